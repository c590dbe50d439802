"""The keys that recognise a value which moved, from "this one place" to "every line like it"."""

import re
from collections.abc import Iterator
from functools import cached_property

from gpoks.alerts.noise.differences import Change, EditedLine
from gpoks.alerts.noise.page import Label, has_words
from gpoks.alerts.noise.shapes import key
from gpoks.content.currencies import sign_beside
from gpoks.content.line_values import NUMBER, TIME, parse_line
from gpoks.content.offers.cautions import AVAILABILITY, COST, DEADLINE, as_words

AGES = key("ages")
_HEADLINE = 25  # characters; a label this long names an item, not a field
_NEXT_WORD = re.compile(r" [^\W\d_]+|")
_FIELD_NAME = re.compile(r"[^\W\d_]+ ?[:=：] ?$")


class MovedValue:
    """One value of an edited line. Its surroundings are read from the new version."""

    def __init__(self, change: Change, line: EditedLine, slot: int) -> None:
        self.page, self.line, self.slot = change.after, line, slot
        self.index, self.look = line.new_index, line.new.look
        self.old, self.new = line.old.values[slot], line.new.values[slot]
        self.text = change.new_lines(range(self.index, self.index + 1))[0]

    @cached_property
    def path(self) -> str:
        return self.page.path(self.index)

    @property
    def grew_older(self) -> bool:
        """An age that shrinks may be news: "last incident 2 minutes ago"."""
        return self.old.age is not None and self.new.age is not None and self.new.age >= self.old.age

    @property
    def is_bare(self) -> bool:
        """Whether only the lines around it say what it is."""
        return not self.path and not has_words(self.look)

    @cached_property
    def sides(self) -> tuple[str, str]:
        """The text before and after it, as far as the next value."""
        values = self.line.new.values
        start = values[self.slot - 1].end if self.slot else 0
        end = values[self.slot + 1].start if self.slot + 1 < len(values) else None
        return self.text[start : self.new.start], self.text[self.new.end : end]

    @cached_property
    def labels(self) -> tuple[Label, Label]:
        return self.page.label(self.index, -1), self.page.label(self.index, 1)

    @cached_property
    def name(self) -> str:
        """The words that say what it is."""
        if self.is_bare:
            above = self.labels[0].look
            return above if len(above) < _HEADLINE else ""
        counted = self.new.text.rpartition(" ")[2] if self.new.unit else ""
        return as_words(f"{self.path[-40:]} {self.sides[0][-30:]} {counted}{self.sides[1][:15]}")

    @cached_property
    def is_price(self) -> bool:
        end = self.new.start + (self.new.text.rfind(" ") if self.new.unit else len(self.new.text))
        return self.new.sort == NUMBER and bool(
            sign_beside(self.text, self.new.start, end, None) or COST.search(self.name)
        )

    @cached_property
    def is_delicate(self) -> bool:
        """Whether it may be a price, a deadline or a stock, so that one item's says nothing of another's."""
        return self.is_price or bool(DEADLINE.search(self.name) or AVAILABILITY.search(self.name))

    def keys(self) -> Iterator[str]:
        """Every key that a dismissal could have stored for it, the cheapest first."""
        if self.old.age is not None and (self.grew_older or self.new.age is None):
            yield AGES
        yield self.everywhere()
        yield from self.pinned()
        if not self.path:
            yield from (self.between(*sides) for sides in self.neighbourhoods())
            yield from filter(None, [self.by_wording(), self.by_column()])

    def everywhere(self) -> str:
        """In any line with this look, and in JSON or XML this path."""
        return self._key("everywhere")

    def pinned(self) -> list[str]:
        """In this place only."""
        if self.path:
            return [self._key("record", self.page.record(self.index))]
        above, below = (self.page.label(self.index, step, unique=True) for step in (-1, 1))
        count = self.page.count(self.look)
        keys = [self._key("between these", *above, *below)]
        if count == 1 and not self.is_bare:
            keys.append(self._key("the only one"))
        # One label may be reworded. The count shows that no line like this has slipped in beside the other.
        sides = (("above", above), ("below", below))
        return keys + [self._key(side, *label, count) for side, label in sides if label.look and count]

    def neighbourhoods(self) -> list[tuple[str, str]]:
        return neighbourhoods(*self.labels) if self.is_bare and not self.is_delicate else []

    def between(self, above: str, below: str) -> str:
        return self._key("between", above, below)

    @cached_property
    def wording(self) -> str:
        """The part of the look that names a number, as "# comments" does in lines that differ otherwise."""
        if self.new.sort != NUMBER or self.is_delicate:
            return ""
        if self.new.unit and (following := _NEXT_WORD.match(self.sides[1])):
            return f"{NUMBER} {self.new.unit}{following[0]}"
        field = _FIELD_NAME.search(self.sides[0][-40:])
        return field[0] + NUMBER if field else ""

    def by_wording(self) -> str | None:
        return key("wording", self.wording) if self.wording else None

    @cached_property
    def column(self) -> tuple[str, str] | None:
        """The heading of its column in a table, and the look of its cell."""
        cells = self.text.split(" | ")
        if len(cells) < 3 or self.is_price or COST.search(cells[0]):
            return None
        number = self.text.count(" | ", 0, self.new.start)
        header = self.page.header(self.index)
        heading, cell = parse_line(header[number]), parse_line(cells[number])
        if header == cells or not has_words(heading.look) or len(cell.values) != 1:
            return None
        return header[number], cell.look

    def by_column(self) -> str | None:
        return key("column", *self.column) if self.column else None

    def _key(self, scope: str, *details: object) -> str:
        return key("value", scope, self.path, self.look, self.slot, *details)

    @property
    def noun(self) -> str:
        return {NUMBER: "number", TIME: "time"}.get(self.new.sort, "id")


def moved_values(change: Change, line: EditedLine) -> list[MovedValue]:
    return [MovedValue(change, line, slot) for slot in line.slots]


HEADLINE, ANYTHING = "a headline", "anything"


def neighbourhoods(above: Label, below: Label) -> list[tuple[str, str]]:
    """Ways to describe the labels around a bare value, the exact one first. One side at least is named."""
    uppers, lowers = (
        [
            f"{label.distance} {label.look}",
            *([f"{label.distance} {HEADLINE}"] * (len(label.look) >= _HEADLINE)),
        ]
        for label in (above, below)
    )
    return [(up, low) for up in uppers for low in lowers] + [(uppers[0], ANYTHING), (ANYTHING, lowers[0])]
