"""Rules that are offered against churn. This file has an offer itself; the others find them."""

from dataclasses import dataclass, replace
from hashlib import sha256
from typing import Any, Literal

from gpoks.content.filters import Filters

Field = Literal["ignore", "exclude", "unordered", "ignore_order", "product"]


@dataclass(frozen=True, slots=True)
class Suggestion:
    id: str  # the same for the same rule
    reason: str
    field: Field
    value: str | bool
    examples: tuple[str, ...]


def offer(reason: str, field: Field, value: str | bool, examples: list[str]) -> Suggestion:
    shown = tuple(example.strip()[:200] for example in list(dict.fromkeys(examples))[:4])
    return Suggestion(sha256(f"{field}:{value}".encode()).hexdigest()[:16], reason, field, value, shown)


def accept(filters: Filters, suggestion: Suggestion) -> Filters:
    """The filters with the rule added; accepting it twice adds it once."""
    value: Any = suggestion.value
    if isinstance(value, str):
        value = tuple(dict.fromkeys([*getattr(filters, suggestion.field), value]))
    return replace(filters, **{suggestion.field: value})
