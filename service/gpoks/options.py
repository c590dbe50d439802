"""How an option of a resource is declared.

An option is a field of the dataclass that its user takes (`Filters`, `RequestOptions` or `Conditions`),
annotated with an `Option`. Storage, jobs, the REST API, import, export and `gpoks add` read it from there.
"""

from dataclasses import MISSING, dataclass, fields
from functools import cache
from typing import Any, NamedTuple, TypeVar, cast, get_args, get_type_hints

Group = TypeVar("Group")


@dataclass(frozen=True, slots=True)
class Option:
    description: str  # for the API's documentation and the flag's help
    secret: bool = False  # never returned by the API, and exported only on request


class DeclaredOption(NamedTuple):
    name: str
    type: Any
    default: Any
    option: Option


@cache
def options_of(group: type[Any]) -> dict[str, DeclaredOption]:
    hints, found = get_type_hints(group, include_extras=True), {}
    for field in fields(group):
        match get_args(hints[field.name]):
            case kind, Option() as option:
                default = field.default if field.default_factory is MISSING else field.default_factory()
                found[field.name] = DeclaredOption(field.name, kind, default, option)
    return found


def pick(group: type[Group], values: dict[str, Any]) -> Group:
    """The options of one group, out of all those of a resource as JSON gives them."""
    own = options_of(cast(Any, group))
    return group(**{name: _frozen(value) for name, value in values.items() if name in own})


def _frozen(value: Any) -> Any:
    return tuple(value) if isinstance(value, list) else value
