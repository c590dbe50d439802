"""A step of a plan as it is shown: field by field, without secrets."""

from typing import Any, Literal, NamedTuple

from gpoks.resources import DEFAULTS, SECRETS


class Difference(NamedTuple):
    field: str
    before: Any
    after: Any
    secret: bool = False  # The two are then what may be shown of it, and can be equal.


class PlannedStep(NamedTuple):
    action: Literal["add", "edit", "delete"]
    id: int | None
    url: str
    key: str | None
    name: str | None
    fields: list[Difference]


def step_between(key: int | None, before: dict[str, Any] | None, after: dict[str, Any] | None) -> PlannedStep:
    """From the fields of a resource before and after; None where it does not exist."""
    shown = after or before or DEFAULTS
    old = before or DEFAULTS | {"url": shown["url"]}
    fields = [_difference(name, old[name], new) for name, new in (after or {}).items() if new != old[name]]
    action: Literal["add", "edit", "delete"] = "edit" if before and after else "add" if after else "delete"
    return PlannedStep(action, key, shown["url"], shown["key"], shown["name"], fields)


def _difference(name: str, before: Any, after: Any) -> Difference:
    if shown := SECRETS.get(name):
        return Difference(name, shown.redact(before), shown.redact(after), secret=True)
    return Difference(name, before, after)
