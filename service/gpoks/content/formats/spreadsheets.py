"""The cells of an Excel workbook, a row to a line."""

import warnings
import zipfile
from collections.abc import Callable, Iterator
from datetime import datetime, time
from io import BytesIO
from typing import Any

from openpyxl import load_workbook

from gpoks.content.formats.limits import damaged
from gpoks.content.text import BREAK, blocks

_Rows = Iterator[tuple[Any, ...]]

# A damaged file surfaces as whichever error the code that met it happens to raise.
_DAMAGE = (ValueError, LookupError, TypeError, AttributeError, ArithmeticError, SyntaxError, OSError)
# openpyxl knows only the usual namespaces, not those of "Strict Open XML".
_STRICT = {
    b"purl.oclc.org/ooxml/spreadsheetml/main": b"schemas.openxmlformats.org/spreadsheetml/2006/main",
    b"purl.oclc.org/ooxml/officeDocument/relationships": (
        b"schemas.openxmlformats.org/officeDocument/2006/relationships"
    ),
}


def sheet_lines(parts: dict[str, bytes], spend: Callable[[int], None]) -> dict[str, list[str]]:
    """By the name of each sheet. `spend` is told the size of each row, and raises when it is too much."""
    archive = _repacked(parts)
    has_formulas = any(b"</f>" in data or b":f>" in data for data in parts.values())
    # A program that cannot calculate leaves each result out, or writes 0 and asks Excel to calculate.
    unknown = (None, 0) if b'fullCalcOnLoad="1"' in parts.get("xl/workbook.xml", b"") else (None,)
    found = {}
    try:
        with warnings.catch_warnings(action="ignore"):  # of features that would be lost in saving
            values = load_workbook(archive, read_only=True, data_only=True, keep_links=False)
            formulas = load_workbook(archive, read_only=True, keep_links=False) if has_formulas else None
            for sheet in values.worksheets:
                rows = _rows(sheet)
                if formulas:
                    rows = _with_formulas(rows, _rows(formulas[sheet.title]), unknown)
                found[sheet.title] = _lines(rows, spend)
    except _DAMAGE as error:
        raise damaged("the workbook", error) from None
    return found


def _repacked(parts: dict[str, bytes]) -> BytesIO:
    """openpyxl unpacks without a limit, so it is given only what has been unpacked within ours."""
    with zipfile.ZipFile(file := BytesIO(), "w") as archive:
        for name, data in parts.items():
            for strict, usual in _STRICT.items():
                data = data.replace(strict, usual)
            archive.writestr(zipfile.ZipInfo(name), data)
    return file


def _rows(sheet: Any) -> _Rows:
    sheet.reset_dimensions()  # some programs declare fewer cells than they write
    yield from sheet.iter_rows(values_only=True)


def _with_formulas(rows: _Rows, formula_rows: _Rows, unknown: tuple[Any, ...]) -> _Rows:
    for values, formulas in zip(rows, formula_rows, strict=True):
        yield tuple(
            formula if value in unknown else value for value, formula in zip(values, formulas, strict=True)
        )


def _lines(rows: _Rows, spend: Callable[[int], None]) -> list[str]:
    lines = []
    for values in rows:
        cells = ["" if value is None else _spell(value) for value in values]
        spend(1 + len(cells) + sum(map(len, cells)))
        while cells and not cells[-1].strip():
            cells.pop()
        if cells:
            lines.append(" | ".join(cells).replace(BREAK, " "))
    return blocks(BREAK.join(lines))


def _spell(value: Any) -> str:
    if isinstance(value, str):
        return value
    if isinstance(value, bool):
        return "TRUE" if value else "FALSE"
    if isinstance(value, float):
        return f"{value:.15g}"  # as many digits as Excel shows; programs differ in the rest
    if isinstance(value, datetime) and value.time() == time():
        return value.date().isoformat()
    if hasattr(value, "ref"):  # the formula of an array, or a data table
        return getattr(value, "text", None) or f"=TABLE({value.ref})"
    return str(value)
