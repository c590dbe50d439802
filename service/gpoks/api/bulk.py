"""Editing and deleting many resources in one request."""

from typing import Annotated, Any, Self

from fastapi import APIRouter, Body, Query
from pydantic import BaseModel, ConfigDict, Field, model_validator

from gpoks.api.common import NO_NUL, IdValue, Running
from gpoks.api.patches import ResourcePatch
from gpoks.application import bulk
from gpoks.errors import Refused
from gpoks.resources import Tags
from gpoks.storage.records import State

router = APIRouter(prefix="/v1/resources", tags=["resources"])

_Words = Annotated[str, Field(max_length=200, pattern=NO_NUL)]


class Selection(BaseModel):
    """Exactly one of: `ids`, some filters of the list of resources, or `all`."""

    # A misspelt filter would otherwise select more than was meant.
    model_config = ConfigDict(extra="forbid")

    ids: list[IdValue] | None = None
    q: _Words | None = None
    tag: _Words | None = None
    state: State | None = None
    noisy: bool | None = None
    all: bool | None = Field(None, description="Every resource.")


class BulkEdit(Selection):
    set: ResourcePatch | None = None
    add_tags: Tags = Field(default_factory=list)
    remove_tags: Tags = Field(default_factory=list)

    @model_validator(mode="after")
    def _check_edit(self) -> Self:
        edits_tags = self.add_tags or self.remove_tags
        if self.set is None and not edits_tags:
            raise ValueError("set: give the fields to set, or `add_tags` or `remove_tags`")
        if self.set is not None and "tags" in self.set.given() and edits_tags:
            raise ValueError("set.tags: replaces all tags, so it cannot go with `add_tags` or `remove_tags`")
        return self


class BulkEdited(BaseModel):
    matched: int
    changed: int = Field(description="The others had these values already.")


class BulkDeleted(BaseModel):
    deleted: int


def _selection(*parts: Selection) -> bulk.Selection:
    """From the query and the body, either of which may hold it."""
    given: dict[str, Any] = {}
    for part in parts:
        for name, value in part.model_dump(include=set(Selection.model_fields), exclude_none=True).items():
            if given.setdefault(name, value) != value:
                raise Refused(f"{name}: differs between the query and the body; give it once")
            if isinstance(value, str) and not value.strip():
                raise Refused(f"{name}: is empty; give a value, or leave it out")
    ids, everything = given.pop("ids", None), given.pop("all", False)
    # As in the list, `noisy: false` is no filter.
    filters = {"search" if name == "q" else name: value for name, value in given.items() if value}
    if [ids is not None, bool(filters), everything].count(True) != 1:
        raise Refused("ids: select by exactly one of `ids`, filters (`q`, `tag`, `state`, `noisy`) and `all`")
    return bulk.Selection(ids, filters)


@router.patch("")
async def edit_resources(
    service: Running, query: Annotated[Selection, Query()], edit: BulkEdit
) -> BulkEdited:
    """Edit the selected resources, each as its own PATCH would: all of them, or none."""
    changes = {} if edit.set is None else edit.set.given()
    edited = await bulk.edit(service, _selection(query, edit), changes, edit.add_tags, edit.remove_tags)
    return BulkEdited(**edited._asdict())


@router.delete("")
async def delete_resources(
    service: Running,
    query: Annotated[Selection, Query()],
    body: Annotated[Selection, Body(default_factory=Selection)],
) -> BulkDeleted:
    """Delete the selected resources with their history: all of them, or none."""
    return BulkDeleted(deleted=await bulk.remove(service, _selection(query, body)))
