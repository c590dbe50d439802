"""URL lists, CSV and TSV."""

import csv
import re
from collections.abc import Iterator, Sequence
from itertools import islice

from gpoks.importing import limits
from gpoks.importing.columns import HEAD, Row, find_header, find_layout, is_url
from gpoks.importing.draft import Draft
from gpoks.importing.entries import Problem, Reading, Results, UnreadableFile
from gpoks.importing.tables import read_table

_LINE = re.compile(r"[^\r\n]*(?:\r{0,2}\n|\r)|[^\r\n]+")
_SEP = re.compile(r'"?sep=([^\w"\r\n])"?[,;\t]*(?=[\r\n])', re.IGNORECASE)
_SPACE = "\0 \t\r\n\xa0\u200b\u200e\u200f\u202f\u3000\ufeff"
_SCHEME = re.compile("https?://", re.IGNORECASE)
_URL_START = re.compile(r"https?://|www\.", re.IGNORECASE)
_BEFORE_NEXT_URL = re.compile(f"([,;|])(?={_URL_START.pattern})", re.IGNORECASE)
_SAMPLE = 500_000


def read_delimited(text: str) -> Reading:
    limits.check(max(text.count("\n"), text.count("\r")), limits.LINES, "lines")
    if declared := _SEP.match(text):
        text = text[declared.end() :]
    delimiter = declared[1] if declared else _delimiter(text[:_SAMPLE])
    if delimiter and (layout := find_layout(_head(text[:_SAMPLE], delimiter))):
        return Reading("tsv" if delimiter == "\t" else "csv", read_table(_records(text, delimiter), layout))
    head = [(number, [line]) for number, line in islice(_lines(text), HEAD)]
    starts_with_url = any(is_url(line.split()[0].rstrip(",;")) for _, (line,) in head)
    if not (find_layout(head) or starts_with_url or _SCHEME.search(text)):
        raise UnreadableFile(
            "No URL was found in the file; give one URL a line, or a table with a column named url."
        )
    header = find_header(head)[1]
    return Reading("list", _list(text, header[0] if header else 0))


def _lines(text: str) -> Iterator[tuple[int, str]]:
    for number, match in enumerate(_LINE.finditer(text), 1):
        line = match[0].strip(_SPACE)
        if line.startswith('"') and line.endswith('"'):
            line = line[1:-1].replace('""', '"').strip(_SPACE)
        if line and not line.startswith(("#", "// ")):
            yield number, line


def _list(text: str, header_row: int) -> Results:
    for number, line in _lines(text):
        if number <= header_row and not _SCHEME.match(line):
            continue
        words = line.split()
        if len(words) > 1:
            words = words[: next((i for i, word in enumerate(words) if word[0] == "#"), None)]
            words = words[1:] if re.fullmatch(r"[-*•]|\d+[.)]", line.split()[0]) else words
            if len(words) > 1 and not all(is_url(word.rstrip(",;")) for word in words):
                reason = "this line is not just a URL; write a space as %20, and start a comment with #"
                yield Draft(number, next(filter(_SCHEME.match, words), None)).problem(reason)
                continue
            words = [word.rstrip(",;") or word for word in words] or [line]
        for word in words:
            for url in _urls_in(word[1:-1] if word[0] + word[-1] == "<>" else word):
                yield from Draft(number, url).finish()


def _urls_in(word: str) -> list[str]:
    """Parts URLs that only a separator joins, unless they are a list within another URL's query."""
    pieces = _BEFORE_NEXT_URL.split(word)  # URLs, with the separators between them
    for index in range(0, len(pieces), 2):
        if _URL_START.search(pieces[index].partition("?")[2]):
            return [*pieces[:index:2], "".join(pieces[index:])]
    return [url for url in pieces[::2] if url]


def _records(text: str, delimiter: str) -> Iterator[Row | Problem]:
    """Rows that are not blank. An unclosed quote spoils its own line and no other."""
    position = number = 0
    while line := _LINE.match(text, position):
        number += 1
        ends = [line.end()]
        try:
            values = _split(text, line[0], ends, delimiter)
        except csv.Error:
            del ends[1:]
            if not line[0].startswith("#"):
                yield Problem(
                    number, "a quotation mark is not closed, or a cell is too long; correct the row"
                )
        else:
            if any(values := [value.strip(_SPACE) for value in values]):
                yield number, values
        position = ends[-1]
        number += len(ends) - 1


def _split(text: str, first: str, ends: list[int], delimiter: str) -> list[str]:
    """The cells of the record that starts with the line `first`. Adds the end of each further line."""
    if '"' not in first:
        return first.split(delimiter, limits.COLUMNS)

    def lines() -> Iterator[str]:
        yield first
        while len(ends) < limits.RECORD_LINES and (line := _LINE.match(text, ends[-1])):
            ends.append(line.end())
            yield line[0]

    try:
        values = next(csv.reader(lines(), delimiter=delimiter, skipinitialspace=True, strict=True))
    except csv.Error:
        if first.count('"') % 2:
            raise
        # Typed by hand, with text or a space after a closing quote.
        del ends[1:]
        values = next(csv.reader([first], delimiter=delimiter, skipinitialspace=True))
    return values[: limits.COLUMNS + 1]


def _head(text: str, delimiter: str) -> list[Row]:
    rows = (row for row in _records(text, delimiter) if not isinstance(row, Problem))
    wanted = (row for row in rows if not (row[1][0].startswith("#") and not any(row[1][1:])))
    return list(islice(wanted, HEAD))


def _delimiter(text: str) -> str | None:
    """None for a plain list, whose URLs may well hold commas and semicolons."""
    scores = {}
    for delimiter in "\t;,|":
        head = _head(text, delimiter)
        known, header = find_header(head)
        if header and len(header[1]) > 1:
            scores[delimiter] = known, 0
        elif count := _tabular([row for _, row in head if not row[0].startswith("#")], delimiter):
            scores[delimiter] = 0, count
    return max(scores, key=scores.__getitem__, default=None)


def _tabular(rows: list[Sequence[str]], delimiter: str) -> int:
    """How many rows without a header are a URL and other cells, if that is the rule in this file."""
    if not any("://" in cell for row in rows for cell in row):
        rows = [[f"https://{cell}" if is_url(cell) else cell for cell in row] for row in rows]
    with_url = [row for row in rows if any("://" in cell for cell in row)]
    split = [row for row in with_url if len(row) > 1 and any("://" in c and is_url(c) for c in row)]
    # Rows of nothing but URLs are a list with several on a line.
    if all(len(cells := list(filter(None, row))) > 1 and all(map(_URL_START.match, cells)) for row in split):
        return 0
    sure = sum(
        delimiter == "\t"
        or not _SCHEME.match(row[0])
        or row[0].count("/") == 2  # no host name holds a separator
        or not row[-1]
        or any(" " in cell.partition(" #")[0] for cell in row[1:])
        for row in split
    )
    worded = all(re.fullmatch(r"[^\W\d_][\w-]*", row[1]) for row in split) and any(
        "?" not in row[0] for row in split
    )
    if 2 * sure > len(with_url) or (len(split) == len(with_url) and (sure or (worded and len(split) > 1))):
        return len(split)
    return 0
