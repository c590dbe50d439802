"""Changes and their diffs."""

from typing import Annotated, Any, Literal

from fastapi import APIRouter, Query
from fastapi.responses import PlainTextResponse
from pydantic import BaseModel, Field

from gpoks.api.common import GREATEST_ID, Cursor, Id, Limit, Page, Running, Time, Words, id_cursor, split_page
from gpoks.application import changes

router = APIRouter(prefix="/v1/changes", tags=["changes"])


class ChangeView(BaseModel):
    id: int
    resource_id: int
    url: str
    name: str | None
    title: str | None = Field(description="Of the page.")
    detected_at: Time
    added: int = Field(description="Lines.")
    removed: int = Field(description="Lines.")
    alert: bool = Field(description="Whether subscribers are told of it.")
    reason: str | None = Field(description="Why it is no alert.")
    summary: str | None = Field(description="What fired the alert, in one line.")
    excerpt: str = Field(examples=["- Price: 20 EUR\n+ Price: 18 EUR"])


class MarkedLine(BaseModel):
    kind: Literal["same", "added", "removed", "gap"]
    parts: list[tuple[str, bool]] = Field(description="Pieces of the line, each with whether it changed.")


class MarkedDiff(BaseModel):
    lines: list[MarkedLine]


@router.get("", response_model=Page[ChangeView])
def list_changes(
    service: Running,
    resource_id: Annotated[int | None, Query(ge=0, le=GREATEST_ID)] = None,
    tag: Words = None,
    alert: Annotated[
        bool | None, Query(description="Only alerts, or only changes that were held back.")
    ] = None,
    order: Literal["asc", "desc"] = "asc",
    limit: Limit = 100,
    cursor: Cursor = None,
) -> Any:
    """Oldest first. The `id` of a change is also a cursor, so a reader can resume after the last it saw."""
    found = changes.list_changes(
        service,
        limit + 1,
        id_cursor(cursor),
        descending=order == "desc",
        resource_id=resource_id,
        tag=tag,
        alerts_only=alert is True,
        held_only=alert is False,
    )
    rows, following = split_page(found, limit, lambda change: change.id)
    return {"items": [change._asdict() for change in rows], "next": following}


@router.get("/{id}", response_model=ChangeView)
def get_change(service: Running, id: Id) -> Any:
    return changes.find(service, id)._asdict()


@router.get("/{id}/diff", response_class=PlainTextResponse)
async def get_diff(service: Running, id: Id) -> str:
    """A unified diff of the extracted text."""
    return await changes.unified_diff(service, id)


@router.get("/{id}/words", response_model=MarkedDiff)
async def get_word_diff(service: Running, id: Id) -> Any:
    """The diff with the changed words marked."""
    return {
        "lines": [{"kind": line.kind, "parts": line.parts} for line in await changes.word_diff(service, id)]
    }
