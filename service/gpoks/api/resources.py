"""Registering, listing, editing and deleting resources."""

from typing import Annotated, Any, Literal

from fastapi import APIRouter, Query, Response
from pydantic import BaseModel

from gpoks.api.common import (
    Cursor,
    Id,
    Limit,
    Page,
    Running,
    Words,
    decode_cursor,
    encode_cursor,
    split_page,
)
from gpoks.api.patches import ResourcePatch
from gpoks.api.resource_view import ResourceView, full_view, views
from gpoks.application import catalog, editing, writers
from gpoks.resources import ResourceSpec
from gpoks.storage.records import Sort, State

router = APIRouter(prefix="/v1", tags=["resources"])

_SORT_TYPES: dict[str, type[Any]] = {"id": int, "name": str, "changed_at": float, "changes": int}


class TagView(BaseModel):
    tag: str
    resources: int


@router.post("/resources", status_code=201, response_model=ResourceView)
async def add_resource(service: Running, spec: ResourceSpec, response: Response) -> Any:
    """Watch a URL. 409 if it is already watched with the same filters."""
    resource = await writers.write(service, editing.add, service, spec)
    response.headers["Location"] = f"/v1/resources/{resource.id}"
    return await full_view(service, resource)


@router.get("/resources", response_model=Page[ResourceView])
def list_resources(
    service: Running,
    limit: Limit = 100,
    cursor: Cursor = None,
    q: Annotated[
        Words, Query(description="Words that must all be in the URL or the name, or else the title.")
    ] = None,
    tag: Words = None,
    state: State | None = None,
    noisy: bool = False,
    sort: Sort = "id",
    order: Literal["asc", "desc"] = "asc",
) -> Any:
    after = decode_cursor(cursor, _SORT_TYPES[sort])
    found = catalog.list_resources(
        service,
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
    return {"items": views(service, [resource for resource, _ in rows]), "next": following}


@router.get("/resources/{id}", response_model=ResourceView)
def get_resource(service: Running, id: Id) -> Any:
    return views(service, [editing.find(service, id)])[0]


@router.patch("/resources/{id}", response_model=ResourceView)
async def edit_resource(service: Running, id: Id, patch: ResourcePatch) -> Any:
    """Set the given fields; null resets one. Moving `url` to another origin drops the secrets."""
    return await full_view(service, await editing.edit(service, id, patch.given()))


@router.delete("/resources/{id}", status_code=204)
async def delete_resource(service: Running, id: Id) -> None:
    """Stop watching, and delete the resource's history."""
    await editing.remove(service, id)


@router.get("/tags", response_model=Page[TagView])
def list_tags(service: Running, limit: Limit = 100, cursor: Cursor = None) -> Any:
    after = decode_cursor(cursor, str)
    found = catalog.count_tags(service, limit + 1, after[0] if after else None)
    rows, following = split_page(found, limit, lambda row: encode_cursor(row[0]))
    return {"items": [{"tag": tag, "resources": count} for tag, count in rows], "next": following}
