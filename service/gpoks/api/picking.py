"""A safe outline of a resource's page, and a selector for a part of it."""

from typing import Annotated, Any, Literal

from fastapi import APIRouter, Query
from pydantic import BaseModel, Field

from gpoks.api.common import Id, Running
from gpoks.application import picking
from gpoks.content.picking.outline import Look
from gpoks.content.picking.picker import LONGEST_TEXT

router = APIRouter(prefix="/v1/resources", tags=["content"])


class OutlineNode(BaseModel):
    parent: int | None = Field(None, description="The index of the node that it is in; the first has none.")
    look: Look
    text: str = ""
    part: int | None = Field(None, description="The number to pick it by, if it can be picked.")
    columns: int = 1
    rows: int = 1
    left_out: bool = Field(False, description="It matches the resource's `exclude`.")


class OutlineView(BaseModel):
    body: str = Field(description="Names the stored body that this shows.")
    field: Literal["css", "jsonpath"]
    nodes: list[OutlineNode] = Field(description="In reading order.")
    start: int | None = Field(description="The part where the main content begins.")
    cut: bool = Field(description="The page is too large, and only its beginning is here.")


class PickView(BaseModel):
    field: Literal["css", "jsonpath"] = Field(description="The filter that takes the selector.")
    selector: str
    parts: list[int]
    matches: int
    alike: int = Field(description="How many parts `alike` would match; 0 if this one is in no list.")
    by_position: bool = Field(description="It counts elements or items, so an insertion can move it.")
    earlier: int = Field(description="How many other stored bodies it was tried on.")
    earlier_matched: int
    text: str = Field(description=f"The first {LONGEST_TEXT} characters of what would be watched.")
    characters: int
    value: float | None
    currency: str | None
    problem: str | None = Field(description="Why a poll with this selector would fail.")


@router.get("/{id}/outline", response_model=OutlineView, response_model_exclude_defaults=True)
async def get_outline(service: Running, id: Id) -> Any:
    """The last HTML or JSON body fetched, as boxes and text with no markup."""
    body, found = await picking.outline(service, id)
    return {"body": body, "field": found.field, "nodes": found.nodes, "start": found.start, "cut": found.cut}


@router.get("/{id}/pick", response_model=PickView)
async def pick_part(
    service: Running,
    id: Id,
    body: Annotated[str, Query(max_length=64, description="The outline's `body`.")],
    part: Annotated[int, Query(ge=0, le=10**9)],
    alike: Annotated[bool, Query(description="Also the same part of the list's other items.")] = False,
) -> Any:
    """A selector for a part of the outline that is likely to last, and its text. Nothing is saved."""
    return await picking.pick(service, id, body, part, alike=alike)
