"""What is extracted from a resource: its text, a preview of other filters, and offered noise rules."""

from dataclasses import asdict
from typing import Annotated, Any, Literal

from fastapi import APIRouter, Body
from fastapi.responses import PlainTextResponse
from pydantic import BaseModel, Field

from gpoks.api.common import Id, Page, Running
from gpoks.api.patches import FilterPatch
from gpoks.api.resource_view import ResourceView, full_view
from gpoks.application import content

router = APIRouter(prefix="/v1/resources", tags=["content"])


class IgnoredView(BaseModel):
    rule: str
    text: str


class Preview(BaseModel):
    text: str
    kind: str
    encoding: str | None
    ignored: list[IgnoredView]
    title: str | None
    value: float | None
    currency: str | None
    in_stock: bool | None
    evidence: list[str] = Field(description="For a product: what was found, and where.")
    warnings: list[str]
    needs_browser: bool


class SuggestionView(BaseModel):
    id: str
    reason: str
    field: Literal["ignore", "exclude", "unordered", "ignore_order", "product", "browser", "url"]
    value: str | bool
    examples: list[str]


@router.get("/{id}/content", response_class=PlainTextResponse)
def get_content(service: Running, id: Id) -> str:
    """The latest extracted text."""
    return content.latest_text(service, id)


@router.post("/{id}/preview", response_model=Preview)
async def preview(service: Running, id: Id, filters: Annotated[FilterPatch | None, Body()] = None) -> Any:
    """What filters would extract from the last body fetched, and what they would ignore.

    Fields that are left out keep the resource's own values, as in PATCH. Nothing is saved.
    """
    found = await content.preview(service, id, filters.given() if filters else {})
    return asdict(found) | asdict(found.facts) | asdict(found.measure)


@router.get("/{id}/suggestions", response_model=Page[SuggestionView])
async def list_suggestions(service: Running, id: Id) -> Any:
    """Rules that would quiet what churns or shuffles in the latest versions, and better ways to fetch."""
    found = await content.offers(service, id)
    fields = SuggestionView.model_fields
    return {"items": [{name: getattr(item, name) for name in fields} for item in found], "next": None}


@router.post("/{id}/suggestions/{suggestion_id}/accept", response_model=ResourceView)
async def accept_suggestion(service: Running, id: Id, suggestion_id: str) -> Any:
    """Edit the resource as the offer says."""
    return await full_view(service, await content.accept_offer(service, id, suggestion_id))
