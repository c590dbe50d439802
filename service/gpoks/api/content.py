"""What is extracted from a resource: its text, a preview of other filters, and offered noise rules."""

import asyncio
from dataclasses import asdict
from typing import Annotated, Any, Literal

from fastapi import APIRouter, Body, HTTPException
from fastapi.responses import PlainTextResponse
from pydantic import BaseModel

from gpoks.api.common import Id, Page, Running
from gpoks.api.resources import ResourceView, view
from gpoks.application import editing
from gpoks.application.service import Service
from gpoks.compression import unpack
from gpoks.content.suggest import Suggestion, Version, accept, suggest
from gpoks.resources import FilterSpec, to_filters
from gpoks.storage import history
from gpoks.storage.records import StoredResource

router = APIRouter(prefix="/v1/resources", tags=["content"])


class IgnoredView(BaseModel):
    rule: str
    text: str


class Preview(BaseModel):
    text: str
    kind: str
    encoding: str | None
    ignored: list[IgnoredView]


class SuggestionView(BaseModel):
    id: str
    reason: str
    field: Literal["ignore", "exclude", "unordered", "ignore_order"]
    value: str | bool
    examples: list[str]


def _nothing_yet(resource: StoredResource) -> HTTPException:
    cause = f"its last poll failed: {resource.error}" if resource.error else "poll it first"
    return HTTPException(404, f"resource {resource.id} has no content yet; {cause}")


@router.get("/{id}/content", response_class=PlainTextResponse)
def get_content(service: Running, id: Id) -> str:
    """The latest extracted text."""
    for _ in range(2):  # A new baseline may replace the snapshot between the two reads.
        resource = editing.find(service, id)
        with service.database.read() as connection:
            snapshot = history.get_snapshot(connection, id, resource.version)
        if snapshot and resource.fingerprint:
            return snapshot.text
    raise _nothing_yet(resource)


@router.post("/{id}/preview", response_model=Preview)
async def preview(service: Running, id: Id, filters: Annotated[FilterSpec | None, Body()] = None) -> Any:
    """What filters would extract from the last body fetched, and what they would ignore.

    Fields that are left out keep the resource's own values, as in PATCH. Nothing is saved.
    """
    resource = await asyncio.to_thread(editing.find, service, id)
    spec = FilterSpec.model_validate(
        resource.filters | (filters.model_dump(exclude_unset=True) if filters else {})
    )
    bodies = await asyncio.to_thread(editing.latest_bodies, service, id, 1)
    if not bodies:
        raise _nothing_yet(resource)
    return asdict(await editing.read_body(service, bodies[0], spec.filters(), explain=True))


async def _suggestions(service: Service, resource: StoredResource) -> list[Suggestion]:
    bodies = await asyncio.to_thread(editing.latest_bodies, service, resource.id)
    if len(bodies) < 2:
        return []
    versions = [Version(unpack(body.body), body.content_type, body.url) for body in bodies]
    return await service.worker.parsers.call(suggest, versions, to_filters(resource.filters))


@router.get("/{id}/suggestions", response_model=Page[SuggestionView])
async def list_suggestions(service: Running, id: Id) -> Any:
    """Rules that would quiet what keeps churning or shuffling in the latest versions."""
    found = await _suggestions(service, await asyncio.to_thread(editing.find, service, id))
    fields = SuggestionView.model_fields
    return {"items": [{name: getattr(item, name) for name in fields} for item in found], "next": None}


@router.post("/{id}/suggestions/{suggestion_id}/accept", response_model=ResourceView)
async def accept_suggestion(service: Running, id: Id, suggestion_id: str) -> Any:
    """Add an offered rule to the resource's filters."""
    resource = await asyncio.to_thread(editing.find, service, id)
    for suggestion in await _suggestions(service, resource):
        if suggestion.id == suggestion_id:
            value = getattr(accept(to_filters(resource.filters), suggestion), suggestion.field)
            return view(await editing.edit(service, id, {suggestion.field: value}))
    raise HTTPException(404, "this rule is not on offer; list the suggestions again")
