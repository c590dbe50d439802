"""The keys that recognise items which changed places."""

import json
from collections import Counter
from itertools import pairwise
from math import gcd
from typing import Any, NamedTuple

from gpoks.alerts.noise.differences import ChangeInParts, MovedLines
from gpoks.alerts.noise.shapes import key
from gpoks.content.align import common_ends
from gpoks.content.line_values import parse_line

_SHORT = 40  # characters; a line this short with a value in it belongs to the line before
_TITLE = 20  # characters; a line this long that occurs once names an item
_LONGEST_SHUFFLE = 2_000  # lines
_LONGEST_LIST = 100  # lines


def cut_keys(change: ChangeInParts, move: MovedLines) -> list[str]:
    """A key for each line that a move parts from the one before it. Each must be known to start an item."""
    old, new = change.before.lines, change.after.lines
    cuts = [
        new[move.new.start],
        *old[move.old.stop : move.old.stop + 1],
        *new[move.new.stop : move.new.stop + 1],
    ]
    return [key("item", line) for line in cuts]


def list_keys(change: ChangeInParts, move: MovedLines) -> list[str]:
    """What dismissing a move stores: its cuts, and the titles of the items that it passed."""
    page = change.after
    ends = [move.old.start, move.old.stop, move.new.start, move.new.stop]
    passed = page.lines[min(ends) : max(ends)] if max(ends) - min(ends) <= _LONGEST_LIST else []
    titles = [line for line in passed if len(line) >= _TITLE and page.count(parse_line(line).look) == 1]
    return cut_keys(change, move) + [key("item", line) for line in titles]


class Shuffle(NamedTuple):
    """The whole change is the same items in another order."""

    needed: list[str]  # the keys that must all be stored for it to be dismissed
    offered: list[str]  # the keys that dismissing it stores
    example: str


def shuffle_of(change: ChangeInParts) -> Shuffle | None:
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
    starts = new[:: gcd(*cuts, len(new))]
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


def _json_shuffle(change: ChangeInParts) -> Shuffle | None:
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
