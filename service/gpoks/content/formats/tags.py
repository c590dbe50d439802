"""Reading tags from HTML's bytes, for what must be known before the page is parsed. Time is linear."""

import re
from collections.abc import Iterator

# Every closing mark is optional, so nothing that has matched is ever tried again.
_VALUE = rb"""(?:"[^"]*"?|'[^']*'?|[^\s>]*)"""
_ATTRIBUTE = re.compile(rb"([^\s/>][^\s/>=]*)(?:\s*+=\s*+(%b))?" % _VALUE)
_MARKUP = re.compile(
    rb"<(?:!--(?:-?>|.*?(?:--!?>|\Z))"
    rb"|(?P<name>/?[a-z][^\s/>]*)(?P<attributes>(?:[^>=]+|=\s*%b)*)(?P<closed>>?)"
    rb"|[!?/][^>]*)" % _VALUE,
    re.I | re.S,
)


def start_tags(
    markup: bytes, wanted: tuple[bytes, ...], *, not_within: tuple[bytes, ...], until: int
) -> Iterator[tuple[bytes, dict[bytes, bytes]]]:
    """The name and attributes of each wanted tag that starts before `until`, outside comments."""
    position = 0
    while (tag := _MARKUP.search(markup, position)) and tag.start() < until:
        position = tag.end()
        name = (tag["name"] or b"").lower()
        if name in wanted and tag["closed"]:
            # Of two attributes with one name, the first counts.
            pairs = reversed(_ATTRIBUTE.findall(tag["attributes"]))
            yield name, {key.lower(): _unquote(value) for key, value in pairs}
        elif name in not_within:
            end = re.compile(rb"</%b[\s/>]" % name, re.I).search(markup, position)
            position = end.start() if end else len(markup)


def _unquote(value: bytes) -> bytes:
    return value[1:-1] if value.startswith((b'"', b"'")) else value
