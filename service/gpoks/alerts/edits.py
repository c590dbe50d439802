"""A change as edits of single lines, each old line paired with the new one that took its place."""

import re
from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

from gpoks.content.align import Aligner, DifferingSpan, Edit, common_ends, differing_span
from gpoks.content.diff import split_words
from gpoks.content.fingerprints import MISSING

# This runs on the coordinator's thread, so a huge change is paired more roughly rather than slowly.
_ALIGNING_STEPS = 50_000
_MOST_COMPARISONS = 5000
_COMPARED_LENGTH = 400  # characters of a line
_ALIKE = 0.35  # the share of their words that makes two lines versions of one line
_DIGITS = re.compile(r"\d+")


class LineEdit(NamedTuple):
    """Indexes into the old and the new lines. One is None if a line was only removed or only added."""

    old: int | None
    new: int | None
    place: int  # in the new lines, also for a line that was removed


class Edits:
    """Lines that only moved are no edits."""

    def __init__(self, before: str, after: str, span: DifferingSpan | None = None) -> None:
        """`span` is where the texts differ, if the caller has found that already."""
        self.before, self.after = ("" if text == MISSING else text for text in (before, after))
        if self.before and self.after:
            first, *sides = span or differing_span(before, after)
            old, new = (side.split("\n") for side in sides)
            self.old = before.split("\n")
            self.new = self.old[:first] + new + self.old[first + len(old) :]
        else:
            first = 0
            old, new = (text.split("\n") if text else [] for text in (self.before, self.after))
            self.old, self.new = old, new
        self._comparisons = _MOST_COMPARISONS
        hunks = _hunks(first, old, new)
        moved_old, moved_new = self._moved(hunks)
        self.lines = [
            edit
            for hunk in hunks
            for edit in self._pair(
                [index for index in range(hunk.old_start, hunk.old_end) if index not in moved_old],
                [index for index in range(hunk.new_start, hunk.new_end) if index not in moved_new],
                hunk.new_start,
            )
        ]
        self.first_moved = min(moved_new, default=None)

    def texts(self, edit: LineEdit) -> tuple[str, str]:
        return "" if edit.old is None else self.old[edit.old], "" if edit.new is None else self.new[edit.new]

    def _moved(self, hunks: list[Edit]) -> tuple[set[int], set[int]]:
        """The indexes of lines that are on both sides, but for a lone line that replaces another."""
        hunks = [
            hunk for hunk in hunks if (hunk.old_end - hunk.old_start, hunk.new_end - hunk.new_start) != (1, 1)
        ]
        if not hunks:
            return set(), set()
        old = [index for hunk in hunks for index in range(hunk.old_start, hunk.old_end)]
        new = [index for hunk in hunks for index in range(hunk.new_start, hunk.new_end)]
        both = Counter(self.old[index] for index in old) & Counter(self.new[index] for index in new)
        if not both:
            return set(), set()
        return self._keeping_company(old, new, both)

    def _keeping_company(
        self, old: list[int], new: list[int], both: Counter[str]
    ) -> tuple[set[int], set[int]]:
        """A line under a new heading, such as the "In stock" of a new item, has not merely moved."""
        moved: list[set[int]] = []
        for lines, indexes in (self.old, old), (self.new, new):
            left, changed, found = both.copy(), set(indexes), set[int]()
            for index in indexes:
                follows_an_edit = index - 1 in changed and index - 1 not in found
                if left[lines[index]] > 0 and not follows_an_edit:
                    left[lines[index]] -= 1
                    found.add(index)
            moved.append(found)
        # What counts as moved on one side only is an edit on both.
        agreed = Counter(self.old[index] for index in moved[0]) & Counter(
            self.new[index] for index in moved[1]
        )
        return _at_most(self.old, moved[0], agreed), _at_most(self.new, moved[1], agreed)

    def _pair(self, old: list[int], new: list[int], place: int) -> Iterator[LineEdit]:
        i = j = 0
        for next_i, next_j in [*self._alike(old, new), (len(old), len(new))]:
            gone, come = old[i:next_i], new[j:next_j]
            if len(gone) == len(come):
                yield from (LineEdit(a, b, b) for a, b in zip(gone, come, strict=True))
            else:
                yield from (LineEdit(a, None, new[j - 1] + 1 if j else place) for a in gone)
                yield from (LineEdit(None, b, b) for b in come)
            if next_i < len(old):
                yield LineEdit(old[next_i], new[next_j], new[next_j])
            i, j = next_i + 1, next_j + 1

    def _alike(self, old: list[int], new: list[int]) -> list[tuple[int, int]]:
        """The positions of the pairs of alike lines, in order, that have the most in common in all."""
        size = len(old) * len(new)
        if size <= 1 or size > self._comparisons:
            return []
        self._comparisons -= size
        old_words, new_words = [words_of(self.old[i]) for i in old], [words_of(self.new[j]) for j in new]
        best: list[tuple[float, tuple[tuple[int, int], ...]]] = [(0.0, ())] * (len(new) + 1)
        for i, first in enumerate(old_words):
            row = [best[0]]
            for j, second in enumerate(new_words):
                choice = best[j + 1] if best[j + 1][0] >= row[j][0] else row[j]
                if (share := likeness(first, second)) >= _ALIKE and best[j][0] + share > choice[0]:
                    choice = best[j][0] + share, (*best[j][1], (i, j))
                row.append(choice)
            best = row
        return list(best[-1][1])


def words_of(line: str) -> frozenset[str]:
    """Each number counts twice: as itself, and as some number."""
    words = {word for word in split_words(line[:_COMPARED_LENGTH].casefold()) if word[0].isalnum()}
    return frozenset(words | {_DIGITS.sub("0", word) + "#" for word in words if not word.isalpha()})


def likeness(first: frozenset[str], second: frozenset[str]) -> float:
    return 2 * len(first & second) / (len(first) + len(second)) if first and second else 0.0


def _hunks(first: int, old: list[str], new: list[str]) -> list[Edit]:
    """Of two runs of lines that both begin at the index `first`."""
    head, tail = common_ends(old, new)
    old, new = old[head : len(old) - tail], new[head : len(new) - tail]
    start = first + head
    if len(old) <= 1 and len(new) <= 1:
        return [Edit(start, start + len(old), start, start + len(new))]
    hunks = Aligner(_ALIGNING_STEPS).edits(old, new)
    if len(old) == len(new):
        # When two items swap their states, aligning sees lines that moved, and a reader sees two edits.
        differing = [index for index in range(len(old)) if old[index] != new[index]]
        if len(differing) <= sum(hunk.old_end - hunk.old_start for hunk in hunks):
            hunks = _runs(differing)
    return [Edit(*(start + index for index in hunk)) for hunk in hunks]


def _runs(indexes: list[int]) -> list[Edit]:
    runs: list[Edit] = []
    for index in indexes:
        start = runs.pop().old_start if runs and runs[-1].old_end == index else index
        runs.append(Edit(start, index + 1, start, index + 1))
    return runs


def _at_most(lines: list[str], indexes: set[int], counts: Counter[str]) -> set[int]:
    left, kept = counts.copy(), set()
    for index in sorted(indexes):
        if left[lines[index]] > 0:
            left[lines[index]] -= 1
            kept.add(index)
    return kept
