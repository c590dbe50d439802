"""Find what two sequences share, in bounded time.

Items that occur once on each side anchor the alignment (as in patience diff), and Myers's algorithm fills
the gaps. When the allowance of steps runs out, a gap counts as replaced whole: still a correct diff, only
a longer one. difflib has no such bound and takes minutes on pages with many repeated lines.
"""

from bisect import bisect_left
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple


class Edit(NamedTuple):
    """old[old_start:old_end] became new[new_start:new_end]."""

    old_start: int
    old_end: int
    new_start: int
    new_end: int


class DifferingSpan(NamedTuple):
    """The whole lines of two texts from their first difference to their last."""

    first: int  # the index of its first line, in both texts
    old: str
    new: str


class Aligner:
    """All alignments by one Aligner share its allowance."""

    def __init__(self, steps: int = 1_000_000) -> None:
        self._steps = steps

    def edits(self, old: Sequence[str], new: Sequence[str]) -> list[Edit]:
        edits = []
        i = j = 0
        for anchor_i, anchor_j in [*_anchors(old, new), (len(old), len(new))]:
            if anchor_i > i or anchor_j > j:
                edits += [
                    Edit(i + a, i + b, j + c, j + d)
                    for a, b, c, d in self._fill(old[i:anchor_i], new[j:anchor_j])
                ]
            i, j = anchor_i + 1, anchor_j + 1
        return edits

    def _fill(self, old: Sequence[str], new: Sequence[str]) -> list[Edit]:
        head, tail = common_ends(old, new)
        old, new = old[head : len(old) - tail], new[head : len(new) - tail]
        edits = []
        i = j = 0
        shared = [] if set(old).isdisjoint(new) else self._myers(old, new)
        for next_i, next_j in [*shared, (len(old), len(new))]:
            if next_i > i or next_j > j:
                edits.append(Edit(head + i, head + next_i, head + j, head + next_j))
            i, j = next_i + 1, next_j + 1
        return edits

    def _myers(self, old: Sequence[str], new: Sequence[str]) -> list[tuple[int, int]]:
        """The pairs of indices of a longest common subsequence, or none if it costs too much."""
        # For each diagonal i - j: how far along `old` it has got, and a linked list of its matching runs.
        furthest: dict[int, tuple[int, _Run | None]] = {1: (0, None)}
        for distance in range(len(old) + len(new) + 1):
            for diagonal in range(-distance, distance + 1, 2):
                if diagonal == -distance or (
                    diagonal != distance and furthest[diagonal - 1][0] < furthest[diagonal + 1][0]
                ):
                    i, run = furthest[diagonal + 1]
                else:
                    i, run = furthest[diagonal - 1]
                    i += 1
                start = i
                while i < len(old) and i - diagonal < len(new) and old[i] == new[i - diagonal]:
                    i += 1
                if i > start:
                    run = _Run(start, i, diagonal, run)
                if i >= len(old) and i - diagonal >= len(new):
                    return _pairs(run)
                furthest[diagonal] = i, run
                self._steps -= 1 + i - start
                if self._steps < 0:
                    return []
        return []


class _Run(NamedTuple):
    start: int
    end: int
    diagonal: int
    earlier: "_Run | None"


def _pairs(run: _Run | None) -> list[tuple[int, int]]:
    pairs = []
    while run is not None:
        pairs += [(i, i - run.diagonal) for i in reversed(range(run.start, run.end))]
        run = run.earlier
    return pairs[::-1]


def common_ends(old: Sequence[str], new: Sequence[str]) -> tuple[int, int]:
    """The lengths of the common prefix, and of the common suffix of the rest."""
    # Bisecting with slices compares in C, and the slices' lengths sum to that of the input.
    old_length, new_length = len(old), len(new)
    low, high = 0, min(old_length, new_length)
    while low < high:
        middle = (low + high + 1) // 2
        if old[low:middle] == new[low:middle]:
            low = middle
        else:
            high = middle - 1
    head, low, high = low, 0, min(old_length, new_length) - low
    while low < high:
        middle = (low + high + 1) // 2
        if old[old_length - middle : old_length - low] == new[new_length - middle : new_length - low]:
            low = middle
        else:
            high = middle - 1
    return head, low


def differing_span(before: str, after: str) -> DifferingSpan:
    """Most changes are a few lines of a long text, and finding them is cheaper than splitting the text."""
    head, tail = common_ends(before, after)
    start = before.rfind("\n", 0, head) + 1
    line_end = before.find("\n", len(before) - tail)
    tail = len(before) - line_end if line_end >= 0 else 0
    return DifferingSpan(
        before.count("\n", 0, start), before[start : len(before) - tail], after[start : len(after) - tail]
    )


def _anchors(old: Sequence[str], new: Sequence[str]) -> list[tuple[int, int]]:
    """The longest run, in order on both sides, of items that each side has exactly once."""
    in_old, in_new = Counter(old), Counter(new)
    place = {item: j for j, item in enumerate(new) if in_new[item] == 1}
    pairs = [(i, place[item]) for i, item in enumerate(old) if item in place and in_old[item] == 1]
    ends: list[int] = []
    lengths = []
    for _, j in pairs:
        length = bisect_left(ends, j)
        ends[length : length + 1] = [j]
        lengths.append(length)
    chain: list[tuple[int, int]] = []
    for pair, length in zip(reversed(pairs), reversed(lengths), strict=True):
        if length == len(ends) - len(chain) - 1:
            chain.append(pair)
    return chain[::-1]
