"""One entry of a file: the fields of a resource, perhaps with secrets withheld as an export does."""

from collections.abc import Iterator
from dataclasses import dataclass
from difflib import get_close_matches
from typing import Any

from pydantic import TypeAdapter, ValidationError

from gpoks.alerts.noise import Dismissal, check_shapes
from gpoks.application.admission import with_withheld_parts
from gpoks.errors import Refused
from gpoks.fetching.urls import same_origin, split_credentials
from gpoks.resources import DEFAULTS, MOST_DISMISSALS, SECRETS, ResourceSpec
from gpoks.storable import storable

_KNOWN = {*DEFAULTS, *(shown.name for shown in SECRETS.values()), "dismissals"}
_PLAIN = DEFAULTS.keys() - SECRETS.keys()
_STAND_INS = {name: TypeAdapter(shown.type) for name, shown in SECRETS.items()}


@dataclass(eq=False, slots=True)
class FileEntry:
    index: int  # in the file, from 0
    given: dict[str, Any]  # as written, without nulls
    plain: dict[str, Any]  # every field, checked, with the secrets at their defaults
    dismissals: list[Dismissal]

    def secrets_beside(self, stored: dict[str, Any] | None) -> dict[str, Any]:
        """Its secrets, with those that it withholds taken from a resource with these fields."""
        # Otherwise a file could send the secrets to a server of one's own.
        known = stored if stored and same_origin(stored["url"], self.plain["url"]) else DEFAULTS
        return {name: self._secret(name, known[name]) for name in SECRETS}

    def _secret(self, name: str, known: Any) -> Any:
        shown, value = SECRETS[name], self.given.get(name, DEFAULTS[name])
        withheld = self.given.get(shown.name)
        if not withheld:
            return value
        if shown.name == name:  # shown with parts left out
            return with_withheld_parts(name, value, known)
        if isinstance(known, dict) and isinstance(value, dict):  # shown as its names
            names = {each.lower() for each in withheld} - {str(each).lower() for each in value}
            return {each: text for each, text in known.items() if each.lower() in names} | value
        return value or known

    def lacks(self, spec: ResourceSpec) -> Iterator[str]:
        """What it withholds that the resulting resource does not have either."""
        for name, shown in SECRETS.items():
            if shown.name == name or not (withheld := self.given.get(shown.name)):
                continue
            if isinstance(value := getattr(spec, name), dict):
                present = {each.lower() for each in value}
                yield from (f"{storable(each)} in {name}" for each in withheld if each.lower() not in present)
            elif not value:
                yield name


def read_entry(index: int, item: object) -> FileEntry:
    """Raises Refused or ValidationError. Its secrets are checked later, once its resource is known."""
    if isinstance(item, str):
        item = {"url": item}
    if not isinstance(item, dict):
        raise Refused("url: an entry is a URL, or a mapping with `url` and any other fields")
    if unknown := [name[:100] for name in item if name not in _KNOWN]:
        close = get_close_matches(unknown[0], _KNOWN, 1)
        advice = f"did you mean {close[0]}?" if close else "see `gpoks schema`"
        raise Refused(f"{unknown[0]}: is not a known field; {advice}")
    given = {name: _listed(name, value) for name, value in item.items() if value is not None}
    for name, shown in SECRETS.items():
        if shown.name != name and shown.name in given:
            given[shown.name] = _checked_stand_in(name, given[shown.name])
    spec = ResourceSpec.model_validate({name: given[name] for name in given.keys() & _PLAIN})
    plain = spec.model_dump() | {"url": split_credentials(spec.url)[0]}
    return FileEntry(index, given, plain, _dismissals(given.get("dismissals", [])))


def _listed(name: str, value: object) -> object:
    """One text stands for a list of one, as in an import."""
    return [value] if isinstance(value, str) and DEFAULTS.get(name) == [] else value


def _checked_stand_in(name: str, value: object) -> Any:
    try:
        return _STAND_INS[name].validate_python(value)
    except ValidationError:
        raise Refused(f"{SECRETS[name].name}: is not as an export gives it; restore or remove it") from None


def _dismissals(items: object) -> list[Dismissal]:
    if not isinstance(items, list) or len(items) > MOST_DISMISSALS:
        raise Refused(f"dismissals: must be a list of at most {MOST_DISMISSALS}, as an export gives them")
    try:
        return [
            Dismissal(storable(item["description"][:2000]), check_shapes(item["shapes"])) for item in items
        ]
    except (ValueError, TypeError, KeyError):
        raise Refused("dismissals: are not as an export gives them; restore or remove them") from None
