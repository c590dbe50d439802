"""Excel workbooks.

The XML is read here because openpyxl's streaming mode drops hyperlinks, and its other mode makes an
object for every cell of a merged or linked range, however large.
"""

import posixpath
import re
from collections.abc import Iterator
from dataclasses import replace

from gpoks.importing import limits
from gpoks.importing.archives import Archive
from gpoks.importing.columns import HEAD, Layout, Link, Row, find_layout
from gpoks.importing.decoding import decode
from gpoks.importing.draft import quoted
from gpoks.importing.entries import Problem, Reading, Results, UnreadableFile
from gpoks.importing.parsing import Element, elements
from gpoks.importing.tables import read_table

WORKBOOK = "xl/workbook.xml"
_REFERENCE = re.compile(r"\$?([A-Z]{1,3})\$?([0-9]{1,7})")
_HYPERLINK = re.compile(r'HYPERLINK\(\s*"((?:[^"]|"")*)"\s*(?:[,;]\s*(?:"((?:[^"]|"")*)"\s*\))?|\))', re.I)
_ESCAPE = re.compile("_x(00[0-9A-F]{2})_")


def read_workbook(archive: Archive) -> Reading:
    try:
        sheets = list(_Workbook(archive).sheets())
    except UnreadableFile:
        raise
    except (ValueError, LookupError, OverflowError):
        raise UnreadableFile("The workbook is damaged; open it and save it again as xlsx or CSV.") from None
    tables = [(name, rows, find_layout(rows[:HEAD])) for name, rows in sheets if rows]
    if not any(layout for _, _, layout in tables):
        raise UnreadableFile("No URL was found in the workbook; put the URLs in a column named url.")
    return Reading("xlsx", _results(tables))


def _results(tables: list[tuple[str, list[Row], Layout | None]]) -> Results:
    for name, rows, layout in tables:
        if layout is None:
            yield Problem(1, f"sheet {quoted(name)} has no column of URLs and was left out", imported=True)
            continue
        for result in read_table(rows, layout):
            if isinstance(result, Problem) and len(tables) > 1:
                result = replace(result, reason=f"sheet {quoted(name)}: {result.reason}")
            yield result


def _position(reference: str) -> tuple[int, int]:
    """The row from 1 and the column from 0."""
    if not (match := _REFERENCE.fullmatch(reference)):
        raise ValueError(reference)
    column = 0
    for letter in match[1]:
        column = column * 26 + ord(letter) - 64
    return int(match[2]), column - 1


def _link(text: str, target: str) -> Link:
    link = Link(text)
    link.target = target
    return link


def _is_text(element: Element) -> bool:
    """Phonetic guides, which Japanese Excel adds unseen, are not part of a cell's text."""
    return element.name == "t" and element.parent is not None and element.parent.name != "rph"


class _Workbook:
    def __init__(self, archive: Archive) -> None:
        self._archive = archive
        self._cells = 0
        self._strings: list[str] = []
        self._dates: set[str] = set()

    def sheets(self) -> Iterator[tuple[str, list[Row]]]:
        paths = {
            key: posixpath.normpath(posixpath.join("/xl", target)).lstrip("/")
            for key, target in self._relationships(WORKBOOK).items()
        }
        for path in dict.fromkeys(paths.values()):
            if path.lower().endswith("sharedstrings.xml"):
                self._read_strings(path)
            elif path.lower().endswith("styles.xml"):
                self._read_styles(path)
        for element in self._elements(WORKBOOK):
            if element.name == "sheet":
                yield element.attributes["name"], self._rows(paths[element.attributes["id"]])

    def _elements(self, path: str) -> Iterator[Element]:
        text = decode(self._archive.read(path))[0]
        self._count(text.count("<c ") + text.count("<c>"))
        return elements(text)

    def _count(self, cells: int) -> None:
        self._cells += cells
        limits.check(self._cells, limits.CELLS, "cells", "save it as CSV")

    def _relationships(self, part: str) -> dict[str, str]:
        folder, name = posixpath.split(part)
        if (path := f"{folder}/_rels/{name}.rels") not in self._archive.members:
            return {}
        return {e.attributes["id"]: e.attributes["target"] for e in self._elements(path) if e.depth == 2}

    def _read_strings(self, path: str) -> None:
        pieces: list[str] = []
        for element in self._elements(path):
            if _is_text(element):
                pieces.append(element.text)
            elif element.name == "si":
                self._strings.append("".join(pieces))
                pieces.clear()

    def _read_styles(self, path: str) -> None:
        from openpyxl.styles.numbers import BUILTIN_FORMATS, is_date_format

        formats = {str(key): code for key, code in BUILTIN_FORMATS.items()}
        styles = []
        for element in self._elements(path):
            if element.name == "numfmt":
                formats[element.attributes["numfmtid"]] = element.attributes["formatcode"][:255]
            elif element.name == "xf" and element.parent and element.parent.name == "cellxfs":
                styles.append(element.attributes.get("numfmtid", "0"))
        dates = {key for key, code in formats.items() if is_date_format(code)}
        self._dates = {str(index) for index, key in enumerate(styles) if key in dates}

    def _rows(self, path: str) -> list[Row]:
        targets = self._relationships(path)
        rows: dict[int, list[str]] = {}
        cells: list[str] = []
        number, column, value, formula = 0, -1, "", ""
        for element in self._elements(path):
            attributes = element.attributes
            if element.name == "v" or _is_text(element):
                value += element.text
            elif element.name == "f":
                formula = element.text
            elif element.name == "c":
                column = _position(attributes["r"])[1] if "r" in attributes else column + 1
                if text := self._text(attributes, value, formula):
                    limits.check(column + 1, limits.COLUMNS, "columns", "delete those that are not needed")
                    self._count(max(0, column - len(cells)) // 8)  # the gaps of a sparse sheet take room too
                    cells += [""] * (column - len(cells)) + [text]
                value = formula = ""
            elif element.name == "row":
                number = int(attributes.get("r", number + 1))
                if cells:
                    rows.setdefault(number, []).extend(cells)
                cells, column = [], -1
            elif element.name == "hyperlink" and (target := targets.get(attributes.get("id", ""))):
                fragment = "#" + attributes["location"] if attributes.get("location") else ""
                self._apply_link(rows, attributes["ref"], target + fragment)
        return list(rows.items())

    def _apply_link(self, rows: dict[int, list[str]], area: str, target: str) -> None:
        (top, left), (bottom, _) = _position(area.partition(":")[0]), _position(area.rpartition(":")[2])
        self._count(max(0, bottom - top))
        for number in range(top, bottom + 1):
            if left < len(cells := rows.get(number, [])) and cells[left] and "://" in target:
                cells[left] = _link(cells[left], target)

    def _text(self, attributes: dict[str, str], value: str, formula: str) -> str:
        kind = attributes.get("t", "n")
        if value and kind == "s":
            value = self._strings[int(value)]
            self._count(len(value) // 100)  # many cells can repeat one long text
        elif value and kind == "b":
            value = "true" if value == "1" else "false"
        elif value and kind == "n":
            value = self._number(float(value), attributes.get("s", "0"))
        value = _ESCAPE.sub(lambda match: chr(int(match[1], 16)), value).strip().strip("\u200b\ufeff")
        if link := _HYPERLINK.match(formula):
            target = link[1].replace('""', '"')
            return _link(value or (link[2] or target).replace('""', '"'), target)
        # A formula that no spreadsheet has calculated yet is shown as written, so that it is reported.
        return value or (f"={formula}" if formula and kind != "str" else "")

    def _number(self, number: float, style: str) -> str:
        if style in self._dates and 0 <= number < 2_900_000:
            from openpyxl.utils.datetime import from_excel

            return str(from_excel(number)).removesuffix(" 00:00:00")
        return f"{number:.15g}"
