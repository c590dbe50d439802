"""Registering, listing, editing and deleting resources."""

from typing import Annotated, Any, Literal

from fastapi import APIRouter, Body, Query, Response
from pydantic import BaseModel, Field

from gpoks.api.common import (
    Cursor,
    Id,
    Limit,
    Page,
    Running,
    Time,
    Words,
    decode_cursor,
    encode_cursor,
    split_page,
)
from gpoks.application import editing, writers
from gpoks.resources import FilterSpec, ResourceSpec
from gpoks.storage import resources
from gpoks.storage.records import State, StoredResource

router = APIRouter(prefix="/v1", tags=["resources"])

_SORT_TYPES: dict[str, type[Any]] = {"id": int, "name": str, "changed_at": float, "changes": int}
_DEFAULT_FILTERS = FilterSpec().model_dump()
_PATCH_SCHEMA = {
    "type": "object",
    "additionalProperties": False,
    "properties": ResourceSpec.model_json_schema()["properties"],
}


class ResourceView(BaseModel):
    id: int
    url: str
    name: str | None
    tags: list[str]
    weight: float
    paused: bool
    min_interval: float | None
    max_interval: float | None
    header_names: list[str] = Field(description="The values are never returned.")
    ignore_robots: bool
    css: str | None
    xpath: str | None
    jsonpath: str | None
    exclude: list[str]
    ignore: list[str]
    unordered: list[str]
    ignore_order: bool
    raw: bool
    links: bool
    encoding: str | None
    auto_ignore: bool
    appears: list[str]
    disappears: list[str]
    state: State = Field(description="`pending` until the baseline; `broken` after three failures in a row.")
    noisy: bool = Field(description="At least 9 of the last 10 polls found a change.")
    error: str | None
    error_kind: str | None
    failures: int = Field(description="Failed polls in a row.")
    polls: int
    changes: int
    created_at: Time
    polled_at: Time | None
    changed_at: Time | None
    retry_at: Time | None


class TagView(BaseModel):
    tag: str
    resources: int


def view(resource: StoredResource) -> dict[str, Any]:
    stored = {name: getattr(resource, name) for name in _STORED_FIELDS}
    derived = {"header_names": list(resource.headers), "changed_at": resource.changed_at or None}
    return _DEFAULT_FILTERS | resource.filters | stored | derived


_STORED_FIELDS = [name for name in ResourceView.model_fields if hasattr(StoredResource, name)]


@router.post("/resources", status_code=201, response_model=ResourceView)
async def add_resource(service: Running, spec: ResourceSpec, response: Response) -> Any:
    """Watch a URL. 409 if it is already watched with the same filters."""
    resource = await writers.write(service, editing.add, service, spec)
    response.headers["Location"] = f"/v1/resources/{resource.id}"
    return view(resource)


@router.get("/resources", response_model=Page[ResourceView])
def list_resources(
    service: Running,
    limit: Limit = 100,
    cursor: Cursor = None,
    q: Annotated[Words, Query(description="Words that must all be in the name or URL.")] = None,
    tag: Words = None,
    state: State | None = None,
    noisy: bool = False,
    sort: resources.Sort = "id",
    order: Literal["asc", "desc"] = "asc",
) -> Any:
    after = decode_cursor(cursor, _SORT_TYPES[sort])
    with service.database.read() as connection:
        found = resources.page(
            connection,
            limit + 1,
            after,
            sort=sort,
            descending=order == "desc",
            search=q,
            tag=tag,
            state=state,
            noisy=noisy,
        )
    rows, following = split_page(found, limit, lambda row: encode_cursor(row[1], row[0].id))
    return {"items": [view(resource) for resource, _ in rows], "next": following}


@router.get("/resources/{id}", response_model=ResourceView)
def get_resource(service: Running, id: Id) -> Any:
    return view(editing.find(service, id))


@router.patch(
    "/resources/{id}",
    response_model=ResourceView,
    openapi_extra={"requestBody": {"content": {"application/json": {"schema": _PATCH_SCHEMA}}}},
)
async def edit_resource(
    service: Running,
    id: Id,
    changes: Annotated[dict[str, Any], Body(examples=[{"css": "#price", "weight": 5}])],
) -> Any:
    """Set the given fields; null resets one. Moving `url` to another origin drops the headers."""
    return view(await editing.edit(service, id, changes))


@router.delete("/resources/{id}", status_code=204)
async def delete_resource(service: Running, id: Id) -> None:
    """Stop watching, and delete the resource's history."""
    if not await writers.transact(service, lambda connection: resources.remove(connection, id)):
        raise editing.Missing(id)
    service.loop.nudge()


@router.get("/tags", response_model=Page[TagView])
def list_tags(service: Running, limit: Limit = 100, cursor: Cursor = None) -> Any:
    after = decode_cursor(cursor, str)
    with service.database.read() as connection:
        found = resources.count_by_tag(connection, limit + 1, after[0] if after else None)
    rows, following = split_page(found, limit, lambda row: encode_cursor(row[0]))
    return {"items": [{"tag": tag, "resources": count} for tag, count in rows], "next": following}
