"""What a change must meet to be an alert."""

from dataclasses import dataclass
from typing import Annotated

from gpoks.content.filters import Filters
from gpoks.content.text import fold
from gpoks.options import Option


@dataclass(frozen=True, slots=True)
class Conditions:
    appears: Annotated[tuple[str, ...], Option("Alert only when one of these texts appears.")] = ()
    disappears: Annotated[tuple[str, ...], Option("Alert only when one of these texts disappears.")] = ()


def should_alert(filters: Conditions | Filters, before: str, after: str) -> bool:
    """Whether a change meets the resource's `appears` and `disappears` conditions, if it has any."""
    if not (filters.appears or filters.disappears):
        return True
    old, new = fold(before), fold(after)
    return any(text in new and text not in old for text in map(fold, filters.appears)) or any(
        text in old and text not in new for text in map(fold, filters.disappears)
    )
