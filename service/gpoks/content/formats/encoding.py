"""Choose an encoding as a browser does: byte-order mark, override, header, declaration, detection."""

import codecs
import re
from functools import lru_cache
from typing import NamedTuple

from w3lib.encoding import resolve_encoding

from gpoks.content.formats.detection import guess_codec
from gpoks.content.formats.tags import start_tags

_MARKS = (
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
)
# Python also has codecs such as rot13, idna and unicode_escape, which a site must not be able to pick.
_CHARACTER_SET = re.compile(r"utf-(8|16|32)(-[lb]e)?$|cp\d|iso\d|koi8|mac-|euc|gb|big5|shift_jis|tis")
_ALIASES = {
    "windows-31j": "cp932",
    "windows-874": "cp874",
    "iso-8859-8-i": "iso-8859-8",
    "utf-8-sig": "utf-8",
    "unicode-1-1-utf-8": "utf-8",
    "windows-949": "cp949",
    "user-defined": "cp1252",
}
_LABEL = re.compile(r"[\w.: -]{1,40}", re.A)
_HEADER = re.compile(r"""charset\s*=\s*["']?\s*([\w.:-]+)""", re.I)
_XML = re.compile(rb"""<\?xml[^>]{0,100}?encoding\s*=\s*["']([\w.:-]+)""")
_RAW_TEXT = (b"script", b"style", b"textarea")
_START = 2048  # bytes; nearly every declaration is within them
_SEARCHED = 65_536


def _as_western(error: UnicodeError) -> tuple[str, int]:
    """Read a stray byte as windows-1252: with one replacement mark for all, an edit could go unseen."""
    assert isinstance(error, UnicodeDecodeError)
    stray = error.object[error.start : error.end]
    return "".join(bytes([byte]).decode("cp1252", "ignore") or chr(byte) for byte in stray), error.end


codecs.register_error("gpoks-western", _as_western)


@lru_cache(maxsize=128)
def codec_for(label: str) -> str | None:
    """Python's codec for a label, widened as browsers widen it (latin-1 means windows-1252)."""
    label = label.strip().lower().removeprefix("x-")
    name = resolve_encoding(_ALIASES.get(label, label)) if _LABEL.fullmatch(label) else None
    if name is None or not _CHARACTER_SET.match(name):
        return None
    return f"{name}-le" if name in ("utf-16", "utf-32") else name


def wide_codec(body: bytes) -> str | None:
    """UTF-16 without a byte-order mark shows as a NUL beside most characters."""
    head = body[:512]
    if b"\0" in head and b"\0\0\0" not in head:
        even, odd = head[::2].count(0), head[1::2].count(0)
        codec = "utf-16-be" if even > odd else "utf-16-le"
        mostly_one_side = max(even, odd) > len(head) / 4 and min(even, odd) < len(head) / 16
        if mostly_one_side and not re.search("[\0-\x08\x0e-\x1a]", head.decode(codec, "ignore")):
            return codec
    return None


def marked_codec(body: bytes) -> tuple[str | None, int]:
    """The codec that a byte-order mark names, and the mark's length."""
    return next(((codec, len(mark)) for mark, codec in _MARKS if body.startswith(mark)), (None, 0))


def header_codec(content_type: str | None) -> str | None:
    label = _HEADER.search(content_type or "")
    return codec_for(label[1]) if label else None


class Decoded(NamedTuple):
    data: bytes  # valid UTF-8
    codec: str  # what the body came in
    warnings: tuple[str, ...] = ()


def decode_body(body: bytes, content_type: str | None, override: str | None) -> Decoded:
    codec, skip = marked_codec(body)
    body = body[skip:]
    is_ascii = body.isascii()  # it then reads the same in any encoding, so a long search would be wasted
    codec = (
        codec
        or (override and codec_for(override))
        or header_codec(content_type)
        or wide_codec(body)
        or declared_codec(body[:_START] if is_ascii else body, content_type)
    )
    if is_ascii:
        codec = codec or ("iso2022_jp" if b"\x1b" in body and b"\x1b$B" in body else "utf-8")
        if codec in ("utf-8", "cp1252"):
            return Decoded(body, codec)
    elif codec in ("utf-8", None) and _is_utf8(body):
        return Decoded(body, "utf-8")
    warnings: tuple[str, ...] = ()
    if not codec:
        codec, sure = guess_codec(body)
        if not sure:
            warnings = (
                f"the page declares no encoding, and {codec} is a guess; if it looks wrong, set encoding",
            )
    errors = "replace" if codec.startswith(("utf-16", "utf-32")) else "gpoks-western"
    return Decoded(body.decode(codec, errors).encode(), codec, warnings)


def to_utf8(body: bytes, content_type: str | None, override: str | None) -> tuple[bytes, str]:
    """The body as valid UTF-8, and the name of the encoding it came in."""
    return decode_body(body, content_type, override)[:2]


def _is_utf8(body: bytes) -> bool:
    try:
        body.decode()
    except UnicodeDecodeError:
        return False
    return True


def declared_codec(body: bytes, content_type: str | None) -> str | None:
    """What a `<meta>` or an XML declaration names."""
    media = (content_type or "").partition(";")[0].lower()
    start = body[:_START].lower()
    is_html = b"<html" in start or b"<!doctype html" in start
    # A server's warning may come before the markup, but plain text that quotes a tag declares nothing.
    if not (start.lstrip().startswith(b"<") or "html" in media or "xml" in media or (is_html and not media)):
        return None
    xml = _XML.search(start)
    if xml and is_html and start[: xml.start()].strip():
        xml = None  # it belongs to an SVG image within the page
    in_xml = codec_for(xml[1].decode()) if xml else None
    if in_xml and not (is_html and media == "text/html"):
        codec: str | None = in_xml  # any <meta> is within an entry's text
    else:
        codec = _meta_codec(start) or _meta_codec(body[:_SEARCHED].lower()) or in_xml
    # A declaration that could be read as ASCII is not in UTF-16, whatever it says.
    return "utf-8" if codec and codec.startswith(("utf-16", "utf-32")) else codec


def _meta_codec(markup: bytes) -> str | None:
    """The HTML standard's prescan, over lower-case markup. Like a browser, it passes over scripts."""
    if (last := markup.rfind(b"charset")) < 0:
        return None
    for _, meta in start_tags(markup, (b"meta",), not_within=_RAW_TEXT, until=last):
        if b"charset" in meta:
            codec = codec_for(meta[b"charset"].decode("latin-1"))
        elif meta.get(b"http-equiv") == b"content-type":
            codec = header_codec(meta.get(b"content", b"").decode("latin-1"))
        else:
            continue
        if codec:
            return codec
    return None
