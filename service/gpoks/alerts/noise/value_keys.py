"""The keys that recognise a value which moved, from "this one place" to "every line like it"."""

import re
from collections.abc import Container, Iterator
from functools import cached_property

from gpoks.alerts.noise.differences import ChangeInParts, EditedLine
from gpoks.alerts.noise.page import Label, has_words
from gpoks.alerts.noise.quoting import quote
from gpoks.alerts.noise.shapes import key
from gpoks.alerts.noise.statuses import tells_availability
from gpoks.content.currencies import sign_beside
from gpoks.content.line_values import NUMBER, TIME, parse_line
from gpoks.content.moments import has_aged
from gpoks.content.offers.cautions import COST, DEADLINE, as_words

AGES = key("ages")
ANYTHING = "anything"
_HEADLINE = 25  # characters; a label this long names an item, not a field
_NEXT_WORD = re.compile(r" [^\W\d_]+|")
_LAST_WORD = re.compile(r"[^\W\d_]+:? $")
# All else on a price's line, where the sign is money only in its own country: "Ft", "R", "Rs.".
_LOCAL_SIGN = re.compile(r" ?[A-Z][a-z]?\.? ?")
_SEPARATOR = re.compile("[|·•;]")
_FIELD_NAME = re.compile(r"[^\W\d_]+ ?[:=：] ?$")


class MovedValue:
    """One value of an edited line. Its surroundings are read from the new version."""

    def __init__(self, change: ChangeInParts, line: EditedLine, slot: int) -> None:
        self.page, self.line, self.slot = change.after, line, slot
        self.index, self.look = line.new_index, line.new.look
        self.old, self.new = line.old.values[slot], line.new.values[slot]
        self.text = change.new_lines([self.index])[0]

    @cached_property
    def path(self) -> str:
        return self.page.path(self.index)

    @cached_property
    def has_aged(self) -> bool:
        return has_aged(self.old, self.new)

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
        before, after = _SEPARATOR.split(self.sides[0][-30:])[-1], _SEPARATOR.split(self.sides[1][:15])[0]
        if not (has_words(before) or self.new.unit):
            before = self.sides[0][-30:]  # as in a table, where the cell before names it
        return as_words(f"{self.path[-40:]} {before} {self._counted}{after}")

    @property
    def _counted(self) -> str:
        """The word after a number, as the page has it."""
        return self.new.text.rpartition(" ")[2] if self.new.unit else ""

    @cached_property
    def is_price(self) -> bool:
        if self.new.sort != NUMBER:
            return False
        end = self.new.start + len(self.new.text.removesuffix(self._counted).rstrip())
        above = "" if self.path or self.index == 0 else self.page.look(self.index - 1)
        heading = above if len(above) < _HEADLINE and NUMBER not in above else ""
        return bool(
            sign_beside(self.text, self.new.start, end, None)
            or _LOCAL_SIGN.fullmatch(self.text[: self.new.start] + self.text[end:])
            or COST.search(f"{heading} {self.name}")
        )

    @cached_property
    def is_delicate(self) -> bool:
        """Whether it may be a price, a deadline or a stock, so that one item's says nothing of another's."""
        return self.is_price or bool(
            DEADLINE.search(self.name) or tells_availability(" ".join(self.name.split()))
        )

    @property
    def noun(self) -> str:
        return {NUMBER: "number", TIME: "time"}.get(self.new.sort, "id")

    @property
    def example(self) -> str:
        return f"{quote(self.old.text)} → {quote(self.new.text)}"

    def keys(self, stored: Container[str]) -> Iterator[str]:
        """Every key that a dismissal could have stored for it, the cheapest first."""
        if self.has_aged:
            yield AGES
        if self.path or not self.is_price:
            yield self.everywhere()
        if self.marker() in stored:
            yield from self._places()
            yield from (self.between(*sides) for sides in self.neighbourhoods())
        if not self.path:
            yield from filter(None, [self.by_wording(), self.by_column()])

    def everywhere(self) -> str:
        """In any line with this look, and in JSON or XML this path."""
        return self._key("everywhere")

    def marker(self) -> str:
        """Stored beside keys that depend on the place, which takes a reading of the whole page to find."""
        return self._key("marker")

    def pinned(self) -> list[str]:
        """In this place only."""
        return [self.marker(), *self._places()]

    def _places(self) -> list[str]:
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
        """In any place with such labels; see `neighbourhoods`."""
        return self._key("between", above, below)

    @cached_property
    def wording(self) -> str:
        """The part of the look that names a number, as "# comments" does in lines that differ otherwise."""
        if self.new.sort != NUMBER or self.is_delicate:
            return ""
        if self.new.unit and (following := _NEXT_WORD.match(self.sides[1])):
            # With the words beside it, since "open for 3 days" is not "refund within 30 days".
            preceding = _LAST_WORD.search(self.sides[0][-40:])
            return f"{preceding[0] if preceding else ''}{NUMBER} {self.new.unit}{following[0]}"
        field = _FIELD_NAME.search(self.sides[0][-40:])
        return field[0] + NUMBER if field else ""

    @property
    def wording_shown(self) -> str:
        """With the counted word as the page has it, and not its stem."""
        return self.wording.replace(f"{NUMBER} {self.new.unit}", f"{NUMBER} {self._counted}", 1)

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


def moved_values(change: ChangeInParts, line: EditedLine) -> list[MovedValue]:
    return [MovedValue(change, line, slot) for slot in line.slots]


def neighbourhoods(above: Label, below: Label) -> list[tuple[str, str]]:
    """Ways to describe the labels around a bare value, the exact one first. One side at least is named."""
    uppers, lowers = _descriptions(above), _descriptions(below)
    return [(up, low) for up in uppers for low in lowers] + [(uppers[0], ANYTHING), (ANYTHING, lowers[0])]


def _descriptions(label: Label) -> list[str]:
    exact = f"{label.distance} {label.look}"
    return [exact, f"{label.distance} a headline"] if len(label.look) >= _HEADLINE else [exact]
