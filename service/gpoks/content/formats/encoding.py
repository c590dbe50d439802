"""Choose an encoding as a browser does: byte-order mark, override, header, declaration, detection."""

import codecs
import re
from functools import lru_cache

from w3lib.encoding import resolve_encoding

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
}
_HEADER = re.compile(r"""charset\s*=\s*["']?\s*([\w.:-]+)""", re.I)
_XML = re.compile(rb"""\s*<\?xml[^>]{0,100}?encoding\s*=\s*["']([\w.:-]+)""")
_META = re.compile(
    rb"""<(?:!--.*?(?:-->|\Z)|script\b.*?(?:</script|\Z)|meta\s[^<>]*?charset\s*=\s*["']?\s*([\w.:-]+))""",
    re.I | re.S,
)
_DETECTED = (
    *("cp932", "euc_jp", "gb18030", "big5", "cp949", "cp874"),
    *("cp1251", "koi8_r", "cp1253", "cp1255", "cp1256", "cp1252"),
)
_SAMPLE = 65_536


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
    name = resolve_encoding(_ALIASES.get(label, label)) if label.isascii() else None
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


def to_utf8(body: bytes, content_type: str | None, override: str | None) -> tuple[bytes, str]:
    """The body as valid UTF-8, and the name of the encoding it came in."""
    codec, skip = marked_codec(body)
    body = body[skip:]
    codec = (
        codec
        or (override and codec_for(override))
        or header_codec(content_type)
        or wide_codec(body)
        or declared_codec(body)
        or _detect(body)
    )
    if codec in ("utf-8", "cp1252") and body.isascii():
        return body, codec
    if codec == "utf-8" and _is_utf8(body):
        return body, codec
    return body.decode(
        codec, "replace" if codec.startswith(("utf-16", "utf-32")) else "gpoks-western"
    ).encode(), codec


def _is_utf8(body: bytes) -> bool:
    try:
        body.decode()
    except UnicodeDecodeError:
        return False
    return True


def declared_codec(body: bytes) -> str | None:
    if not body[:1024].lstrip().startswith(b"<"):
        return None
    match = _XML.match(body)
    if match is None and b"charset" in body[:_SAMPLE].lower():
        match = next((meta for meta in _META.finditer(body, 0, _SAMPLE) if meta[1]), None)
    codec = codec_for(match[1].decode()) if match else None
    # A declaration that could be read as ASCII is not in UTF-16, whatever it says.
    return "utf-8" if codec and codec.startswith(("utf-16", "utf-32")) else codec


def _detect(body: bytes) -> str:
    if body.isascii():
        return "iso2022_jp" if b"\x1b" in body and b"\x1b$B" in body else "utf-8"
    if _is_utf8(body):
        return "utf-8"
    # Only text with non-ASCII bytes is evidence, so that a rotating token cannot tip the choice.
    pieces = [piece for piece in re.split(rb'[<>"\r\n]+', body) if not piece.isascii()]
    sample = b"\n".join(pieces)
    if len(sample) > _SAMPLE:
        sample = sample[:_SAMPLE].rpartition(b"\n")[0] or sample[:_SAMPLE]
    as_utf8 = sample.decode(errors="replace")
    broken = as_utf8.count("\ufffd")
    if len(as_utf8) - len(as_utf8.encode("ascii", "ignore")) - broken >= 2 * broken:
        return "utf-8"
    # Detectors waver between the Latin code pages as the text changes; browsers fall back to this one.
    runs = re.findall(rb"[\x80-\xff]+", sample)
    if 4 * sum(len(run) for run in runs if len(run) > 2) < sum(map(len, runs)):
        return "cp1252"

    from charset_normalizer import from_bytes

    best = from_bytes(sample, cp_isolation=list(_DETECTED), preemptive_behaviour=False).best()
    return (best and codec_for(best.encoding)) or "cp1252"
