"""Where a line stands in a watched text: its neighbours, its JSON path, its table column."""

import re
from collections import defaultdict
from functools import cached_property
from typing import NamedTuple

from gpoks.content.line_values import TIME, parse_line

_LETTER = re.compile(r"[^\W\d_]")
_JSON_KEY = re.compile(r'\s*("(?:[^"\\]|\\.)*"): ')
_NAMING_FIELD = re.compile(r'"$|(?:\b|_)[iI][dD]": |I[dD]": ')
_FARTHEST_LABEL = 12  # lines
_LONGEST_COUNTED_LINE = 300
_MOST_COUNTED_CHARACTERS = 200_000
_LARGEST_RECORD = 100  # lines


class Label(NamedTuple):
    """The nearest line of words on one side of a line. It is empty at the edge of the page."""

    look: str
    distance: int


def has_words(look: str) -> bool:
    return _LETTER.search(look) is not None


class Page:
    """One version of the text. Everything is worked out on first use, which most changes never need."""

    def __init__(self, text: str, kind: str) -> None:
        self.text, self.kind = text, kind

    def split(self, text: str) -> list[str]:
        # In JSON a line's final comma only says that another item follows.
        return (text.replace(",\n", "\n").removesuffix(",") if self.kind == "json" else text).split("\n")

    @cached_property
    def lines(self) -> list[str]:
        return self.split(self.text)

    def look(self, index: int) -> str:
        """A long line is taken as it is: it is prose, and costly to parse."""
        line = self.lines[index]
        return parse_line(line).look if len(line) <= _LONGEST_COUNTED_LINE else line[:_LONGEST_COUNTED_LINE]

    def label(self, index: int, step: int, *, unique: bool = False) -> Label:
        """The label above a line if `step` is -1, and below it if 1; with `unique`, one that occurs once."""
        for distance in range(1, _FARTHEST_LABEL + 1):
            if not 0 <= index + step * distance < len(self.lines):
                return Label("", distance)
            look = self.look(index + step * distance)
            if has_words(look) and not (unique and self.count(look) > 1):
                return Label(look, distance)
        return Label(f"line {index}", 0)  # with no label near, only the position tells lines apart

    def count(self, look: str) -> int:
        """How many lines have this look; 0 if that is not known."""
        return len(self.lines_by_look.get(look, ()))

    def count_wording(self, wording: str) -> int:
        """How often this occurs in the page's different looks."""
        return self._all_looks.count(wording)

    @cached_property
    def lines_by_look(self) -> dict[str, list[int]]:
        """Long lines are left out, and so is all of a very large page."""
        lines = {line for line in self.lines if len(line) <= _LONGEST_COUNTED_LINE}
        if sum(map(len, lines)) > _MOST_COUNTED_CHARACTERS:
            return {}
        looks = {line: parse_line(line).look for line in lines}
        found = defaultdict(list)
        for index, line in enumerate(self.lines):
            if line in looks:
                found[looks[line]].append(index)
        return dict(found)

    @cached_property
    def _all_looks(self) -> str:
        return "\n".join(self.lines_by_look)

    def header(self, index: int) -> list[str]:
        """The cells in the first row of the table that a line is a row of."""
        return self.lines[self._table_starts[index]].split(" | ")

    @cached_property
    def _table_starts(self) -> list[int]:
        starts: list[int] = []
        previous = 0
        for index, line in enumerate(self.lines):
            bars = line.count(" | ")
            starts.append(starts[-1] if bars and bars == previous else index)
            previous = bars
        return starts

    @cached_property
    def _parents(self) -> list[int]:
        """For each line, the nearest line above that is indented less, or -1."""
        parents = []
        stack = [(-1, -1)]
        for index, line in enumerate(self.lines):
            indent = len(line) - len(line.lstrip(" "))
            while stack[-1][0] >= indent:
                stack.pop()
            parents.append(stack[-1][1])
            stack.append((indent, index))
        return parents

    def path(self, index: int) -> str:
        """The keys that lead to a line of JSON, as in `items[].views`, or the elements around one of XML."""
        if self.kind not in ("json", "xml"):
            return ""
        steps: list[str] = []
        while (parent := self._parents[index]) >= 0 and len(steps) < 30:
            if self.kind == "xml":
                steps.append("/" + self.look(parent).strip()[:80])
            else:
                key = self._key(index)
                steps.append(f".{key[1:-1]}" if key else "[]")
            index = parent
        if steps and self._has_several_values:
            steps.append("[]")
        return "".join(reversed(steps)).removeprefix(".")

    @cached_property
    def _has_several_values(self) -> bool:
        """Whether a `jsonpath` picked several values, which are then the items of a list."""
        return self.kind == "json" and self._parents.count(-1) > 2

    def record(self, index: int) -> str:
        """What tells a line from its like in other items: its item's names, and its place in the item."""
        item = self._item(index)
        return "\n".join([*(self.names_of_record(index) or [f"line {item}"]), str(index - item)])

    def names_of_record(self, index: int) -> tuple[str, ...]:
        """The other fields of the list item around a line, but for the counts and times, which move."""
        item = self._item(index)
        names = []
        for line in range(item + 1, min(item + _LARGEST_RECORD, len(self.lines))):
            if self._parents[line] < item:
                break
            if self._parents[line] == item and line != index and self._is_name(self.lines[line][:200]):
                names.append(self.lines[line][:200].strip())
        return tuple(names)

    def _item(self, index: int) -> int:
        """The line that opens the list item around a field, or the list around a bare value."""
        item = self._parents[index]
        if self.kind == "json" and self._key(index):
            while item >= 0 and self._key(item):
                item = self._parents[item]
        return item

    def _key(self, index: int) -> str:
        """With its quotes. Empty for a line that is an item of a list."""
        found = _JSON_KEY.match(self.lines[index][:1_000])
        return found[1] if found else ""

    def _is_name(self, line: str) -> bool:
        return bool(self.kind != "json" or _NAMING_FIELD.search(line)) and TIME not in parse_line(line).look
