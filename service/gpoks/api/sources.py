"""Sitemaps and feeds to take hints and new URLs from."""

import asyncio
from typing import Annotated, Any, Literal

from fastapi import APIRouter, Query, Response
from pydantic import BaseModel, ConfigDict, Field, create_model

from gpoks.api.common import GREATEST_ID, Cursor, Id, Limit, Page, Running, Time, id_cursor, split_page
from gpoks.api.hints import TrustView, trust_view
from gpoks.application import scheduling, sitemap_offers, sources
from gpoks.application.service import Service
from gpoks.resources import SourceSpec
from gpoks.storage.records import State

router = APIRouter(prefix="/v1/sources", tags=["sources"])


class SourceView(BaseModel):
    """The counts of an index include its sitemaps."""

    id: int
    url: str
    name: str | None
    add: bool
    pattern: str | None
    limit: int
    any_host: bool
    tags: list[str]
    resource: dict[str, Any]
    paused: bool
    ignore_robots: bool
    min_interval: float | None
    max_interval: float | None
    parent_id: int | None = Field(description="The index that lists it.")
    kind: Literal["sitemap", "index", "feed"] | None = Field(description="Null until it has been read.")
    title: str | None = Field(description="A feed's own.")
    state: State
    error: str | None
    error_kind: str | None
    warnings: list[str]
    listed: int = Field(description="URLs of pages.")
    watched: int = Field(description="Resources that have one of those URLs.")
    added: int = Field(description="Resources that it added and that still exist.")
    sitemaps: int = Field(description="Those beneath an index.")
    hints: int
    polls: int
    created_at: Time
    polled_at: Time | None
    polls_per_second: float | None = Field(description="Its share of the budget.")
    trust: TrustView | None = Field(description="In its host's hints.")


class Offer(BaseModel):
    host: str
    resources: int
    url: str = Field(description="Of a sitemap that the host's robots.txt names.")


def _optional_fields() -> dict[str, Any]:
    """They are checked once they are merged with what is stored."""
    kinds: dict[str, Any] = {
        name: SourceView.model_fields[name].annotation for name in SourceSpec.model_fields
    }
    kinds |= dict.fromkeys(("min_interval", "max_interval"), float | str)
    return {
        name: (kinds[name] | None, Field(default_factory=lambda: None, description=info.description))
        for name, info in SourceSpec.model_fields.items()
    }


SourcePatch = create_model("SourcePatch", __config__=ConfigDict(extra="forbid"), **_optional_fields())

_STORED = "id", "parent_id", "kind", "title", "state", "error", "error_kind", "created_at", "polled_at"


def _view(overview: sources.Overview) -> dict[str, Any]:
    source = overview.source
    stored = {name: getattr(source, name) for name in _STORED}
    trust = trust_view(source.host, overview.trust)
    return source.spec.model_dump() | overview._asdict() | stored | {"trust": trust}


async def _current(service: Service, key: int) -> dict[str, Any]:
    await scheduling.catch_up(service)
    return _view(await asyncio.to_thread(sources.find, service, key))


@router.post("", response_model=SourceView, status_code=201)
async def add_source(service: Running, spec: SourceSpec, response: Response) -> Any:
    """Take hints from a sitemap, a sitemap index or a feed, and with `add` new URLs too."""
    key = await sources.add(service, spec)
    response.headers["Location"] = f"/v1/sources/{key}"
    return await _current(service, key)


@router.get("", response_model=Page[SourceView])
async def list_sources(
    service: Running,
    limit: Limit = 100,
    cursor: Cursor = None,
    parent: Annotated[
        int | None, Query(ge=1, le=GREATEST_ID, description="List the sitemaps of this index instead.")
    ] = None,
) -> Any:
    await scheduling.catch_up(service)
    found = await asyncio.to_thread(sources.list_sources, service, limit + 1, id_cursor(cursor), parent)
    shown, following = split_page(found, limit, lambda overview: overview.source.id)
    return {"items": list(map(_view, shown)), "next": following}


@router.get("/offers", response_model=Page[Offer])
async def list_sitemap_offers(service: Running) -> Any:
    """Sitemaps of hosts that have many resources and no source. Asks each for its robots.txt once a day."""
    return {"items": [offer._asdict() for offer in await sitemap_offers.offers(service)], "next": None}


@router.get("/{id}", response_model=SourceView)
async def get_source(service: Running, id: Id) -> Any:
    return await _current(service, id)


@router.patch("/{id}", response_model=SourceView)
async def edit_source(service: Running, id: Id, patch: SourcePatch) -> Any:
    """Null puts a field back to its default."""
    await sources.edit(service, id, patch.model_dump(exclude_unset=True))
    return await _current(service, id)


@router.delete("/{id}", status_code=204)
async def delete_source(service: Running, id: Id) -> None:
    """The resources that it added stay."""
    await sources.remove(service, id)


@router.post("/{id}/poll", response_model=SourceView)
async def poll_source(service: Running, id: Id) -> Any:
    """Read it at once, even if paused, and answer when the result is stored."""
    await sources.poll_now(service, id)
    return await _current(service, id)
