"""YAML as lists, mappings and text, for files that people write by hand.

Every scalar but null stays the text that was typed, and the field that it is given to reads it. So a name
`no`, a token `0012` and the hours `08:00` arrive as they are.
"""

import re
from collections.abc import Iterator
from typing import Any

import yaml

from gpoks.importing import UnreadableFile, limits

_Parser = getattr(yaml, "CBaseLoader", yaml.BaseLoader)
_NULLS = "", "~", "null", "Null", "NULL"
_TAGS = {None, "!", *(f"tag:yaml.org,2002:{kind}" for kind in ("str", "int", "float", "bool", "seq", "map"))}
_LIKE_A_SELECTOR = re.compile(r"[ \t]+#[^\s#]")
_MOST_REPEATED = 20_000_000  # characters that aliases stand for, with one more for each value


class Mapping(dict[str, Any]):
    line: int


class YamlDocument:
    """`value` is None for a file without content. No message quotes a value, which may be a secret."""

    def __init__(self, text: str) -> None:
        self.warnings: list[str] = []
        self._lines = re.split("\r\n|[\r\n\x85\u2028\u2029]", text)
        self._anchors: dict[str, tuple[Any, int]] = {}  # each value with its size
        self._size = self._repeated = 0
        self._events: Iterator[Any] = yaml.parse(text, _Parser)
        try:
            starts = (event for event in self._events if isinstance(event, yaml.DocumentStartEvent))
            found = [value for _ in starts if (value := self._value(next(self._events), 0)) is not None]
        except yaml.YAMLError as error:
            mark = getattr(error, "problem_mark", None)
            where = f" at line {mark.line + 1}" if mark else ""
            raise UnreadableFile(
                f"The YAML is not valid{where}; check its quotes, and indent with plain spaces."
            ) from None
        if len(found) > 1:
            raise UnreadableFile("The file has several YAML documents; put all resources in one list.")
        self.value = found[0] if found else None

    def _value(self, event: Any, depth: int) -> Any:
        if depth > limits.DEPTH:
            raise _fault(event, f"is nested more than {limits.DEPTH} deep")
        if isinstance(event, yaml.AliasEvent):
            return self._alias(event)
        if event.tag not in _TAGS:
            raise _fault(event, "has a tag; remove it, or put quotes around a text that starts with !")
        before, self._size = self._size, self._size + 1
        value: Any
        if isinstance(event, yaml.ScalarEvent):
            value = self._scalar(event)
        elif isinstance(event, yaml.SequenceStartEvent):
            value = [self._value(item, depth + 1) for item in self._until_end()]
        else:
            value = self._mapping(event, depth + 1)
        if event.anchor:
            self._anchors[event.anchor] = value, self._size - before
        return value

    def _until_end(self) -> Iterator[Any]:
        while not isinstance(event := next(self._events), yaml.CollectionEndEvent):
            yield event

    def _alias(self, event: Any) -> Any:
        if event.anchor not in self._anchors:
            raise _fault(event, "has an alias with no anchor before it; quote a text that starts with *")
        value, size = self._anchors[event.anchor]
        self._size, self._repeated = self._size + size, self._repeated + size
        limits.check(self._repeated, _MOST_REPEATED, "characters that aliases repeat", "use fewer")
        return value

    def _scalar(self, event: Any) -> str | None:
        self._size += len(event.value)
        if event.style or event.tag:
            return str(event.value)
        end = event.end_mark
        if end.line < len(self._lines) and _LIKE_A_SELECTOR.match(self._lines[end.line], end.column):
            if not event.value:  # as in `css: #price`, which would watch the whole page
                raise _fault(event, "has only a comment for a value; quote a text that starts with #")
            self.warnings.append(f"line {end.line + 1} ends in a comment; quote the value if # is part of it")
        return None if event.value in _NULLS else str(event.value)

    def _mapping(self, start: Any, depth: int) -> Mapping:
        own: dict[str, Any] = {}
        for event in self._until_end():
            if not isinstance(name := self._value(event, depth), str):
                raise _fault(
                    event, "has a field whose name is not text; quote a text that starts with { or ["
                )
            if name in own:
                raise _fault(event, f"repeats the field {name[:40]!r}; remove one, or start an entry with -")
            own[name] = self._value(next(self._events), depth)
        mapping, merged = Mapping(), own.pop("<<", [])
        mapping.line = start.start_mark.line + 1
        for defaults in reversed(merged) if isinstance(merged, list) else [merged]:
            if not isinstance(defaults, dict):
                raise _fault(start, "has a mapping whose << is given something other than mappings")
            mapping.update(defaults)
        mapping.update(own)
        return mapping


def _fault(event: Any, what: str) -> UnreadableFile:
    return UnreadableFile(f"Line {event.start_mark.line + 1} {what}.")
