"""A page's text as a short quotation within a sentence."""

from gpoks.content.line_values import ID, NUMBER, TIME
from gpoks.content.text import squeeze

_WIDTH = 60
_MARKS_SHOWN = str.maketrans(dict.fromkeys((NUMBER, TIME, ID), "…"))


def quote(text: str) -> str:
    shown = squeeze(text[: 4 * _WIDTH].translate(_MARKS_SHOWN))
    return f"“{shown if len(shown) <= _WIDTH else shown[: _WIDTH - 1] + '…'}”"


def quote_around(line: str, position: int) -> str:
    start = position - _WIDTH // 2
    return quote(line if start <= 0 or len(line) <= _WIDTH else "…" + line[start:])


def quote_lines(lines: list[str]) -> str:
    """Empty if there are none."""
    if len(lines) <= 1:
        return quote(lines[0]) if lines else ""
    first = next((line for line in lines if any(map(str.isalnum, line[:_WIDTH]))), lines[0])
    return f"the {len(lines)} lines from {quote(first)}"
