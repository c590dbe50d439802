"""Take a change apart into values that moved, lines that changed places, and lines that came or went."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

from gpoks.alerts.noise.page import PageText, has_words
from gpoks.alerts.noise.tokens import as_changed_token
from gpoks.content.align import Aligner, DifferingSpan, differing_span
from gpoks.content.line_values import ParsedLine, parse_line

# Past any of these limits a change is not examined, and so is an alert.
LONGEST_TEXT = 2_000_000
MOST_CHANGED_CHARACTERS = 150_000
MOST_LINES = 50_000
MOST_DIFFERENCES = 2_500
_ALIGNING_STEPS = 30_000


class TooLargeError(Exception):
    """The change is past the limits above."""


class EditedLine(NamedTuple):
    """A line that kept its look, while some of its values moved."""

    old_index: int
    new_index: int
    old: ParsedLine
    new: ParsedLine

    @property
    def slots(self) -> list[int]:
        """The positions, among the line's values, of those that moved."""
        pairs = zip(self.old.values, self.new.values, strict=True)
        return [slot for slot, (old, new) in enumerate(pairs) if old.text != new.text]


class Block(NamedTuple):
    """The lines at these indexes gave way to others. One side may be empty."""

    old: Sequence[int]
    new: Sequence[int]
    place: range  # in the new version, with any lines that only moved there


class MovedLines(NamedTuple):
    """The same run of lines, in another place."""

    old: range
    new: range


class ChangeInParts:
    """Raises TooLargeError. Only the span from the first difference to the last is split and aligned."""

    def __init__(self, before: str, after: str, kind: str, span: DifferingSpan | None = None) -> None:
        for text in (before, after):
            if len(text) > LONGEST_TEXT or (len(text) > MOST_LINES and text.count("\n") >= MOST_LINES):
                raise TooLargeError
        self.before, self.after, self.kind = PageText(before, kind), PageText(after, kind), kind
        self.edited: list[EditedLine] = []
        self.blocks: list[Block] = []
        self.moves: list[MovedLines] = []
        self._first, old, new = span or differing_span(before, after)
        self._old, self._new = self.before.split(old), self.after.split(new)
        self._differences = 0
        self._compare()
        if kind != "json" and len(self.blocks) > 1:
            self._find_moves()

    def old_lines(self, indexes: Iterable[int]) -> list[str]:
        return [self._old[index - self._first] for index in indexes]

    def new_lines(self, indexes: Iterable[int]) -> list[str]:
        return [self._new[index - self._first] for index in indexes]

    @cached_property
    def went(self) -> list[str]:
        return [line for block in self.blocks for line in self.old_lines(block.old)]

    @cached_property
    def came(self) -> list[str]:
        return [line for block in self.blocks for line in self.new_lines(block.new)]

    def _compare(self) -> None:
        old, new = self._old, self._new
        differing = set(old).symmetric_difference(new)
        if sum(map(len, differing)) > MOST_CHANGED_CHARACTERS:
            raise TooLargeError
        if len(old) == len(new) == 1:
            self._pair(range(1), range(1))
            return
        # Lines are aligned by their looks, or one counter's "12" would be matched with another's.
        looks = self._looks(differing)
        old_looks, new_looks = ([looks.get(line, line) for line in lines] for lines in (old, new))
        i = j = 0
        for edit in Aligner(_ALIGNING_STEPS).edits(old_looks, new_looks):
            self._pair(range(i, edit.old_start), range(j, edit.new_start))
            i, j = edit.old_end, edit.new_end
            self._add_block(range(edit.old_start, i), range(edit.new_start, j))
        self._pair(range(i, len(old)), range(j, len(new)))

    def _looks(self, differing: set[str]) -> dict[str, str]:
        """The looks of the lines that differ, and of the short ones that may share a look with them."""
        short = [line for line in dict.fromkeys(self._old) if len(line) <= 60 and line not in differing]
        return {line: parse_line(line).look for line in [*differing, *short[:5_000]]}

    def _pair(self, old: range, new: range) -> None:
        for i, j in self._unequal(old, new):
            first, second = parse_line(self._old[i]), parse_line(self._new[j])
            if first.look == second.look and first.values != second.values:
                self._add_edit(i, j, first, second)
            else:
                self._add_block(range(i, i + 1), range(j, j + 1))

    def _unequal(self, old: range, new: range) -> Iterator[tuple[int, int]]:
        return ((i, j) for i, j in zip(old, new, strict=True) if self._old[i] != self._new[j])

    def _add_edit(self, i: int, j: int, old: ParsedLine, new: ParsedLine) -> None:
        self.edited.append(EditedLine(self._first + i, self._first + j, old, new))
        self._count(len(self.edited[-1].slots))

    def _add_block(self, old: range, new: range) -> None:
        if len(old) == len(new) == 1 and (parsed := as_changed_token(self._old[old[0]], self._new[new[0]])):
            self._add_edit(old[0], new[0], *parsed)
            return
        old, new = (range(self._first + side.start, self._first + side.stop) for side in (old, new))
        self.blocks.append(Block(old, new, new))
        self._count(1)

    def _count(self, differences: int) -> None:
        self._differences += differences
        if self._differences > MOST_DIFFERENCES:
            raise TooLargeError

    def _find_moves(self) -> None:
        """Take out of the blocks each run of lines that went from one and came to another."""
        went = {i: self._old[i - self._first] for block in self.blocks for i in block.old}
        came = {j: self._new[j - self._first] for block in self.blocks for j in block.new}
        went_counts, came_counts = Counter(went.values()), Counter(came.values())
        origins = {line: i for i, line in went.items() if went_counts[line] == came_counts[line] == 1}
        for j, line in list(came.items()):
            i = origins.get(line, -1)
            length = 0
            while i + length in went and went[i + length] == came.get(j + length) and has_words(line):
                del went[i + length], came[j + length]
                length += 1
            if length:
                self.moves.append(MovedLines(range(i, i + length), range(j, j + length)))
        rest = (
            Block([i for i in block.old if i in went], [j for j in block.new if j in came], block.place)
            for block in self.blocks
        )
        self.blocks = [block for block in rest if block.old or block.new]
