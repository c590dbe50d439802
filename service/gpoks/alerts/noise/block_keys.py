"""The keys that recognise lines which came, went, were reworded or changed places."""

import json
import re
from collections import Counter
from functools import cached_property
from itertools import pairwise
from math import gcd
from typing import Any, NamedTuple

from gpoks.alerts.noise.differences import Block, Change
from gpoks.alerts.noise.shapes import key
from gpoks.content.align import common_ends
from gpoks.content.line_values import ID, TIME, masked, parse_line
from gpoks.content.offers.cautions import AVAILABILITY, STATUS
from gpoks.content.time_words import time_words

_SHORT = 40  # characters; text this short may say something else in another place
_TRUTH_VALUE = re.compile(r"(?:^|: )(?:true|false)$")
_LONGEST_SHUFFLE = 2_000  # lines


class ChangedBlock:
    """Each side is matched whole, so a block that returns with a line edited or missing is a change."""

    def __init__(self, change: Change, block: Block) -> None:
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
            return self.change.after.path(self.block.new.start)
        return self.change.before.path(self.block.old.start)

    @property
    def is_short(self) -> bool:
        return any(len(side.strip()) < _SHORT for side in self.sides)

    @property
    def is_status(self) -> bool:
        """Not caring that something sold out says nothing about its coming back."""
        if not self.is_short:
            return False
        if len(self.sides) == 2:
            return all(STATUS.search(side) or _TRUTH_VALUE.search(side.strip()) for side in self.sides)
        return AVAILABILITY.search(self.sides[0]) is not None

    def places(self) -> list[str]:
        """The labels on each side of it. Either one is enough to know the place by."""
        page, lines = self.change.after, self.block.new
        above, below = page.label(lines.start, -1, unique=True), page.label(lines.stop - 1, 1, unique=True)
        return [f"below {above.look}", f"above {below.look}"]

    def side_key(self, side: str, place: str = "") -> str:
        return key("lines", len(self.sides), self.path, place, side)

    def one_way_key(self, place: str = "") -> str:
        return key("one way", bool(self.came), self.path, place, *self.sides)

    def requirements(self) -> list[list[str]]:
        """The block is dismissed if a key of every list is stored."""
        places = ["", *self.places()]
        one_way = [self.one_way_key(place) for place in places]
        return [one_way + [self.side_key(side, place) for place in places] for side in self.sides]


def _steady_part(line: str) -> str:
    values = parse_line(line).values
    return masked(line, tuple(value for value in values if value.sort == ID or value.age is not None))


class Stub(NamedTuple):
    """Most of the text gave way to a line or two, such as "Loading…", or came back in their place."""

    lines: list[str]
    content: str  # the key of the text that they stand in for
    content_went: bool

    @property
    def key(self) -> str:
        return key("stub", *map(_steady_part, self.lines))


def stub_of(change: Change) -> Stub | None:
    content_went = len(change.went) > len(change.came)
    content, lines = (change.went, change.came) if content_went else (change.came, change.went)
    size = sum(map(len, content))
    whole = len((change.before if content_went else change.after).text)
    if len(content) >= 3 and 1 <= len(lines) <= 2 and size > max(whole / 2, 4 * sum(map(len, lines))):
        return Stub(lines, key(*map(_steady_part, content)), content_went)
    return None


class Shuffle(NamedTuple):
    """The whole change is the same items in another order."""

    needed: list[str]  # the keys that must all be stored for it to be dismissed
    offered: list[str]  # the keys that dismissing it stores
    example: str


def shuffle_of(change: Change) -> Shuffle | None:
    if len(change.before.text) != len(change.after.text):
        return None
    old, new = change.before.lines, change.after.lines
    head, tail = common_ends(old, new)
    old, new = old[head : len(old) - tail], new[head : len(new) - tail]
    if len(new) < 2 or Counter(old) != Counter(new):
        return None
    return _json_shuffle(change) if change.kind == "json" else _line_shuffle(old, new)


def _line_shuffle(old: list[str], new: list[str]) -> Shuffle | None:
    # Two items that trade their prices have the same lines too.
    if len(new) > _LONGEST_SHUFFLE or _values_by_label(old) != _values_by_label(new):
        return None
    neighbours = set(pairwise(old))
    cuts = [0, *(index for index, pair in enumerate(pairwise(new), 1) if pair not in neighbours)]
    # Items of one length are known by their first lines, so that a later shuffle must keep each one whole.
    starts = new[:: gcd(*cuts) or 1]
    return Shuffle([key("item", new[cut]) for cut in cuts], [key("item", line) for line in starts], new[0])


def _values_by_label(lines: list[str]) -> Counter[tuple[str, str]]:
    """Each short line with a value in it, and the line before it that is not of that sort."""
    found: Counter[tuple[str, str]] = Counter()
    label = ""
    for line in lines:
        if len(line) < _SHORT and parse_line(line).values:
            found[label, line] += 1
        else:
            label = line
    return found


def _json_shuffle(change: Change) -> Shuffle | None:
    try:
        # Numbers stay text, since they may have more digits than Python will convert.
        old, new = (
            json.loads(page.text, parse_int=str, parse_float=str) for page in (change.before, change.after)
        )
        paths: set[str] = set()
        if not _same_but_for_order(old, new, "", paths):
            return None
    except (ValueError, RecursionError):
        return None
    keys = [key("order", path) for path in sorted(paths)]
    return Shuffle(keys, keys, min(paths).removeprefix(".") or "the list") if paths else None


def _same_but_for_order(old: Any, new: Any, path: str, shuffled: set[str]) -> bool:
    """Adds to `shuffled` the paths of the lists whose items moved."""
    if old == new:
        return True
    if isinstance(old, dict) and isinstance(new, dict) and old.keys() == new.keys():
        return all(_same_but_for_order(old[name], new[name], f"{path}.{name}", shuffled) for name in old)
    if not (isinstance(old, list) and isinstance(new, list) and len(old) == len(new)):
        return False
    if Counter(map(repr, old)) == Counter(map(repr, new)):
        shuffled.add(path)
        return True
    return all(_same_but_for_order(*pair, f"{path}[]", shuffled) for pair in zip(old, new, strict=True))
