"""Where a page sends its reader by `<meta http-equiv=refresh>` or the Refresh header."""

import html
import re
from html.entities import html5
from urllib.parse import urljoin

from gpoks.content.formats.encoding import declared_codec, header_codec, marked_codec
from gpoks.content.formats.tags import start_tags

LONGEST_DELAY = 10  # seconds; a page that waits longer is meant to be read, and the refresh is a timeout
_SEARCHED = 65_536  # bytes

# Of http-equiv. A pattern that starts with a character of one case is searched for much faster.
_META_REFRESH = re.compile(rb"""-(?i:equiv\s*=\s*["']?refresh)""")
_INERT = tuple(b"script style noscript template textarea title iframe noembed noframes xmp".split())
# The HTML standard's "shared declarative refresh steps".
_INSTRUCTION = re.compile(
    r"\s*+(?=[\d.])(?P<delay>\d*+)[\d.]*+(?:\Z|(?=[;,\s])\s*+[;,]?\s*+(?:url\s*+=\s*+)?(?P<target>.*))",
    re.I | re.S | re.A,
)
_OTHER_SCHEME = re.compile(r"(?!https?:)[a-z][a-z0-9+.-]*:", re.I)
_REFERENCE = re.compile(r"&(?:#\d{1,8};?|#[xX][0-9a-fA-F]{1,8};?|(\w+;))")


def refresh_target(body: bytes, content_type: str | None, refresh_header: str | None) -> str | None:
    """The URL, perhaps relative, that a browser would go on to within a few seconds."""
    # The first valid instruction is the only one that a browser obeys.
    if refresh_header and (instruction := _INSTRUCTION.match(refresh_header)):
        return _target(instruction)
    head = body[:_SEARCHED]
    codec, mark = marked_codec(head)
    head = head[mark:]
    if codec not in (None, "utf-8"):
        head, codec = head.decode(codec, "replace").encode(), "utf-8"
    if not _may_be_html(head, content_type):
        return None
    mentions = [mention.start() for mention in _META_REFRESH.finditer(head)]
    if not mentions:
        return None
    codec = codec or header_codec(content_type) or declared_codec(head, content_type) or "utf-8"
    base = None
    for name, attributes in start_tags(head, (b"meta", b"base"), not_within=_INERT, until=mentions[-1]):
        if name == b"base":
            base = base or _text(attributes.get(b"href", b""), codec)
        elif attributes.get(b"http-equiv", b"").lower() == b"refresh" and (
            instruction := _INSTRUCTION.match(_text(attributes.get(b"content", b""), codec))
        ):
            return _target(instruction, base)
    return None


def _may_be_html(head: bytes, content_type: str | None) -> bool:
    if content_type:
        return "html" in content_type.partition(";")[0].lower()
    return head[:1024].lstrip().startswith(b"<") and not head.startswith(b"<?xml")


def _text(value: bytes, codec: str) -> str:
    """An attribute's text. In "?a=1&copy=2", "&copy" is no character reference."""
    return _REFERENCE.sub(
        lambda reference: (
            html5.get(reference[1], reference[0]) if reference[1] else html.unescape(reference[0])
        ),
        value.decode(codec, "replace"),
    )


def _target(instruction: re.Match[str], base: str | None = None) -> str | None:
    if float(instruction["delay"] or 0) > LONGEST_DELAY:
        return None
    target = instruction["target"] or ""
    if target.startswith(("'", '"')):
        target = target[1:].partition(target[0])[0]
    target = re.sub("[\t\r\n]", "", target).strip()
    # A link to a script, a mail program or an app leaves the page where it is.
    if not target or target.startswith("#") or _OTHER_SCHEME.match(target):
        return None
    try:
        return urljoin(base, target) if base else target
    except ValueError:
        return None
