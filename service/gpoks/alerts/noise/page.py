"""Where a line stands in a watched text: its neighbours, its JSON path, its table column."""

import re
from collections import defaultdict
from collections.abc import Iterable
from functools import cached_property
from typing import NamedTuple

from gpoks.content.line_values import TIME, parse_line

_WORD = re.compile(r"[^\W\d_]+")
_JSON_KEY = re.compile(r'\s*("(?:[^"\\]|\\.)*"): ')
# A record that is filed under its id, such as `"101": {`, is one of a list in all but its syntax.
_FILED_RECORD = re.compile(r'\s*"(?:\d+|[0-9a-f]{8}[0-9a-f-]*)": \{$')
_NAMING_FIELD = re.compile(r'"$|(?:\b|_)[iI][dD]": |I[dD]": ')
_FARTHEST_LABEL = 12  # lines
_LONGEST_COUNTED_LINE = 300
_LONGEST_BARE_LINE = 40
_MOST_SEARCHES = 12  # for single looks, after which it is cheaper to parse every line
_MOST_COUNTED_CHARACTERS = 200_000
_LARGEST_RECORD = 100  # lines


class Label(NamedTuple):
    """The nearest line of words on one side of a line. It is empty at the edge of the page."""

    look: str
    distance: int


def has_words(look: str) -> bool:
    return _WORD.search(look) is not None


class PageText:
    """One version of the text. Everything is worked out on first use, which most changes never need."""

    def __init__(self, text: str, kind: str) -> None:
        self.text, self.kind = text, kind
        self._like: dict[str, list[int]] = {}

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
        return len(self.lines_like(look))

    def lines_like(self, look: str) -> list[int]:
        """The indexes of the lines with a look. Long lines are left out, as is all of a very large page."""
        if look not in self._like and len(self._like) < _MOST_SEARCHES:
            # Parsing is the cost, and a line can only have the look if it has the look's words.
            lines = list(self._counted_lines)
            for word in (words := sorted(_WORD.findall(look), key=len)[-4:]):
                lines = [line for line in lines if word in line]
            lines = lines if words else [line for line in lines if len(line) <= _LONGEST_BARE_LINE]
            self._like[look] = self._by_look(lines).get(look, [])
        return self._like[look] if look in self._like else self._all_by_look.get(look, [])

    def count_wording(self, wording: str) -> int:
        """How often this occurs in the page's different looks."""
        return self._all_looks.count(wording)

    @cached_property
    def _counted_lines(self) -> dict[str, list[int]]:
        found = defaultdict(list)
        for index, line in enumerate(self.lines):
            if len(line) <= _LONGEST_COUNTED_LINE:
                found[line].append(index)
        return found if sum(map(len, found)) <= _MOST_COUNTED_CHARACTERS else {}

    def _by_look(self, lines: Iterable[str]) -> dict[str, list[int]]:
        found: dict[str, list[int]] = {}
        for line in lines:
            look = parse_line(line).look
            if len(line) <= _LONGEST_BARE_LINE or has_words(look):
                found.setdefault(look, []).extend(self._counted_lines[line])
        return found

    @cached_property
    def _all_by_look(self) -> dict[str, list[int]]:
        return self._by_look(self._counted_lines)

    @cached_property
    def _all_looks(self) -> str:
        return "\n".join(self._all_by_look)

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
        filed = _FILED_RECORD.match(self.lines[item]) if item >= 0 else None
        names = [filed[0]] if filed else self.names_of_record(index) or [f"line {item}"]
        return "\n".join([*names, str(index - item)])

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
        return found[1] if found and not _FILED_RECORD.match(self.lines[index]) else ""

    def _is_name(self, line: str) -> bool:
        return bool(self.kind != "json" or _NAMING_FIELD.search(line)) and TIME not in parse_line(line).look
