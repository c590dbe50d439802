"""Changes and their diffs."""

import asyncio
from typing import Annotated, Any, Literal, Self

from fastapi import APIRouter, Query
from fastapi.responses import PlainTextResponse
from pydantic import BaseModel, ConfigDict, Field, model_validator

from gpoks.api.common import (
    GREATEST_ID,
    NO_NUL,
    Cursor,
    Id,
    IdValue,
    Limit,
    Page,
    Running,
    Time,
    Words,
    id_cursor,
    split_page,
)
from gpoks.application import changes
from gpoks.content.diff import DiffLine
from gpoks.storage.records import Change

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
    read: bool = Field(description="Whether it was marked read, or dismissed.")
    version: int = Field(description="The number of the version that it led to.")
    from_version: int = Field(description="The number of the version that it was compared with.")


class ChangePatch(BaseModel):
    model_config = ConfigDict(extra="forbid")

    read: bool


class ChangesPatch(BaseModel):
    """Give either `ids`, or `up_to` with any of the filters."""

    model_config = ConfigDict(extra="forbid")

    ids: Annotated[list[IdValue], Field(max_length=10_000)] | None = None
    up_to: IdValue | None = Field(None, description="The newest change that was seen; later ones stay.")
    resource_id: IdValue | None = None
    tag: Annotated[str, Field(min_length=1, max_length=200, pattern=NO_NUL)] | None = None
    alert: bool | None = None
    set: ChangePatch

    @model_validator(mode="after")
    def _check_selection(self) -> Self:
        if self.ids is None and self.up_to is None:
            raise ValueError("ids: give the changes to mark, or `up_to` with the id of the newest")
        if self.ids is not None and (self.up_to, self.resource_id, self.tag, self.alert) != (None,) * 4:
            raise ValueError("ids: give either these, or `up_to` and filters")
        return self


class Marked(BaseModel):
    changed: int = Field(description="Those that were not yet marked so.")


class UnreadAlerts(BaseModel):
    count: int
    exact: bool = Field(description=f"False if there are more than the {changes.MOST_COUNTED} counted.")


class MarkedLine(BaseModel):
    kind: Literal["same", "added", "removed", "gap"]
    parts: list[tuple[str, bool]] = Field(description="Pieces of the line, each with whether it changed.")


class MarkedDiff(BaseModel):
    lines: list[MarkedLine]


def change_view(change: Change) -> dict[str, Any]:
    return change._asdict() | {"from_version": change.base_version}


def marked_diff(lines: list[DiffLine]) -> dict[str, Any]:
    return {"lines": [{"kind": line.kind, "parts": line.parts} for line in lines]}


@router.get("", response_model=Page[ChangeView])
def list_changes(
    service: Running,
    resource_id: Annotated[int | None, Query(ge=0, le=GREATEST_ID)] = None,
    tag: Words = None,
    alert: Annotated[
        bool | None, Query(description="Only alerts, or only changes that were held back.")
    ] = None,
    read: Annotated[bool | None, Query(description="Only read changes, or only unread ones.")] = None,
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
        read=read,
    )
    rows, following = split_page(found, limit, lambda change: change.id)
    return {"items": list(map(change_view, rows)), "next": following}


@router.patch("")
async def mark_changes(service: Running, patch: ChangesPatch) -> Marked:
    """Mark several changes read or unread."""
    if patch.up_to is None:
        return Marked(changed=await changes.mark(service, patch.ids or [], patch.set.read))
    changed = await changes.mark_up_to(
        service,
        patch.up_to,
        patch.set.read,
        resource_id=patch.resource_id,
        tag=patch.tag,
        alerts_only=patch.alert is True,
        held_only=patch.alert is False,
    )
    return Marked(changed=changed)


@router.get("/unread")
def count_unread_alerts(service: Running) -> UnreadAlerts:
    count, exact = changes.count_unread_alerts(service)
    return UnreadAlerts(count=count, exact=exact)


@router.get("/{id}", response_model=ChangeView)
def get_change(service: Running, id: Id) -> Any:
    return change_view(changes.find(service, id))


@router.patch("/{id}", response_model=ChangeView)
async def mark_change(service: Running, id: Id, patch: ChangePatch) -> Any:
    """Mark a change read or unread."""
    await changes.mark(service, [id], patch.read)
    return change_view(await asyncio.to_thread(changes.find, service, id))


@router.get("/{id}/diff", response_class=PlainTextResponse)
async def get_diff(service: Running, id: Id) -> str:
    """A unified diff of the extracted text."""
    return await changes.unified_diff(service, id)


@router.get("/{id}/words", response_model=MarkedDiff)
async def get_word_diff(service: Running, id: Id) -> Any:
    """The diff with the changed words marked."""
    return marked_diff(await changes.word_diff(service, id))
