"""Bytes as text, however they were saved."""

import codecs
import re

from gpoks.content.formats.detection import guess_codec
from gpoks.importing.entries import UnreadableFile

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_DECLARED = re.compile(rb"\s*<\?xml[^>]{0,100}encoding=[\"']([\w.-]+)")
_STRAY = {0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(128, 256)}


def decode(data: bytes) -> tuple[str, str | None]:
    """The text, and the name of its encoding if that was a guess."""
    guess = None
    if marked := _marked(data):
        try:
            text = data.decode(marked)
        except (UnicodeError, LookupError):
            raise UnreadableFile(f"The file is not valid {marked} text; save it again as UTF-8.") from None
    else:
        try:
            text = data.decode()
        except UnicodeDecodeError:
            text, guess = _legacy(data)
    text = text.lstrip("\ufeff").rstrip("\x1a\0")
    if len(re.findall("[\0-\x08]", text[:4096])) > 1 + len(text[:4096]) // 100:
        raise UnreadableFile(
            "The file is not text, nor a zip, gzip or xlsx file; save it as CSV or as a list of URLs."
        )
    return text, guess


def _marked(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    even, odd = data[:4096:2], data[1:4096:2]
    for high, low, encoding in (odd, even, "utf-16-le"), (even, odd, "utf-16-be"):
        if high.count(0) > len(high) / 4 and low.count(0) < high.count(0) / 8:
            return encoding
    # Editors re-save XML without correcting its declaration, so a Unicode one is not relied on.
    if (declared := _DECLARED.match(data[:200])) and not declared[1].lower().startswith(b"utf"):
        name = declared[1].decode()
        return "cp1252" if name.lower() in ("iso-8859-1", "latin1", "us-ascii") else name
    return None


def _legacy(data: bytes) -> tuple[str, str]:
    encoding = "utf-8" if data.startswith(codecs.BOM_UTF8) else guess_codec(data, desktop=True).codec
    if encoding == "utf-8":  # with a few lines pasted from a Windows program
        return data.decode(errors="surrogateescape").translate(_STRAY), encoding
    return data.decode(encoding, "replace"), encoding
