"""Changes and their diffs."""

import asyncio
from typing import Annotated, Any, Literal

from fastapi import APIRouter, HTTPException, Query
from fastapi.responses import PlainTextResponse
from pydantic import BaseModel, Field

from gpoks.api.common import GREATEST_ID, Cursor, Id, Limit, Page, Running, Time, Words, id_cursor, split_page
from gpoks.application.service import Service
from gpoks.content import diff
from gpoks.storage import history
from gpoks.storage.records import Snapshot
from gpoks.units import format_time

router = APIRouter(prefix="/v1/changes", tags=["changes"])


class ChangeView(BaseModel):
    id: int
    resource_id: int
    url: str
    name: str | None
    detected_at: Time
    added: int = Field(description="Lines.")
    removed: int = Field(description="Lines.")
    alert: bool = Field(description="False if the resource's `appears` and `disappears` held it back.")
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
    order: Literal["asc", "desc"] = "asc",
    limit: Limit = 100,
    cursor: Cursor = None,
) -> Any:
    """Oldest first. The `id` of a change is also a cursor, so a reader can resume after the last it saw."""
    with service.database.read() as connection:
        found = history.list_changes(
            connection,
            limit + 1,
            id_cursor(cursor),
            descending=order == "desc",
            resource_id=resource_id,
            tag=tag,
        )
    rows, following = split_page(found, limit, lambda change: change.id)
    return {"items": [change._asdict() for change in rows], "next": following}


def _gone(key: int) -> HTTPException:
    return HTTPException(404, f"there is no change {key}; old ones go as GPOKS_KEEP_CHANGES says")


@router.get("/{id}", response_model=ChangeView)
def get_change(service: Running, id: Id) -> Any:
    with service.database.read() as connection:
        change = history.get_change(connection, id)
    if change is None:
        raise _gone(id)
    return change._asdict()


def _sides(service: Service, key: int) -> tuple[Snapshot, Snapshot]:
    with service.database.read() as connection:
        if change := history.get_change(connection, key):
            before = history.get_snapshot(connection, change.resource_id, change.version - 1)
            after = history.get_snapshot(connection, change.resource_id, change.version)
            if before and after:
                return before, after
    raise _gone(key)


@router.get("/{id}/diff", response_class=PlainTextResponse)
async def get_diff(service: Running, id: Id) -> str:
    """A unified diff of the extracted text."""
    before, after = await asyncio.to_thread(_sides, service, id)
    labels = f"before\t{format_time(before.taken_at)}", f"after\t{format_time(after.taken_at)}"
    return await service.worker.parsers.call(diff.unified, before.text, after.text, *labels)


@router.get("/{id}/words", response_model=MarkedDiff)
async def get_word_diff(service: Running, id: Id) -> Any:
    """The diff with the changed words marked."""
    before, after = await asyncio.to_thread(_sides, service, id)
    lines = await service.worker.parsers.call(diff.marked, before.text, after.text)
    return {"lines": [{"kind": line.kind, "parts": line.parts} for line in lines]}
