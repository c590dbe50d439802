"""The versions of a resource's watched text."""

from typing import Annotated, Any, Literal

from fastapi import APIRouter, Query
from fastapi.responses import PlainTextResponse
from pydantic import BaseModel, Field

from gpoks.api.changes import ChangeView, MarkedDiff, change_view, marked_diff
from gpoks.api.common import GREATEST_ID, Cursor, Id, Limit, Page, Running, Time, id_cursor, split_page
from gpoks.application import versions

router = APIRouter(prefix="/v1/resources", tags=["versions"])

_From = Annotated[
    int | None, Query(alias="from", ge=0, le=GREATEST_ID, description="The one before `to` if left out.")
]
_To = Annotated[int | None, Query(ge=0, le=GREATEST_ID, description="The newest if left out.")]


class VersionView(BaseModel):
    number: int = Field(description="From 1. Those of versions that are not kept are skipped.")
    taken_at: Time
    change: ChangeView | None = Field(
        description="What led to it; null for a baseline, and once that change is not kept."
    )


@router.get("/{id}/versions", response_model=Page[VersionView])
def list_versions(
    service: Running, id: Id, order: Literal["asc", "desc"] = "asc", limit: Limit = 100, cursor: Cursor = None
) -> Any:
    """Oldest first."""
    found = versions.list_versions(service, id, limit + 1, id_cursor(cursor), order == "desc")
    rows, following = split_page(found, limit, lambda version: version.number)
    items = [row._asdict() | {"change": row.change and change_view(row.change)} for row in rows]
    return {"items": items, "next": following}


@router.get("/{id}/versions/{number}", response_class=PlainTextResponse)
def get_version(service: Running, id: Id, number: Id) -> str:
    """The watched text of one version."""
    return versions.find(service, id, number).text


@router.get("/{id}/diff", response_class=PlainTextResponse)
async def diff_versions(service: Running, id: Id, first: _From = None, to: _To = None) -> str:
    """A unified diff of any two versions, in either order; empty if their texts are equal."""
    return await versions.unified_diff(service, id, first, to)


@router.get("/{id}/words", response_model=MarkedDiff)
async def diff_versions_by_word(service: Running, id: Id, first: _From = None, to: _To = None) -> Any:
    """The same diff with the changed words marked."""
    return marked_diff(await versions.word_diff(service, id, first, to))
