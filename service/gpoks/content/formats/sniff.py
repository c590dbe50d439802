"""What a body really is, since servers often mislabel it."""

import re

from gpoks.content.formats.encoding import header_codec, marked_codec, wide_codec

_BINARY_START = (b"\x89PNG", b"\xff\xd8\xff", b"GIF87a", b"GIF89a", b"PK\x03\x04", b"\x1f\x8b")
_CONTROLS = bytes([*range(9), 11, *range(14, 26), *range(28, 32)])
_PROLOGUE = re.compile(rb"(?:\s|\xef\xbb\xbf|<\?.*?\?>|<!--.*?-->)*+", re.S)
_ROOT = re.compile(rb"<(?:!doctype\s+)?([a-z_][\w:.-]*)", re.I)
_HTML_ROOT = re.compile(
    rb"head|body|title|meta|link|script|style|div|p|h[1-6r]|table|tr|[oud]l|li|br|span|a|b|i|em|strong|pre|"
    rb"main|section|article|header|nav|form|center|font|img"
)
_FEED_ROOTS = frozenset([b"rss", b"feed", b"rdf:rdf", b"atom:feed"])


def media_type(content_type: str | None) -> str:
    return (content_type or "").partition(";")[0].strip().lower()


def is_pdf(body: bytes) -> bool:
    return body[:1024].lstrip(b"\xef\xbb\xbf \t\r\n").startswith(b"%PDF-")


def is_binary(body: bytes, content_type: str | None, override: str | None) -> bool:
    if body.startswith(_BINARY_START):
        return True
    head = body[:2048]
    controls = len(head) - len(head.translate(None, _CONTROLS))
    if not controls or override or marked_codec(body)[0] or wide_codec(body):
        return False
    if (header_codec(content_type) or "").startswith(("utf-16", "utf-32")):
        return False
    # A stray control character does not make a page binary.
    media = media_type(content_type)
    if re.search("^text/|json|xml", media) or head.lstrip().startswith(b"<"):
        return controls > max(2, len(head) / 20)
    return bool(media) or controls > len(head) / 50


def text_kind(data: bytes, content_type: str | None) -> str:
    """One of html, xml, json and text, for a body in UTF-8. The reader has the last word on json."""
    media = media_type(content_type)
    prologue = _PROLOGUE.match(data)
    start = prologue.end() if prologue else 0
    if root := _ROOT.match(data, start):
        name = root[1].lower()
        if name in _FEED_ROOTS:
            return "xml"
        if name == b"html":
            return "html"
        if (b"<?xml" in data[:start] and not _HTML_ROOT.fullmatch(name)) or re.search(
            "(?<!xhtml)[/+]xml$", media
        ):
            return "xml"
        if _HTML_ROOT.fullmatch(name) and media not in ("text/markdown", "text/csv"):
            return "html"
    elif data.startswith((b"{", b"[", b")]}'"), start) or "json" in media:
        return "json"
    return "html" if "html" in media else "text"


def means_json(data: bytes, media: str) -> bool:
    """Whether a body that does not parse is broken JSON, not text that starts with a bracket."""
    if "json" in media:
        return data.lstrip().startswith((b"{", b"[", b'"'))
    opens_an_object = re.match(rb'[\s\[]*\{\s*"', data) is not None
    return opens_an_object and data.count(b"{") + data.count(b"[") > data.count(b"}") + data.count(b"]")
