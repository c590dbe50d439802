"""What reading a file gives."""

from collections.abc import Iterator
from dataclasses import dataclass

from gpoks.resources import NewResource


class UnreadableFile(ValueError):
    """The file as a whole cannot be read. The message names the cause and the fix."""


@dataclass(frozen=True, slots=True)
class Entry:
    row: int  # line, sheet row, or position in the file, from 1
    resource: NewResource
    caveats: tuple[str, ...] = ()  # how gpoks differs from the other tool for every row like this one


@dataclass(frozen=True, slots=True)
class Problem:
    """Something that was not carried over. It never holds a header value or a password."""

    row: int
    reason: str
    url: str | None = None
    imported: bool = False  # True: no row was lost, only the thing that the reason names


Results = Iterator[Entry | Problem]


@dataclass(frozen=True, slots=True)
class Reading:
    format: str
    entries: Results  # can be read once, and does not raise
    encoding: str | None = None  # set only if it had to be guessed
