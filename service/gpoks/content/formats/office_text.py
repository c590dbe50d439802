"""The text in one XML part of a Word, Excel, PowerPoint or OpenDocument file.

They all call a paragraph `p`. Whatever else holds text is kept too, unless it is known to be layout.
"""

import re
from collections.abc import Callable, Collection
from typing import Any

from lxml import etree

from gpoks.content.formats.limits import too_large
from gpoks.content.text import BREAK, Log, blocks, note

_BLOCKS = frozenset(["p", "h", "br", "cr", "line-break", "comment", "annotation", "note-body"])
_SPACES = frozenset(["tab", "ptab", "s"])
_ROWS = frozenset(["tr", "table-row"])
_CELLS = frozenset(["tc", "table-cell", "covered-table-cell"])
_INLINE = frozenset(["t"])
# Field codes, positions, ids and the like, and the copy of a shape that is kept for older programs.
_UNSHOWN = frozenset(
    [
        *("instrText", "delInstrText", "fldData", "Fallback", "posOffset", "align", "pctWidth", "pctHeight"),
        *(
            "pctPosHOffset",
            "pctPosVOffset",
            "col",
            "colOff",
            "row",
            "rowOff",
            "f",
            "formatCode",
            "tableStyleId",
        ),
        *("timing", "authors", "tabs", "tabLst", "automatic-styles", "styles", "font-face-decls", "scripts"),
    ]
)
_DELETED = frozenset(["del", "moveFrom", "tracked-changes"])
# Text that is held in an attribute: watermarks, symbols, and the state of form controls.
_ATTRIBUTES = {
    "textpath": "string",
    "sym": "char",
    "checked": "val",
    "default": "val",
    "result": "val",
    "listEntry": "val",
    "chr": "val",
}
_HEADING_STYLE = re.compile("heading|title", re.I)


class OfficeText:
    """Gathers a document's lines. Repeated cells can make the text far larger than the file, so it counts."""

    def __init__(self, limit: int, log: Log) -> None:
        self._limit = self._room = limit
        self._log = log
        self.heading_styles: Collection[str] = ()
        self.headings: list[str] = []

    def spend(self, size: int) -> None:
        self._room -= size
        if self._room < 0:
            raise too_large("the document's text", self._limit)

    def lines(self, root: Any) -> list[str]:
        # Only OpenDocument puts text between elements; elsewhere that is the XML's own indentation.
        is_mixed = "opendocument" in root.tag
        return blocks(self._text(root, is_mixed))

    def _text(self, element: Any, is_mixed: bool) -> str:
        name = local_name(element)
        if name in _UNSHOWN:
            return ""
        if name in _DELETED:
            note(self._log, "tracked deletion", "".join(element.itertext()))
            return ""
        if name in _ROWS:
            return self._row(element, is_mixed)
        if name in _ATTRIBUTES and len(element) == 0 and not element.text:
            return f" [{name} {attribute(element, _ATTRIBUTES[name])}] "
        if name == "noBreakHyphen":
            return "-"
        text = self._inner_text(element, name, is_mixed)
        if name in _BLOCKS:
            if name == "h" or (name == "p" and not is_mixed and self._is_heading(element)):
                self.headings += blocks(text)
            cell = element.get("ref")  # that a comment is on
            return BREAK + (f"{cell}: {text}" if cell else text) + BREAK
        if name == "table" and local_name(element.getparent()) == "spreadsheet":
            self.headings += (sheet := blocks(attribute(element, "name")))
            return BREAK.join(["", *sheet, text])
        if name in _CELLS and not text.strip(BREAK + " \n"):
            return attribute(element, "value") or attribute(element, "formula")
        return " " if name in _SPACES and not text else text

    def _inner_text(self, element: Any, name: str, is_mixed: bool) -> str:
        own: Callable[[str | None], str] = _as_written if is_mixed or name in _INLINE else _set_apart
        pieces = [own(element.text)]
        for child in element.iterchildren(etree.Element):
            pieces += self._text(child, is_mixed), own(child.tail)
        return "".join(pieces)

    def _row(self, row: Any, is_mixed: bool) -> str:
        cells: list[str] = []
        blanks = 0  # a sheet's row ends in thousands of them
        for child in row.iterchildren(etree.Element):
            text = self._text(child, is_mixed).replace(BREAK, " ").strip()
            count = _repeats(child, "number-columns-repeated")
            if text:
                self.spend(blanks + (count - 1) * (len(text) + 3))
                cells += [""] * blanks + [text] * count
                blanks = 0
            elif local_name(child) in _CELLS:
                blanks += count
        if not cells:
            return BREAK
        line, count = " | ".join(cells), _repeats(row, "number-rows-repeated")
        self.spend((count - 1) * (len(line) + 1))
        return BREAK + (line + BREAK) * count

    def _is_heading(self, paragraph: Any) -> bool:
        if (style := paragraph.find("{*}pPr/{*}pStyle")) is not None:
            name = attribute(style, "val")
            return name in self.heading_styles or _HEADING_STYLE.match(name) is not None
        if local_name(holder := paragraph.getparent()) != "txBody":
            return False
        placeholder = holder.find("../{*}nvSpPr/{*}nvPr/{*}ph")  # of a slide
        return placeholder is not None and placeholder.get("type") in ("title", "ctrTitle")


def heading_styles(styles: Any) -> set[str]:
    """Word translates the ids of its styles, but not their names."""
    return {
        attribute(name.getparent(), "styleId")
        for name in styles.iterfind("{*}style/{*}name")
        if _HEADING_STYLE.match(attribute(name, "val"))
    }


def local_name(element: Any) -> str:
    return "" if element is None else str(element.tag).rpartition("}")[2]


def attribute(element: Any, name: str) -> str:
    """By its name in any namespace."""
    return next((value for key, value in element.items() if key.rpartition("}")[2] == name), "")


def _repeats(element: Any, name: str) -> int:
    count = attribute(element, name)
    return max(1, int(count[:12])) if count.isdecimal() else 1


def _as_written(text: str | None) -> str:
    return text or ""


def _set_apart(text: str | None) -> str:
    return f" {text} " if text and not text.isspace() else ""
