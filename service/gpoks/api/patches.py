"""Request bodies in which every field may be left out, or be null to reset it."""

from typing import TYPE_CHECKING, Annotated, Any

from pydantic import BaseModel, ConfigDict, Field, SkipValidation, create_model
from pydantic.fields import FieldInfo

from gpoks.resources import FilterSpec, ResourceSpec


def without_defaults(schema: dict[str, Any]) -> None:
    """A generated client would send a default with every request, and so undo what is stored."""
    for field in schema["properties"].values():
        field.pop("default", None)


class Patch(BaseModel):
    """Its values are checked later, together with the stored ones."""

    model_config = ConfigDict(extra="forbid", json_schema_extra=without_defaults)

    def given(self) -> dict[str, Any]:
        return {name: value for name, value in self if name in self.model_fields_set}


def _optional(info: FieldInfo) -> tuple[Any, Any]:
    kind: Any = Annotated[info.annotation, *info.metadata] if info.metadata else info.annotation
    return Annotated[kind | None, SkipValidation], Field(None, description=info.description, repr=False)


def _patch_of(model: type[BaseModel], name: str) -> type[Patch]:
    fields: dict[str, Any] = {field: _optional(info) for field, info in model.model_fields.items()}
    description = "Fields that are left out keep their values, and null resets one."
    return create_model(name, __base__=Patch, __doc__=description, **fields)


if TYPE_CHECKING:
    ResourcePatch = Patch
    FilterPatch = Patch
else:
    ResourcePatch = _patch_of(ResourceSpec, "ResourcePatch")
    FilterPatch = _patch_of(FilterSpec, "FilterPatch")
