"""Text in fonts that do not say which letters their glyphs are. Such text is compared by a digest."""

import re
from dataclasses import dataclass, field
from typing import Any

from gpoks.content.formats.pdf_objects import ObjectDigests, as_list, lookup, short_digest

_NOT_A_LETTER = re.compile("[\0-\x08\x0b\x0c\x0e-\x1f\x7f-\x9f\ufffd]")
_NUMBERED_GLYPH = re.compile(r"/[a-zA-Z]{0,5}\d+")  # such as /g12


@dataclass(slots=True)
class _Use:
    font: Any
    shown: list[bytes] = field(default_factory=list)  # the codes of the glyphs that were drawn
    decoded: list[str] = field(default_factory=list)  # what pypdf made of them


class FontUses:
    """What each font drew in one file."""

    def __init__(self) -> None:
        self._uses: dict[int, _Use] = {}

    def shown_by(self, font: Any) -> list[bytes]:
        """The list to add the font's strings to."""
        if id(font) not in self._uses:
            self._uses[id(font)] = _Use(font)
        return self._uses[id(font)].shown

    def record_text(self, text: str, _page_matrix: Any, _text_matrix: Any, font: Any, _size: Any) -> None:
        """Has the form of pypdf's `visitor_text`."""
        if use := self._uses.get(id(font)):
            use.decoded.append(text)

    def lines(self, digests: ObjectDigests) -> list[str]:
        # The font counts too: a subset numbers its glyphs as they come, so new text may have the old codes.
        unread = [
            (digests.of(use.font), b"".join(use.shown)) for use in self._uses.values() if _is_unread(use)
        ]
        return [f"[unreadable text {short_digest(unread)}]"] if unread else []


def _is_unread(use: _Use) -> bool:
    shown, decoded = b"".join(use.shown), "".join(use.decoded)
    if not shown.strip(b" "):
        return False
    if not _names_its_letters(use.font) or _NOT_A_LETTER.search(decoded):
        return True
    # A faulty map gives many glyphs the same letter, or none.
    is_wide = lookup(use.font, "/Subtype") == "/Type0"
    codes = set(zip(shown[::2], shown[1::2], strict=False)) if is_wide else set(shown)
    return len(codes) > 2 * len(set(decoded) - set(" \t\r\n")) + 1


def _names_its_letters(font: Any) -> bool:
    if isinstance(lookup(font, "/ToUnicode"), dict):
        return True
    encoding, subtype = lookup(font, "/Encoding"), lookup(font, "/Subtype")
    if subtype == "/Type0":
        return isinstance(encoding, str) and not encoding.startswith("/Identity")
    names = [name for name in as_list(lookup(encoding, "/Differences")) if isinstance(name, str)]
    if font is None or subtype == "/Type3" or any(map(_NUMBERED_GLYPH.fullmatch, names)):
        return False
    # An embedded Type 1 font names its glyphs itself; a TrueType one only numbers them.
    return encoding is not None or lookup(font, "/FontDescriptor", "/FontFile2") is None
