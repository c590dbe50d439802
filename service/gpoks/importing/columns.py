"""Which row of a table is its header, and what each column holds."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from gpoks.importing.draft import flag
from gpoks.importing.fields import REDACTED
from gpoks.resources import ResourceSpec

HEAD = 200  # rows looked at to find the layout

Row = tuple[int, Sequence[str]]  # its number, and its cells without surrounding space

_URL = re.compile(
    r"[A-Za-z][\w+.-]{0,30}://\S*|(?:[\w-]{1,63}\.){1,9}[a-z]{2,24}(?::\d+)?(?:[/?]\S*)?", re.IGNORECASE
)
_URL_NAME = re.compile(
    r"(?:web|page|webpage|site|website|feed|product|target|full)?(?:urls?|uris?|links?|address|adresse)"
    r"|websites?|sites?|pages?|webpages?|href|loc"
)
_FIELDS = {name.replace("_", ""): name for name in [*ResourceSpec.model_fields, *REDACTED, "dismissals"]} | {
    alias: field
    for field, aliases in {
        "name": "title label pagetitle pagename sitename titel titre nom nombre",
        "tags": "tag labels category categories group folder",
        "css": "selector cssselector cssfilter",
        "enabled": "enabled active",
        "id": "id no nr number row",
    }.items()
    for alias in aliases.split()
}


class Link(str):
    """The text of a spreadsheet cell that links somewhere."""

    target: str


@dataclass(frozen=True, slots=True)
class Layout:
    header: Row | None
    url: int
    fields: dict[int, str]  # by column, other than the URL's


def url_in(cell: str) -> str:
    # A cell that shows a whole URL means that one: editing its text leaves the old link behind.
    if isinstance(cell, Link) and ("://" not in cell or not is_url(str(cell)) or cell.endswith(("…", "..."))):
        return cell.target
    return cell


def is_url(cell: str) -> bool:
    """Whether the cell is meant as a URL, valid or not."""
    return isinstance(cell, Link) or bool(_URL.fullmatch(cell))


def _key(cell: str) -> str:
    return re.sub(r"[\W_]", "", cell[:100].lower())


def _known(cells: Sequence[str]) -> int:
    """How many cells are names of columns, if this row can be a header."""
    if any(is_url(cell) for cell in cells):
        return 0
    return sum(key in _FIELDS or bool(_URL_NAME.fullmatch(key)) for key in map(_key, cells))


def find_header(head: Sequence[Row]) -> tuple[int, Row | None]:
    """The row with the most known column names, and their number."""
    best: tuple[int, Row | None] = 0, None
    urls_above = 0
    for row in head:
        known = _known(row[1])
        # A preamble may cite a URL or two. After those, only an unmistakable header counts.
        if known and not (urls_above and (best[0] or "url" not in map(_key, row[1]))):
            best = (known, row) if known > best[0] or (known == best[0] and known == 1) else best
        urls_above += any(is_url(cell) for cell in row[1])
        if urls_above > 2:
            break
    return best


def _holds_flags(rows: Sequence[Sequence[str]], column: int) -> bool:
    filled = [cells[column] for cells in rows if column < len(cells) and cells[column]]
    return not filled or any(flag(cell) is not None for cell in filled)


def find_layout(head: Sequence[Row]) -> Layout | None:
    """None if the rows have neither a URL nor a column for them."""
    header = find_header(head)[1]
    body = [cells for number, cells in head if header is None or number > header[0]]
    # Bare domains count for less, since a site's name often is one.
    urls = Counter[int]()
    for cells in body:
        urls.update({i: 10 if "://" in url_in(cell) else 1 for i, cell in enumerate(cells) if is_url(cell)})
    keys = [_key(cell) for cell in header[1]] if header else []
    named = [i for i, key in enumerate(keys) if _URL_NAME.fullmatch(key)]
    if "url" in keys:
        url = keys.index("url")
    elif urls or named:
        url = max([*named, *sorted(urls)], key=lambda i: (i in named and urls[i] >= 10, urls[i]))
    else:
        return None
    if header is None:
        rows = [cells for cells in body if url < len(cells) and is_url(cells[url])]
        worded = {i for cells in rows for i, cell in enumerate(cells) if re.search(r"[^\W\d]", cell)}
        names = sorted(i for i in worded - {url} if urls[i] < 10)
        return Layout(None, url, dict.fromkeys(names[:1], "name"))
    columns: dict[str, int] = {}
    for i, key in enumerate(keys):
        field = "id" if header[1][i] == "#" else _FIELDS.get(key)
        if (
            field
            and i != url
            and field != "url"
            and (field not in columns or key == field != keys[columns[field]])
        ):
            columns[field] = i
    if "product" in columns and not _holds_flags(body, columns["product"]):  # but the names of products
        columns.setdefault("name", columns.pop("product"))
    for i in named:  # "Site" or "Page", beside a column of URLs
        if i != url and urls[i] < 10:
            columns.setdefault("name", i)
    return Layout(header, url, {i: field for field, i in columns.items()})
