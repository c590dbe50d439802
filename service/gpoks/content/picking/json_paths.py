"""A JSONPath for one value, which finds each list's item by its id or name where it has one."""

import json
import re
from collections.abc import Iterator, Sequence
from itertools import islice
from typing import Any

from gpoks.content.formats.json_path import find
from gpoks.content.picking.json_outline import Path, values_of
from gpoks.content.picking.outline import Choice

# Keys that tell items apart, the best first. They are matched against the key in snake_case.
_IDENTIFYING = (
    re.compile(r"_?(?:id|uuid|guid)"),
    re.compile(r"key|slug|code|sku|symbol|isbn|handle|name"),
    re.compile(r".+_(?:id|uuid|guid|key|slug|code|sku)"),
    re.compile(r".+_name|title|label|login|number|tag|version|url|href"),
    re.compile(r"\w{3,}id|type|kind|currency|date|day"),
)
_LONGEST_ID = 200
_MOST_TRIED = 8


def choose_path(document: Any, path: Path, earlier: Sequence[Any], *, alike: bool) -> Choice | None:
    """With `alike`, the same value in each item of the nearest list; None if there are no such others."""
    every = _nearest_list(document, path) if alike else None
    if alike and every is None:
        return None
    selector, value, by_position = "$", document, False
    for level, key in enumerate(path):
        if isinstance(key, str):
            selector += _member(key)
        elif level == every:
            selector += "[*]"
        else:
            tests = list(islice(_item_tests(value, key, path[level + 1 :]), _MOST_TRIED))
            # An id that is drawn anew for each answer finds nothing in the earlier ones.
            found = [sum(_count(selector + test, other) == 1 for other in earlier) for test in tests]
            selector += tests[found.index(max(found))] if tests else f"[{key}]"
            by_position |= not tests and len(value) > 1
        value = value[key]
    parts = tuple(
        part
        for part, (other, _) in enumerate(values_of(document))
        if len(other) == len(path) and all(other[i] == key or i == every for i, key in enumerate(path))
    )
    counts = [_count(selector, other) for other in earlier]
    return Choice(selector, parts, by_position, sum(count > 0 if alike else count == 1 for count in counts))


def _count(selector: str, document: Any) -> int:
    try:
        return len(find(selector, document))
    except ValueError:  # JSON can have keys that JSONPath cannot; the pick reports that as its problem.
        return 0


def _nearest_list(document: Any, path: Path) -> int | None:
    """The last level of the path that passes through a list of several items."""
    nearest, value = None, document
    for level, key in enumerate(path):
        if isinstance(value, list) and len(value) > 1:
            nearest = level
        value = value[key]
    return nearest


def _item_tests(items: list[Any], index: int, picked: Path) -> Iterator[str]:
    """Filters that match this item alone. None tests the `picked` value, which is expected to change."""
    ranked = [
        (rank, len(path), path, value)
        for path, value in _fields(items[index])
        if path != picked and (rank := _rank(path[-1])) is not None
    ]
    for _, _, path, value in sorted(ranked, key=lambda field: field[:2]):
        if sum(_at(item, path) == value for item in items) == 1:
            yield f"[?@{''.join(map(_member, path))} == {_literal(value)}]"


def _fields(item: Any, above: tuple[str, ...] = ()) -> Iterator[tuple[tuple[str, ...], str | int]]:
    """An item's short strings and whole numbers, also within a wrapper such as "attributes"."""
    for key, value in item.items() if isinstance(item, dict) else ():
        is_name = isinstance(value, str) and 0 < len(value) <= _LONGEST_ID and value.isprintable()
        if is_name or (type(value) is int and abs(value) < 2**53):
            yield (*above, key), value
        elif not above:
            yield from _fields(value, (key,))


def _rank(key: str) -> int | None:
    name = re.sub(r"(?<=[a-z])(?=[A-Z])|[- ]", "_", key[:100]).lower()
    return next((rank for rank, pattern in enumerate(_IDENTIFYING) if pattern.fullmatch(name)), None)


def _at(item: Any, path: tuple[str, ...]) -> Any:
    for key in path:
        item = item.get(key) if isinstance(item, dict) else None
    return item


def _member(key: str) -> str:
    return f".{key}" if re.fullmatch(r"[A-Za-z_][A-Za-z0-9_]*", key) else f"[{_literal(key)}]"


def _literal(value: str | int) -> str:
    return json.dumps(value, ensure_ascii=not str(value).isprintable())
