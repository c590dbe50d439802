"""Users' regular expressions, run by RE2 so that none can backtrack without bound."""

from collections.abc import Iterator, Sequence
from functools import lru_cache
from typing import Any

import re2

from gpoks.content.pattern_syntax import confine_classes, impossibility, spans_lines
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
    """A pattern over UTF-8 that crosses only the line breaks that it names; ValueError if it is invalid."""
    composed = compose(pattern)
    try:
        compiled = re2.compile(f"(?m){composed}".encode(), re2_options(within_lines=True))
        if spans_lines(composed):
            compiled = re2.compile(f"(?m){confine_classes(composed)}".encode(), re2_options())
    except re2.error as error:
        cause = error.args[0].decode(errors="replace").replace("(?m)", "", 1)
        raise ValueError(
            f"{pattern!r} is not a valid regular expression ({cause}); use RE2 syntax, which has no "
            "look-around or back-references, and put \\ before punctuation that is meant literally"
        ) from None
    return compiled


def check_can_match(pattern: str) -> None:
    """ValueError if the pattern is invalid or can never match. For new patterns: a stored one may stay."""
    reason = "a class in it is empty" if compile_pattern(pattern).programsize <= 1 else impossibility(pattern)
    if reason:
        raise ValueError(f"{pattern!r} can never match; {reason}")


def drop_matches(text: str, pattern: str, log: Log) -> str:
    """The text without what the pattern matches, and without the lines that this empties."""
    compiled = compile_pattern(pattern)
    # The last line ends with a break like any other.
    data = text.encode() if compiled.options.never_nl else f"{text}\n".encode()
    kept, position = [], 0
    for match in compiled.finditer(data):
        start, end = match.span()
        if start < end:
            dropped = data[start:end]
            note(log, f"ignore: {pattern}", dropped.decode(errors="replace"))
            kept += [data[position:start], _gap(dropped)]
            position = end
    if not kept:
        return text
    rest = b"".join([*kept, data[position:]]).decode(errors="replace")
    return close_gaps(rest if compiled.options.never_nl else rest.removesuffix("\n"))


def _gap(dropped: bytes) -> bytes:
    """What stands for a match. The text on either side of a line break stays on two lines."""
    if b"\n" not in dropped:
        return b"\0"
    return b"\0\n" if dropped.endswith(b"\n") else b"\0\n\0"


def keep_matching(text: str, patterns: Sequence[str], log: Log) -> str:
    """Only the lines that a match of one of the patterns touches."""
    data = f"{text}\n".encode()
    wanted = {number for pattern in patterns for number in _matching_lines(data, compile_pattern(pattern))}
    kept = []
    for number, line in enumerate(text.split("\n")):
        if number in wanted:
            kept.append(line)
        else:
            note(log, "keep", line)
    return "\n".join(kept)


def _matching_lines(data: bytes, compiled: Any) -> Iterator[int]:
    """The numbers of the lines that matches touch, in a text whose every line ends with a break."""
    position = number = 0
    while (match := compiled.search(data, position)) and match.start() < len(data):
        start, end = match.span()
        after = data.index(b"\n", max(start, end - 1)) + 1
        first = number + data.count(b"\n", position, start)
        position, number = after, first + data.count(b"\n", start, after)
        yield from range(first, number)


def close_gaps(text: str) -> str:
    """Tidy the lines in which a NUL stands for something removed."""
    lines = []
    for line in text.split("\n"):
        if "\0" not in line:
            lines.append(line)
        elif rest := squeeze(line.replace("\0", "")):
            lines.append(line[: len(line) - len(line.lstrip(" "))] + rest)
    return "\n".join(lines)
