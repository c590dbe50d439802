"""Users' regular expressions, run by RE2 so that none can backtrack without bound."""

from collections.abc import Sequence
from functools import lru_cache
from typing import Any

import re2

from gpoks.content.text import Log, compose, note, squeeze


def re2_options(*, within_lines: bool = False) -> Any:
    options = re2.Options()
    options.log_errors = False
    options.never_capture = True
    options.never_nl = within_lines
    options.max_mem = 1 << 19
    return options


@lru_cache(maxsize=256)
def compile_pattern(pattern: str) -> Any:
    """A pattern over UTF-8 that matches within one line; ValueError if it is invalid."""
    try:
        return re2.compile(b"(?m)" + compose(pattern).encode(), re2_options(within_lines=True))
    except re2.error as error:
        cause = error.args[0].decode(errors="replace").replace("(?m)", "", 1)
        raise ValueError(
            f"{pattern!r} is not a valid regular expression ({cause}); use RE2 syntax, which has no "
            "look-around or back-references, and put \\ before punctuation that is meant literally"
        ) from None


def drop_matches(text: str, pattern: str, log: Log) -> str:
    """The text without what the pattern matches, and without the lines that this empties."""
    data = text.encode()
    kept, position = [], 0
    for match in compile_pattern(pattern).finditer(data):
        start, end = match.span()
        if start < end:
            note(log, f"ignore: {pattern}", data[start:end].decode(errors="replace"))
            kept.append(data[position:start])
            position = end
    if not kept:
        return text
    return close_gaps(b"\0".join([*kept, data[position:]]).decode(errors="replace"))


def keep_matching(text: str, patterns: Sequence[str], log: Log) -> str:
    """Only the lines in which one of the patterns matches."""
    compiled = [compile_pattern(pattern) for pattern in patterns]
    kept = []
    for line in text.split("\n"):
        if any(pattern.search(line.encode()) for pattern in compiled):
            kept.append(line)
        else:
            note(log, "keep", line)
    return "\n".join(kept)


def close_gaps(text: str) -> str:
    """Tidy the lines in which a NUL stands for something removed."""
    lines = []
    for line in text.split("\n"):
        if "\0" not in line:
            lines.append(line)
        elif rest := squeeze(line.replace("\0", "")):
            lines.append(line[: len(line) - len(line.lstrip(" "))] + rest)
    return "\n".join(lines)
