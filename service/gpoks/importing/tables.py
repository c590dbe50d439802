"""The rows of a CSV file or a sheet as resources."""

import re
import unicodedata
from collections.abc import Iterable, Sequence

from gpoks.importing import cells
from gpoks.importing.columns import Layout, Link, Row, is_url, url_in
from gpoks.importing.draft import Draft, flag, quoted
from gpoks.importing.entries import Problem, Results, UnreadableFile
from gpoks.importing.parsing import load_json
from gpoks.resources import ResourceSpec

_DEFAULTS = {
    name: field.get_default(call_default_factory=True) for name, field in ResourceSpec.model_fields.items()
}
_AMBIGUOUS = re.compile(r"[1-9]\d{0,2}(,\d{3}|\.\d\d0)[A-Za-z]*")  # thousands, or decimals?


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
    default = _DEFAULTS.get(field)
    if field == "id":
        return
    if field == "header_names":
        draft.note_withheld_headers(cells.read(cell, cells.separator(field)))
    elif field == "dismissals":
        try:
            draft.add_dismissals(load_json("".join(cells.read(cell))))
        except UnreadableFile:
            draft.note("dismissals were left out: the cell must hold JSON, as an export gives it")
    elif field == "headers":
        pairs = [line.partition(":") for line in cells.read(cell, cells.separator(field))]
        if not all(colon for _, colon, _ in pairs):
            draft.note("a header was left out: write each as Name: value, on a line of its own")
        draft.add_headers({name.strip(): value for name, colon, value in pairs if colon})
    elif field == "enabled" or isinstance(default, bool):
        if (value := flag(cell)) is None:
            draft.note(f"{field} {quoted(cell)} was left out; use true or false")
        elif field != "enabled":
            draft.values[field] = value or (field == "paused" and draft.values.get(field, False))
        elif not value:
            draft.values["paused"] = True
    elif isinstance(default, list):
        draft.values[field] = cells.read(cell, cells.separator(field))
    elif field in ("weight", "min_interval", "max_interval"):
        number = unicodedata.normalize("NFKC", cell).replace(" ", "")
        if _AMBIGUOUS.fullmatch(number):
            draft.note(f"{field} {quoted(cell)} is ambiguous and was left out; write 1200 or 1.2, not 1.200")
        else:
            draft.values[field] = number.replace(",", ".")
    else:
        draft.values[field] = "".join(items) if len(items := cells.read(cell)) == 1 else cell
