"""How an option of a resource is declared.

An option is a field of the dataclass that the code which obeys it takes (`Filters`, `RequestOptions` or
`Conditions`), annotated with an `Option`. `resources.ResourceSpec` gathers them, and storage, jobs, the REST
API, import, export and `gpoks add` follow from there.
"""

from collections.abc import Callable, Mapping
from dataclasses import MISSING, dataclass, fields
from functools import cache
from typing import Any, NamedTuple, TypeVar, get_args, get_type_hints

Group = TypeVar("Group")


class Redaction(NamedTuple):
    """What is shown in place of a secret option: a field with this name and type."""

    name: str
    type: Any
    redact: Callable[[Any], Any]
    description: str


@dataclass(frozen=True, slots=True)
class Option:
    description: str  # for the API's documentation and the flag's help
    check: Callable[[Any], Any] | None = None  # returns the value to keep, or raises ValueError
    secret: Redaction | None = None  # a secret is never returned, and is exported only on request
    distinguishes: bool = True  # whether one URL may be watched twice with two values of it
    flag: str | None = None  # for `gpoks add`, unless it is the option's own name


class DeclaredOption(NamedTuple):
    type: Any
    default: Any
    option: Option


@cache
def options_of(group: Any) -> dict[str, DeclaredOption]:
    hints, found = get_type_hints(group, include_extras=True), {}
    for field in fields(group):
        match get_args(hints[field.name]):
            case kind, Option() as option:
                default = field.default if field.default_factory is MISSING else field.default_factory()
                found[field.name] = DeclaredOption(kind, default, option)
    return found


def arguments_for(group: Any, values: Mapping[str, Any]) -> dict[str, Any]:
    """The options of one group, out of all those of a resource as JSON gives them."""
    own = options_of(group)
    return {
        name: tuple(value) if isinstance(value, list) else value
        for name, value in values.items()
        if name in own
    }


def pick(group: type[Group], values: Mapping[str, Any]) -> Group:
    return group(**arguments_for(group, values))
