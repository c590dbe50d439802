"""The outline of a JSON document. A part's number is its value's place in reading order."""

import json
from collections.abc import Iterator
from itertools import islice
from typing import Any

from gpoks.content.formats.json_text import Number
from gpoks.content.picking.outline import MOST_LEVELS, MOST_NODES, Node, PickableOutline
from gpoks.content.text import without_surrogates

Path = tuple[str | int, ...]

_LONGEST_VALUE = 500


def values_of(document: Any) -> list[tuple[Path, Any]]:
    """The values that can be shown, with the keys and indexes that lead to each."""
    return list(islice(_walk((), document), MOST_NODES + 1))


def _walk(path: Path, value: Any) -> Iterator[tuple[Path, Any]]:
    yield path, value
    if isinstance(value, dict | list) and 2 * len(path) < MOST_LEVELS:
        for key, member in value.items() if isinstance(value, dict) else enumerate(value):
            yield from _walk((*path, key), member)


def outline_json(document: Any) -> PickableOutline:
    outline = PickableOutline("jsonpath")
    holders: dict[Path, int | None] = {}
    for part, (path, value) in enumerate(values_of(document)):
        index = outline.add(Node(holders[path[:-1]] if path else None, "block", part=part))
        if index is None:
            break
        if path:
            key = path[-1]
            outline.add(Node(index, "key", _shortened(key) if isinstance(key, str) else f"[{key}]"))
        if value and isinstance(value, dict | list) and 2 * len(path) < MOST_LEVELS:
            holders[path] = outline.add(Node(index, "members")) if path else index
        else:
            outline.add(Node(index, "value", _spelled(value)))
    return outline


def _spelled(value: Any) -> str:
    if value and isinstance(value, dict | list):
        return "…"
    return _shortened(str(value) if isinstance(value, Number) else json.dumps(value, ensure_ascii=False))


def _shortened(text: str) -> str:
    return without_surrogates(text if len(text) <= _LONGEST_VALUE else text[:_LONGEST_VALUE] + "…")
