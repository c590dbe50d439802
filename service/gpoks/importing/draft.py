"""One row on its way to being a resource: what is valid is kept, and the rest is reported."""

import re
from collections.abc import Iterable
from typing import Any

from pydantic import ValidationError

from gpoks.alerts.noise import Dismissal, check_shapes
from gpoks.fetching.urls import check_url, split_credentials
from gpoks.importing import limits
from gpoks.importing.entries import Entry, Problem, Results
from gpoks.importing.fields import REDACTED, kind_of
from gpoks.resources import MOST_DISMISSALS, NewResource, ResourceSpec

_STAND_IN = "https://example.com/"
_YES = {"true", "yes", "y", "on", "1", "x", "wahr", "ja", "vrai", "oui", "verdadero", "sí", "si", "✓"}
_NO = {"false", "no", "n", "off", "0", "falsch", "nein", "faux", "non", "falso"}


class Untranslatable(ValueError):
    """gpoks cannot do what the other tool did. The message says why, to the user."""


def flag(value: object) -> bool | None:
    """Yes or no as people and spreadsheets write it; None if it is neither."""
    text = str(value).strip().lower()
    return True if text in _YES else False if text in _NO else None


def quoted(value: object) -> str:
    """A short, printable form of a name or filter, for a reason."""
    text = _printable(str(value)[:200])
    return f"'{text[:80]}…'" if len(text) > 80 else f"'{text}'"


def _printable(text: str) -> str:
    return text if text.isprintable() else "".join(c if c.isprintable() else " " for c in text)


def _shown(url: str) -> str | None:
    """Text that is not a URL could be anything, a header included, and is not repeated."""
    if not re.match(r"[\w+.-]{1,20}://", url):
        return None if refusal("url", url) else check_url(url)[:500]
    try:
        url = split_credentials(url)[0]
    except ValueError:  # so a password may reach as far as the last @
        url = url.partition("//")[0] + "//" + url.rpartition("@")[2]
    return _printable(url[:500])


def refusal(field: str, value: object) -> str | None:
    """Why a resource cannot have this value, if it cannot."""
    return _refusal({"url": _STAND_IN, field: value})


def _refusal(values: dict[str, Any]) -> str | None:
    try:
        ResourceSpec.model_validate(values)
    except ValidationError as error:
        return _message(error)
    return None


def _message(error: ValidationError) -> str:
    # Not str(error), which quotes the input, and that may be a secret.
    message = error.errors(include_input=False)[0]["msg"].removeprefix("Value error, ")
    field, colon, rest = message.partition(": ")
    return rest if colon and field in ResourceSpec.model_fields else message


class Draft:
    def __init__(self, row: int, url: object = None) -> None:
        self.row = row
        self.url = url.strip() if isinstance(url, str) else ""
        self.values: dict[str, Any] = {}
        self.prior_rate: float | None = None
        self.history: list[float] = []
        self.dismissals: list[Dismissal] = []
        self.caveats: list[str] = []
        self._notes: list[str] = []

    def note(self, reason: str) -> None:
        """Report something that the resource will lack."""
        self._notes.append(reason)

    def post(self, body: object) -> None:
        """Raises Untranslatable if the body is refused, since another page would be watched without it."""
        request = {"method": "POST", "body": body or None}
        if reason := _refusal({"url": _STAND_IN, **request}):
            raise Untranslatable(f"body: {reason}")
        self.values |= request

    def add(self, field: str, items: Iterable[str]) -> None:
        if new := list(items):
            self.values[field] = list(dict.fromkeys([*self.values.get(field, ()), *new]))

    def texts(self, field: str, value: object) -> list[str]:
        """The items of a field that should be a list of texts, but may be one text or nothing."""
        items = value if isinstance(value, list) else [value] if value else []
        if len(items) > limits.RULES:
            self.note(f"{field} has over {limits.RULES} items; the rest were left out")
        if not all(isinstance(item, str | None) for item in items[: limits.RULES]):
            self.note(f"{field} holds something other than text, which was left out")
        return [item for item in items[: limits.RULES] if isinstance(item, str) and item.strip()]

    def mapping(self, field: str, value: object) -> dict[str, Any]:
        if value and not isinstance(value, dict):
            self.note(f"{field} was left out: it must be a mapping of names to values")
        return value if isinstance(value, dict) else {}

    def add_headers(self, headers: object) -> None:
        """Later headers replace earlier ones of the same name, in any letter case."""
        merged = {name.lower(): (name, value) for name, value in self.values.get("headers", {}).items()}
        for name, value in self.mapping("headers", headers).items():
            merged[str(name).lower()] = str(name), str(value) if isinstance(value, int | float) else value
        if merged:
            self.values["headers"] = dict(merged.values())

    def note_withheld_headers(self, names: object) -> None:
        if listed := ", ".join(map(quoted, self.texts("header_names", names))):
            self.note(f"the export has no values for the headers {listed}; set them again")

    def set_own(self, field: str, value: object) -> None:
        """A field as gpoks itself names it, in an export or in a file written by hand."""
        if field == "dismissals":
            self.add_dismissals(value)
        elif field == "header_names":
            self.note_withheld_headers(value)
        elif field in REDACTED:
            if value and flag(value) is not False:
                self.note(f"{REDACTED[field]} was withheld from the export as a secret; set it again")
        elif value is not None or field not in ResourceSpec.model_fields:
            is_one_of_many = isinstance(value, str) and kind_of(field) == "texts"
            self.values[field] = [value] if is_one_of_many else value

    def add_dismissals(self, items: object) -> None:
        """As an export has them."""
        items = items if isinstance(items, list) else [items] if items else []
        if len(items) > MOST_DISMISSALS:
            self.note(f"dismissals has over {MOST_DISMISSALS} items; the rest were left out")
        for item in items[:MOST_DISMISSALS]:
            try:
                if not (isinstance(item, dict) and isinstance(item.get("description"), str)):
                    raise ValueError("it needs a description and shapes, as an export gives them")
                self.dismissals.append(
                    Dismissal(item["description"][:2000], check_shapes(item.get("shapes")))
                )
            except ValueError as error:
                self.note(f"a dismissal was left out: {error}")

    def problem(self, reason: str, imported: bool = False) -> Problem:
        return Problem(self.row, _printable(reason[:1000]), _shown(self.url), imported)

    def finish(self) -> Results:
        if not self.url:
            yield self.problem("there is no URL; add one, such as https://example.com/page")
            return
        try:
            spec = ResourceSpec.model_validate({**self.values, "url": self.url})
        except ValidationError:
            if reason := refusal("url", self.url):
                yield self.problem(f"url: {reason}")
                return
            spec = ResourceSpec.model_validate(self._valid_values())
        resource = NewResource(spec, self.prior_rate, self.history, self.dismissals)
        yield Entry(self.row, resource, tuple(dict.fromkeys(self.caveats)))
        for note in dict.fromkeys(self._notes):
            yield self.problem(note, imported=True)

    def _valid_values(self) -> dict[str, Any]:
        kept: dict[str, Any] = {"url": self.url}
        # Other fields are valid only with these, and may be written before them.
        first = {field: self.values[field] for field in ("method", "browser") if field in self.values}
        for field, value in (first | self.values).items():
            if field not in ResourceSpec.model_fields:
                self.note(f"the field {quoted(field)} is not known and was left out")
                continue
            divisible = dict if field == "headers" else list if kind_of(field) == "texts" else ()
            if isinstance(value, divisible) and refusal(field, value):
                value = self._valid_items(field, value)
            if reason := _refusal({**kept, field: value}):
                self.note(f"{field} was left out: {reason}")
            else:
                kept[field] = value
        return kept

    def _valid_items(self, field: str, items: list[Any] | dict[str, Any]) -> list[Any] | dict[str, Any]:
        kept = []
        for item in self.texts(field, list(items)):
            if not (reason := refusal(field, [item] if isinstance(items, list) else {item: items[item]})):
                kept.append(item)
            elif isinstance(items, dict) and refusal(field, {item: ""}):
                self.note(f"a header was left out: {reason}")  # a malformed name may hold the value
            else:
                self.note(f"{field} {quoted(item)} was left out: {reason}")
        return kept if isinstance(items, list) else {name: items[name] for name in kept}
