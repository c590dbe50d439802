"""JSON in one spelling: sorted keys, one value a line, and exact numbers."""

import json
import re
from collections import Counter
from collections.abc import Callable
from decimal import Decimal, InvalidOperation
from json.encoder import encode_basestring
from typing import Any, Self

from gpoks.content.filters import Filters
from gpoks.content.formats.html_text import nothing_matches
from gpoks.content.formats.json_noise import without_noise
from gpoks.content.formats.limits import MAX_JSON_DEPTH
from gpoks.content.text import Log, compose, plain_lines, without_surrogates
from gpoks.errors import Kind, PollError


class Number(float):
    """Compares as a float in JSONPath, and keeps every digit for the text."""

    __slots__ = ("source",)
    source: str

    def __new__(cls, source: str) -> Self:
        number = float.__new__(cls, source)
        number.source = source
        return number

    def __str__(self) -> str:
        if "e" not in self.source.lower():
            text = self.source.rstrip("0").rstrip(".") if "." in self.source else self.source
            return "0" if text == "-0" else text
        try:
            sign, digits, exponent = (exact := Decimal(self.source)).as_tuple()
        except InvalidOperation:
            return self.source
        if abs(exact.adjusted()) < 400:
            return str(Number(f"{exact:f}"))
        significant = "".join(map(str, digits)).rstrip("0")
        return f"{'-' * sign}{significant or 0}e{int(exponent) + len(digits) - len(significant)}"


def _integer(source: str) -> int | Number:
    return int(source) if len(source) < 1000 else Number(source)


def _members(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """Of several members with one key, the last has the key, as everywhere, and the others are numbered."""
    members = dict(pairs)
    if len(members) < len(pairs):
        last = {key: index for index, (key, _) in enumerate(pairs)}
        seen: Counter[str] = Counter()
        for index, (key, value) in enumerate(pairs):
            name = key
            while index < last[key] and name in members:
                seen[key] += 1
                name = f"{key} (duplicate {seen[key]})"
            members.setdefault(name, value)
    return members


_DECODER = json.JSONDecoder(
    parse_float=Number, parse_int=_integer, parse_constant=Number, object_pairs_hook=_members, strict=False
)
_SPACE = re.compile(r"\s*")
_SPELLERS: dict[type, Callable[[Any], str]] = {
    str: encode_basestring,
    int: str,
    Number: str,
    bool: lambda value: "true" if value else "false",
    type(None): lambda _: "null",
}


def parse_json(text: str) -> Any:
    """One value, or a list of them for JSON Lines. Raises JSONDecodeError."""
    text = text.strip().removeprefix(")]}'").lstrip(",\r\n\ufeff ")
    values: list[Any] = []
    position = 0
    try:
        while not values or position < len(text):
            value, end = _DECODER.raw_decode(text, position)
            values.append(value)
            space = _SPACE.match(text, end)
            position = space.end() if space else end
            if position < len(text) and "\n" not in text[end:position]:
                raise json.JSONDecodeError("Extra data", text, position)
    except RecursionError:
        raise _too_deep() from None
    return values[0] if len(values) == 1 else values


def json_lines(documents: list[Any], filters: Filters, log: Log) -> list[str]:
    if filters.jsonpath is not None:
        from gpoks.content.formats.json_path import find

        # Wildcards follow the order of keys, which must not matter.
        documents = [_with_sorted_keys(document, 0) for document in documents]
        values = [value for document in documents for value in find(filters.jsonpath, document)]
        if not values:
            raise nothing_matches("jsonpath", filters.jsonpath)
    else:
        values = documents
    if filters.auto_ignore:
        # Only a whole document has an envelope: what a path picks out is wanted as it is.
        values = [
            without_noise(value, log) if any(value is whole for whole in documents) else value
            for value in values
        ]
    texts = [
        value if filters.jsonpath and isinstance(value, str) else _spell(value, "", filters.ignore_order)
        for value in values
    ]
    return plain_lines(without_surrogates("\n".join(sorted(texts) if filters.ignore_order else texts)))


def _too_deep() -> PollError:
    return PollError(
        Kind.LIMIT, f"the JSON is nested more than {MAX_JSON_DEPTH} levels deep; set raw to compare its bytes"
    )


def _with_sorted_keys(value: Any, depth: int) -> Any:
    if not isinstance(value, dict | list):
        return value
    if depth >= MAX_JSON_DEPTH:
        raise _too_deep()
    if isinstance(value, list):
        return [_with_sorted_keys(item, depth + 1) for item in value]
    return {key: _with_sorted_keys(value[key], depth + 1) for key in sorted(value)}


def _spell(value: Any, indent: str, sort_lists: bool) -> str:
    kind = type(value)
    if kind is not dict and kind is not list:
        return _SPELLERS.get(kind, str)(value)
    if len(indent) >= 2 * MAX_JSON_DEPTH:
        raise _too_deep()
    inner = indent + "  "
    if kind is dict:
        brackets = "{}"
        keys = sorted(value) if "".join(value).isascii() else sorted(value, key=compose)
        items = []
        for key in keys:
            # Most members hold no others, and spelling them here saves a call for each.
            speller = _SPELLERS.get(type(member := value[key]))
            text = speller(member) if speller else _spell(member, inner, sort_lists)
            items.append(f"{encode_basestring(key)}: {text}")
    else:
        brackets = "[]"
        items = [_spell(item, inner, sort_lists) for item in value]
        if sort_lists:
            items.sort()
    if not items:
        return brackets
    return f"{brackets[0]}\n{inner}" + f",\n{inner}".join(items) + f"\n{indent}{brackets[1]}"
