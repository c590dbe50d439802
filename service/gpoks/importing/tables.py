"""The rows of a CSV file or a sheet as resources."""

import re
import unicodedata
from collections.abc import Iterable, Sequence

from gpoks.importing import cells
from gpoks.importing.columns import Layout, Link, Row, is_url, url_in
from gpoks.importing.draft import Draft, flag, quoted
from gpoks.importing.entries import Problem, Results, UnreadableFile
from gpoks.importing.fields import REDACTED, chosen, kind_of
from gpoks.importing.parsing import load_json

_GROUPED = re.compile(r"-?[1-9]\d{0,2}([,.'’])\d{3}(?:(?:\1\d{3})*(?!\1)[,.]\d+|(?:\1\d{3})+)")  # 1.299,50
_AMBIGUOUS = re.compile(r"-?[1-9]\d{0,2}(,\d{3}|\.\d\d0)[A-Za-z]*")  # thousands, or decimals?


def read_table(rows: Iterable[Row | Problem], layout: Layout) -> Results:
    header_row, header = layout.header or (0, ())
    handled = {layout.url, *layout.fields}
    for row in rows:
        if isinstance(row, Problem):
            yield row
            continue
        number, values = row
        if number <= header_row:
            for url in filter(is_url, values):
                reason = "this URL is above the header row; move it below to import it"
                yield Draft(number, url_in(url)).problem(reason)
            continue
        cell = values[layout.url] if layout.url < len(values) else ""
        if values == header or (values[0].startswith("#") and not is_url(cell)):
            continue
        draft = Draft(number, "".join(cells.read(url_in(cell))))
        if isinstance(cell, Link) and cell and not is_url(str(cell)):
            draft.values["name"] = str(cell)
        for column, value in enumerate(values):
            if not value:
                continue
            if field := layout.fields.get(column):
                _set(draft, field, str(value))
            elif column in handled:
                continue
            elif header and column >= len(header):
                draft.note(
                    "cells beyond the last column were left out; quote any cell that holds a separator"
                )
            else:
                handled.add(column)
                yield Draft(header_row or number).problem(_unknown(column, header), imported=True)
        yield from draft.finish()


def _unknown(column: int, header: Sequence[str]) -> str:
    if header and header[column]:
        return (
            f"the column {quoted(header[column])} was left out of every row; "
            "name it after a field, such as name, tags or css, that no other column has"
        )
    return f"column {column + 1} has no name and was left out of every row; name it in a header row"


def _set(draft: Draft, field: str, cell: str) -> None:
    kind = "flag" if field == "enabled" else kind_of(field)
    text = "".join(items) if len(items := cells.read(cell)) == 1 else cell
    if field == "id":
        return
    if field == "headers":
        pairs = [line.partition(":") for line in cells.read(cell, cells.separator(field))]
        if not all(colon for _, colon, _ in pairs):
            draft.note("a header was left out: write each as Name: value, on a line of its own")
        draft.add_headers({name.strip(): value for name, colon, value in pairs if colon})
    elif kind == "texts" or field == "header_names":
        draft.set_own(field, cells.read(cell, cells.separator(field)))
    elif field in REDACTED and not text.startswith(("[", "{")):
        draft.set_own(field, text)
    elif kind == "structure":
        try:
            draft.set_own(field, load_json(text))
        except UnreadableFile:
            draft.note(f"{field} was left out: the cell must hold JSON, as an export gives it")
    elif kind == "flag":
        _set_flag(draft, field, cell)
    elif kind == "number":
        _set_number(draft, field, text)
    else:
        draft.values[field] = chosen(field, text) if kind == "choice" else text


def _set_flag(draft: Draft, field: str, cell: str) -> None:
    if (value := flag(cell)) is None:
        draft.note(f"{field} {quoted(cell)} was left out; use true or false")
    elif field != "enabled":
        draft.values[field] = value or (field == "paused" and draft.values.get(field, False))
    elif not value:
        draft.values["paused"] = True


def _set_number(draft: Draft, field: str, text: str) -> None:
    number = unicodedata.normalize("NFKC", text).replace(" ", "").replace("\u2212", "-")
    if grouped := _GROUPED.fullmatch(number):
        number = number.replace(grouped[1], "")
    if not grouped and _AMBIGUOUS.fullmatch(number):
        draft.note(f"{field} {quoted(text)} is ambiguous and was left out; write 1200 or 1.2, not 1.200")
    else:
        draft.values[field] = number.replace(",", ".")
