"""Know a random token by its neighbour in time, when it happens not to look like one."""

import re
from string import ascii_letters, digits

from gpoks.content.align import common_ends
from gpoks.content.line_values import ID, LONGEST_LINE, ParsedLine, parse_line

_TOKEN = re.compile(r"(?=.*(?:[0-9]|[a-z][A-Z]))[A-Za-z0-9_-]{7,200}|[a-f]{7,200}")
_MIXED = re.compile(r"[0-9][A-Za-z]|[A-Za-z][0-9]")


def as_changed_token(old: str, new: str) -> tuple[ParsedLine, ParsedLine] | None:
    """Both lines with an id where they differ, if that is one token: "3fa85f64" and then "20817593"."""
    if len(old) != len(new) or len(old) > LONGEST_LINE:
        return None
    head, tail = common_ends(old, new)
    start = len(old[:head].rstrip(ascii_letters + digits))
    end = len(old) - len(old[len(old) - tail :].lstrip(ascii_letters + digits))
    tokens = old[start:end], new[start:end]
    if not (all(map(_TOKEN.fullmatch, tokens)) and any(map(_MIXED.search, tokens))):
        return None
    # The line is parsed with an unmistakable id in the token's place.
    look, values = parse_line(old[:start] + "a".ljust(end - start, "0") + old[end:])
    if not any((value.start, value.end, value.sort) == (start, end, ID) for value in values):
        return None
    first, second = (
        ParsedLine(look, tuple(one._replace(text=token) if one.start == start else one for one in values))
        for token in tokens
    )
    return first, second
