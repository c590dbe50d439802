"""Turn "not interesting" into the keys of what to hold back, and say in words what they cover."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from gpoks.alerts.noise.block_keys import BLOCK_MARKER, ChangedBlock, stub_of
from gpoks.alerts.noise.differences import ChangeInParts, TooLargeError
from gpoks.alerts.noise.order_keys import list_keys, shuffle_of
from gpoks.alerts.noise.quoting import quote, quote_around, quote_lines
from gpoks.alerts.noise.shapes import MOST_KEYS, Shapes, shapes_of
from gpoks.alerts.noise.value_keys import AGES, ANYTHING, MovedValue, moved_values, neighbourhoods
from gpoks.content.line_values import TIME
from gpoks.content.offers.cautions import as_words, says_updated

_LIST = 3  # this many lines with one look are a list of like items
_MOST_DESCRIBED = 5
_MOST_ITEMS = 200  # of one list, that are looked at
# Under these names, only the rest of the record or the heading says what a number is.
_VAGUE_NAME = re.compile(
    r"(?:\W|\d|value|val|amount|count|total|sum|number|num|data|text|result|current|reading|level|"
    r"wert|summe|gesamt|anzahl|valeur|valor|valore|waarde|всего|значение|合計|值)*",
    re.I,
)


@dataclass(frozen=True, slots=True)
class Dismissal:
    """`shapes` is empty if nothing can be held back, and `description` then says why."""

    description: str
    shapes: Shapes


class _Rule(NamedTuple):
    keys: list[str]
    words: str
    example: str = ""


def dismissal_of(before: str, after: str, kind: str) -> Dismissal:
    """What to hold back from now on, given the watched text on both sides of a dismissed change."""
    if kind in ("raw", "binary"):
        return Dismissal("Nothing will be held back: this resource is compared by its bytes.", [])
    try:
        change = ChangeInParts(before, after, kind)
    except TooLargeError:
        return Dismissal("Nothing will be held back: this change is too large to be recognised again.", [])
    keys: set[str] = set()
    phrases: dict[str, str] = {}
    for rule in _rules(change):
        if not keys.issuperset(rule.keys) and len(keys) + len(rule.keys) <= MOST_KEYS:
            keys.update(rule.keys)
            phrases.setdefault(rule.words, f"{rule.words} ({rule.example})" if rule.example else rule.words)
    if not keys:
        return Dismissal("Nothing will be held back: this change has no shape to be recognised by.", [])
    listed = list(phrases.values())
    if len(listed) > _MOST_DESCRIBED + 1:
        listed[_MOST_DESCRIBED:] = [f"and {len(listed) - _MOST_DESCRIBED} more differences of this change"]
    description = (
        f"Held back from now on: {'; '.join(listed)}. A change with anything else in it still alerts."
    )
    return Dismissal(description, shapes_of(list(keys)))


def _rules(change: ChangeInParts) -> Iterator[_Rule]:
    if shuffle := shuffle_of(change):
        yield _Rule(shuffle.offered, "the same items in another order", quote(shuffle.example))
        return
    yield from _value_rules([value for line in change.edited for value in moved_values(change, line)])
    for move in change.moves[:_MOST_ITEMS]:
        example = quote(change.new_lines(move.new)[0])
        yield _Rule(list_keys(change, move), "the same items in another order", example)
    if stub := stub_of(change):
        words = (
            f"{quote_lines(stub.lines)} in place of the content, and the content's return if it is the same"
        )
        yield _Rule([stub.key], words)
    else:
        yield from _block_rules([ChangedBlock(change, block) for block in change.blocks])


def _value_rules(values: list[MovedValue]) -> Iterator[_Rule]:
    """For each value, the widest rule that is safe."""
    alike = defaultdict(list)
    for value in values:
        if value.has_aged:
            yield _Rule([AGES], "ages that grow", value.example)
        if not value.has_aged or says_updated(value.name):
            alike[value.everywhere()].append(value)
    columns = Counter(value.column for value in values if not value.path)
    for group in alike.values():
        listed = _list_neighbourhoods(group)
        for value in group:
            if value.path:
                yield _field_rule(value, len(group))
            elif value.column and columns[value.column] >= _LIST and (column_key := value.by_column()):
                yield _Rule(
                    [column_key], f"the {value.noun}s in the column {quote(value.column[0])}", value.example
                )
            else:
                yield _bare_rule(value, listed) if value.is_bare else _worded_rule(value, len(group))


def _may_widen(value: MovedValue, moved: int) -> bool:
    """One item's price, stock or time says nothing about another's. Several that `moved` do, prices aside."""
    return not value.is_price and (moved > 1 or not (value.is_delicate or value.new.sort == TIME))


def _field_rule(value: MovedValue, moved: int) -> _Rule:
    """For a value of JSON or XML."""
    what = f"the {value.noun} at {quote(value.path)}"
    is_json = value.page.kind == "json"
    if is_json and "[]" not in value.path:
        return _Rule([value.everywhere()], what, value.example)
    field = value.path.rpartition("[]")[2] if is_json else value.sides[0]
    if _may_widen(value, moved) and not _VAGUE_NAME.fullmatch(as_words(field)):
        return _Rule([value.everywhere()], f"{what}, in every item", value.example)
    return _Rule(value.pinned(), f"{what}, in this one item", value.example)


def _bare_rule(value: MovedValue, listed: set[str]) -> _Rule:
    """For a value on a line without words."""
    above, below = (label.look for label in value.labels)
    what = f"the {value.noun}" + (
        f" under {quote(above)}" if above else f" above {quote(below)}" if below else ""
    )
    if keys := [one for sides in value.neighbourhoods() if (one := value.between(*sides)) in listed]:
        return _Rule(
            [value.marker(), *keys], f"{what}, and its like in the other items of that list", value.example
        )
    return _Rule(value.pinned(), what, value.example)


def _worded_rule(value: MovedValue, moved: int) -> _Rule:
    what = f"the {value.noun} in {quote_around(value.text, value.new.start)}"
    if _may_widen(value, moved) and not _VAGUE_NAME.fullmatch(value.name):
        # "12 comments" says what it counts, while "Sum: 12" may lean on its heading.
        enough = 2 if value.new.unit or value.page.kind == "feed" else _LIST
        if (wording_key := value.by_wording()) and value.page.count_wording(value.wording) >= enough:
            return _Rule(
                [wording_key], f"numbers worded {quote(value.wording_shown)}, in any line", value.example
            )
        # In "Room 1: 20" and "Room 2: 35", the number that stayed is a name.
        numbered = value.slot > 0 and 0 not in value.line.slots
        if moved > 1 or (value.page.count(value.look) >= enough and not numbered):
            return _Rule([value.everywhere()], f"{what}, and in every line like it", value.example)
    return _Rule(value.pinned(), what, value.example)


def _list_neighbourhoods(group: list[MovedValue]) -> set[str]:
    """The keys under which bare values with one look are a field that a list's items all have."""
    first, page = group[0], group[0].page
    if not first.is_bare or page.count(first.look) < 2 or (len(group) == 1 and first.new.sort == TIME):
        return set()
    on_page = Counter(
        sides
        for index in page.lines_like(first.look)[:_MOST_ITEMS]
        for sides in neighbourhoods(page.label(index, -1), page.label(index, 1))
    )
    moved = Counter(sides for value in group for sides in value.neighbourhoods())
    # A shared line below may be no label at all, only the same button under different fields.
    return {
        first.between(*sides)
        for sides, count in moved.items()
        if on_page[sides] >= _LIST and (sides[0] != ANYTHING or count >= 2)
    }


def _block_rules(blocks: list[ChangedBlock]) -> Iterator[_Rule]:
    repeats = Counter(tuple(block.sides) for block in blocks)
    for block in blocks:
        once = repeats[tuple(block.sides)] == 1
        pinned = block.is_short and (once or block.is_status) and (not block.path or "[]" in block.path)
        places = block.places if pinned else [""]
        if block.is_status:
            keys = [block.one_way_key(place) for place in places]
            words = f"{block.example}, but not the reverse"
        else:
            keys = [block.side_key(side, place) for side in block.sides for place in places]
            keys += block.line_keys() if block.is_divisible else []
            went, came = quote_lines(block.went), quote_lines(block.came)
            words = f"{went} and {came} taking turns" if went and came else f"{came or went} coming or going"
        yield _Rule([*keys, BLOCK_MARKER], words + (", in that place" if pinned else ""))
