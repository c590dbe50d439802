"""Text from a site, made fit for any database and for JSON."""

import re

_UNSTORABLE = re.compile("[\x00\ud800-\udfff]")


def storable(text: str) -> str:
    """Without NUL, which PostgreSQL refuses, and lone surrogates, which UTF-8 lacks."""
    return _UNSTORABLE.sub("\ufffd", text)
