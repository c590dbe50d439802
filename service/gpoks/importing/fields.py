"""What each field of a resource holds, from its declaration, so that a new one needs no code here."""

from functools import cache
from typing import Any

from gpoks.resources import SECRETS, ResourceSpec

# The fields that an export without secrets has in the place of secret ones, and the name of each of those.
REDACTED = {shown.name: name for name, shown in SECRETS.items() if shown.name != name}


def kind_of(field: str) -> str:
    """One of "flag", "number", "choice", "texts", "structure" and "text"."""
    return _declared_kind(field) if field in ResourceSpec.model_fields else "structure"


@cache
def _declared_kind(field: str) -> str:
    schema = _schemas()[field]
    forms = [form for form in schema.get("anyOf", [schema]) if form.get("type") != "null"]
    types = {name for form in forms for name in _listed(form.get("type", "object"))}
    if types == {"boolean"}:
        return "flag"
    if types & {"number", "integer"}:
        return "number"
    if types == {"array"} and forms[0].get("items", {}).get("type") == "string":
        return "texts"
    if "string" not in types:
        return "structure"
    return "choice" if "enum" in forms[0] else "text"


def chosen(field: str, text: str) -> str:
    """The choice that this text names in any letter case, or else the text."""
    schema = _schemas()[field]
    choices = [choice for form in schema.get("anyOf", [schema]) for choice in form.get("enum", ())]
    return next((choice for choice in choices if choice.lower() == text.lower()), text)


@cache
def _schemas() -> dict[str, Any]:
    properties: dict[str, Any] = ResourceSpec.model_json_schema()["properties"]
    return properties


def _listed(types: str | list[str]) -> list[str]:
    return [types] if isinstance(types, str) else types
