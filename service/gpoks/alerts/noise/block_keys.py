"""The keys that recognise lines which came, went or were reworded."""

import re
from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

from gpoks.alerts.noise.differences import Block, ChangeInParts
from gpoks.alerts.noise.quoting import quote_lines
from gpoks.alerts.noise.shapes import key
from gpoks.alerts.noise.statuses import may_be_negation, tells_availability
from gpoks.content.line_values import ID, TIME, masked, parse_line
from gpoks.content.offers.cautions import STATUS
from gpoks.content.time_words import time_words

# Stored beside the keys of any block. Without it, no block's place need be found, which is costly.
BLOCK_MARKER = key("block marker")
_SHORT = 40  # characters; text this short may say something else in another place
_FEW_LINES = 12
_TRUTH_VALUE = re.compile(r"(?:^|: )(?:true|false)$")


class ChangedBlock:
    """A large block is matched whole, so if it returns with a line missing, that is a change."""

    def __init__(self, change: ChangeInParts, block: Block) -> None:
        self.change, self.block = change, block
        self.went, self.came = change.old_lines(block.old), change.new_lines(block.new)

    @cached_property
    def sides(self) -> list[str]:
        """The text that went and the text that came, each if there is any, with ages and ids masked."""
        sides = ["\n".join(map(_steady_part, lines)) for lines in (self.went, self.came) if lines]
        if len(sides) == 2 and any(side.lower() in time_words().near_days for side in sides):
            return [TIME if parse_line(side).look == TIME else side for side in sides]
        return sides

    @cached_property
    def path(self) -> str:
        if self.came:
            return self.change.after.path(self.block.new[0])
        return self.change.before.path(self.block.old[0])

    @property
    def is_short(self) -> bool:
        return any(len(side.strip()) < _SHORT for side in self.sides)

    @cached_property
    def is_status(self) -> bool:
        """Not caring that something sold out says nothing about its coming back."""
        if not self.is_short:
            return False
        if any(len(side.strip()) < _SHORT and tells_availability(side) for side in self.sides):
            return True
        return len(self.sides) == 2 and (
            may_be_negation(*self.sides)
            or all(STATUS.search(side) or _TRUTH_VALUE.search(side.strip()) for side in self.sides)
        )

    @property
    def example(self) -> str:
        went, came = quote_lines(self.went), quote_lines(self.came)
        return (
            f"{went} → {came}" if went and came else f"{came} appearing" if came else f"{went} disappearing"
        )

    @cached_property
    def places(self) -> list[str]:
        """The labels on each side of it. Either one is enough to know the place by."""
        page, lines = self.change.after, self.block.place
        above, below = page.label(lines.start, -1, unique=True), page.label(lines.stop - 1, 1, unique=True)
        return [f"below {above.look}", f"above {below.look}"]

    def side_key(self, side: str, place: str = "") -> str:
        return key("lines", len(self.sides), self.path, place, side)

    def one_way_key(self, place: str = "") -> str:
        return key("one way", bool(self.came), self.path, place, *self.sides)

    @property
    def is_divisible(self) -> bool:
        """Whether each line stands by itself, like links from a pool, unlike a name and its price."""
        lines = self.went + self.came
        if self.change.kind == "json" or max(len(self.went), len(self.came)) > _FEW_LINES:
            return False
        return all(
            len(line) >= _SHORT
            or not (parse_line(line).values or STATUS.search(line) or tells_availability(line))
            for line in lines
        )

    def line_keys(self) -> list[str]:
        """What dismissing it stores for its single lines."""
        return [
            self._line_key(len(self.sides), line, place)
            for line in self.went + self.came
            for place in (self.places if len(line) < _SHORT else [""])
        ]

    def requirements(self) -> Iterator[list[list[str]]]:
        """The ways to be dismissed. Each is met if a key of every one of its lists is stored."""
        places = ["", *self.places]
        yield [[self.side_key(side, place) for place in places] for side in self.sides]
        yield [[self.one_way_key(place) for place in places]]
        if self.is_divisible:
            # A line known only from a rewording must be replaced again: its removal is another matter.
            known_from = [1, 2] if len(self.went) == len(self.came) else [1]
            lines = self.went + self.came
            yield [
                [self._line_key(sides, line, place) for sides in known_from for place in places]
                for line in lines
            ]

    def _line_key(self, sides: int, line: str, place: str) -> str:
        """`sides` is 1 for a line that came or went, and 2 for one in a rewording."""
        return key("line", sides, self.path, place, _steady_part(line))


def _steady_part(line: str) -> str:
    """The line with its ages and long ids masked. A short id may be a product's name."""
    values = parse_line(line).values
    ticking = (one for one in values if one.age is not None or (one.sort == ID and len(one.text) >= 12))
    return masked(line, tuple(ticking))


class Stub(NamedTuple):
    """Most of the text gave way to a line or two, such as "Loading…", or came back in their place."""

    lines: list[str]
    content: str  # the key of the text that they stand in for
    content_went: bool

    @property
    def key(self) -> str:
        return key("stub", *map(_steady_part, self.lines))


def stub_of(change: ChangeInParts) -> Stub | None:
    if change.moves:
        return None
    content_went = len(change.went) > len(change.came)
    content, lines = (change.went, change.came) if content_went else (change.came, change.went)
    size = sum(map(len, content))
    whole = len((change.before if content_went else change.after).text)
    if len(content) >= 3 and 1 <= len(lines) <= 2 and size > max(whole / 2, 4 * sum(map(len, lines))):
        return Stub(lines, key(*map(_steady_part, content)), content_went)
    return None
