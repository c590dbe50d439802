"""What a body really is, since servers often mislabel it."""

import re
from functools import lru_cache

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
_XML_MEDIA = re.compile("(?<!xhtml)[/+]xml$")
# A feed's start tag is followed by another tag, unlike a mention of it in a sentence.
_FEED_START = re.compile(
    rb"<(?:(?:rss|(?:atom:)?feed)(?=[\s>])|rdf:RDF\s[^<>]{0,1000}?/rss/)"
    rb"[^<>]{0,2000}+(?:>\s*+(?:<(?!/)|\Z)|\Z)"
)
_PAGE_OR_JSON = re.compile(rb'[\s\[]*+[{"]|\s*+<(?:!doctype )?html', re.I)
_MOST_JUNK = 16_384  # bytes
_QUOTING = [(b"<![cdata[", b"]]>"), (b"<!--", b"-->")] + [
    (b"<" + name, b"</" + name) for name in (b"pre", b"code", b"textarea", b"script", b"xmp", b"body")
]


@lru_cache(maxsize=128)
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


def root_start(data: bytes) -> int:
    """Where the first thing stands that is no space, comment or XML declaration."""
    prologue = _PROLOGUE.match(data)
    return prologue.end() if prologue else 0


def text_kind(data: bytes, content_type: str | None) -> str:
    """One of html, xml, json and text, for a body in UTF-8. The reader has the last word on json."""
    media = media_type(content_type)
    start = root_start(data)
    if root := _ROOT.match(data, start):
        name = root[1].lower()
        if name in _FEED_ROOTS:
            return "xml"
        if name == b"html":
            return "html"
        if (b"<?xml" in data[:start] and not _HTML_ROOT.fullmatch(name)) or _XML_MEDIA.search(media):
            return "xml"
        # Only a whole page outweighs a header that says "plain": a README may well start with <p>.
        if _HTML_ROOT.fullmatch(name) and not _is_plain(media):
            return "html"
    elif data.startswith((b"{", b"[", b")]}'"), start) or "json" in media:
        return "json"
    return "html" if "html" in media else "text"


def starts_with_html(data: bytes) -> bool:
    root = _ROOT.match(data, root_start(data))
    return root is not None and _HTML_ROOT.fullmatch(root[1].lower()) is not None


def junk_before_xml(data: bytes, content_type: str | None) -> int:
    """The length of what a server wrote before its XML, such as a warning from PHP. Mostly 0."""
    if _PAGE_OR_JSON.match(data) and "xml" not in (content_type or ""):  # the usual case, told quickly
        return 0
    media = media_type(content_type)
    start = root_start(data)
    root = _ROOT.match(data, start)
    name = root[1].lower() if root else b""
    says_xml = _XML_MEDIA.search(media) is not None
    if name in _FEED_ROOTS or (name == b"html" and not says_xml):
        return 0
    if feed := _FEED_START.search(data, start, _MOST_JUNK):
        declaration = data.rfind(b"<?xml ", start, feed.start())
        position = feed.start() if declaration < 0 else declaration
    elif not says_xml or (position := data.find(b"<?xml ", start, _MOST_JUNK)) < 0:
        return 0
    # A text may also quote a feed, and XML may wrap one.
    junk = data[:position].lower()
    if b"```" in junk or any(junk.count(opening) > junk.count(end) for opening, end in _QUOTING):
        return 0
    if name and not _HTML_ROOT.fullmatch(name) and (b"</" + name not in junk or b"<?xml" in junk):
        return 0
    if _is_plain(media) and not data.rstrip().lower().endswith((b"</rss>", b"feed>", b"</rdf:rdf>")):
        return 0
    return position


def _is_plain(media: str) -> bool:
    return media.startswith("text/") and "html" not in media and "xml" not in media


def means_json(data: bytes, media: str) -> bool:
    """Whether a body that does not parse is broken JSON, not text that starts with a bracket."""
    if "json" in media:
        return data.lstrip().startswith((b"{", b"[", b'"'))
    opens_an_object = re.match(rb'[\s\[]*\{\s*"', data) is not None
    return opens_an_object and data.count(b"{") + data.count(b"[") > data.count(b"}") + data.count(b"]")
