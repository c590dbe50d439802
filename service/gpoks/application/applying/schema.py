"""The form of a file, for editors and for the API's documentation. `entries` is what checks it."""

from typing import TYPE_CHECKING, Any

from pydantic import BaseModel, Field, create_model

from gpoks.resources import SECRETS, ResourceSpec


class DismissalEntry(BaseModel):
    description: str
    shapes: Any


def _exported_fields() -> dict[str, Any]:
    withheld = {
        shown.name: (shown.type | None, Field(None, description=f"Keeps what is stored in `{name}`."))
        for name, shown in SECRETS.items()
        if shown.name != name
    }
    about = "As an export gives them. Those that are not listed stay."
    return withheld | {"dismissals": (list[DismissalEntry], Field(default_factory=list, description=about))}


if TYPE_CHECKING:
    ResourceEntry = ResourceSpec
else:
    ResourceEntry = create_model("ResourceEntry", __base__=ResourceSpec, **_exported_fields())


def file_schema() -> dict[str, Any]:
    entry = ResourceEntry.model_json_schema()
    definitions = entry.pop("$defs") | {"ResourceEntry": entry}
    for name, field in entry["properties"].items():
        field.pop("title", None)
        if field.get("items", {}).get("type") == "string" and name in ResourceSpec.model_fields:
            field["type"] = ["array", "string"]
    url = {"type": "string", "description": "A URL, with every other field at its default."}
    entries = {"type": "array", "items": {"anyOf": [{"$ref": "#/$defs/ResourceEntry"}, url]}}
    whole = {
        "type": "object",
        "properties": {
            "$schema": {"type": "string"},
            "format": {"const": "gpoks", "description": "Marks an export."},
            "version": {"const": 1},
            "variables": {"type": "boolean", "description": "Whether ${NAME} is read from the environment."},
            "resources": entries,
        },
        "patternProperties": {"^x-": {"description": "Not read; a place for YAML anchors."}},
        "required": ["resources"],
        "additionalProperties": False,
    }
    return {
        "$schema": "https://json-schema.org/draft/2020-12/schema",
        "title": "Resources for gpoks apply",
        "anyOf": [whole, entries],
        "$defs": definitions,
    }
