"""What has been learned, and where the budget goes."""

import asyncio
from typing import Annotated, Any, Literal

from fastapi import APIRouter, Query
from pydantic import BaseModel, Field

from gpoks.allocation import Estimate
from gpoks.api.common import GREATEST_ID, Cursor, Id, Limit, Page, Running, Time, id_cursor, split_page
from gpoks.api.hints import TrustView, trust_view
from gpoks.application import catalog, reasons, scheduling
from gpoks.application.service import Service, stretch_warning
from gpoks.settings import Objective
from gpoks.storage.records import StoredResource

router = APIRouter(prefix="/v1", tags=["allocations"])


class Allocation(BaseModel):
    resource_id: int
    url: str
    name: str | None
    title: str | None
    polls_per_second: float = Field(examples=[0.0011])
    rate: float = Field(description="Estimated changes per second.", examples=[0.0002])
    rate_low: float = Field(description="The lower end of the 95% band of `rate`.")
    rate_high: float
    rate_known: bool = Field(description="False while it has had too few polls for `rate` to be its own.")
    observations: int
    due_at: Time | None
    limit: str = Field(description="What, besides its value, decides its share.", examples=["none"])


class Allocations(Page[Allocation]):
    budget_per_second: float
    objective: Objective
    max_interval_stretch: float = Field(
        description="Above 1 if the budget cannot keep the greatest intervals."
    )
    warning: str | None


class Posterior(Allocation):
    intervals: list[float] = Field(description="Seconds since the last poll.")
    mean: list[float] = Field(description="The chance of a change within each interval.")
    low: list[float] = Field(description="The lower end of the 95% band.")
    high: list[float]
    reason: str = Field(description="Why it is polled as often as it is.")
    hinted_at: Time | None = Field(description="The latest hint since its last poll.")
    trust: TrustView | None = Field(description="In its host's hints, if there have been any.")


def _allocation(resource: StoredResource, estimate: Estimate) -> dict[str, Any]:
    names = {"resource_id": resource.id, "url": resource.url, "name": resource.name, "title": resource.title}
    limit = "active_hours" if reasons.is_outside_hours(resource, estimate) else estimate.limit
    return names | estimate._asdict() | {"limit": limit, "rate_known": reasons.is_rate_known(estimate)}


def _allocations(
    service: Service, limit: int, after: int | None, top: bool, keys: list[int]
) -> dict[str, Any]:
    following = None
    if keys:
        rows = catalog.get_resources(service, keys)
    elif top:
        rows = scheduling.most_polled(service, limit)
    else:
        page = catalog.list_resources(service, limit + 1, None if after is None else (after, after))
        shown, following = split_page(page, limit, lambda row: row[0].id)
        rows = [resource for resource, _ in shown]
    estimates, aim, stretch = scheduling.shares(service, rows)
    return {
        "items": [_allocation(row, estimate) for row, estimate in estimates],
        "next": following,
        "budget_per_second": aim.budget,
        "objective": aim.objective,
        "max_interval_stretch": stretch,
        "warning": stretch_warning(stretch),
    }


@router.get("/allocations", response_model=Allocations)
async def list_allocations(
    service: Running,
    limit: Limit = 100,
    cursor: Cursor = None,
    sort: Annotated[
        Literal["id", "share"], Query(description="`share` gives one page, greatest first.")
    ] = "id",
    resource_id: Annotated[
        list[Annotated[int, Field(ge=1, le=GREATEST_ID)]] | None,
        Query(max_length=100, description="Only these resources, in one page and in this order."),
    ] = None,
) -> Any:
    await scheduling.catch_up(service)
    keys = list(dict.fromkeys(resource_id or ()))
    return await asyncio.to_thread(_allocations, service, limit, id_cursor(cursor), sort == "share", keys)


@router.get("/resources/{id}/posterior", response_model=Posterior)
async def get_posterior(service: Running, id: Id) -> Any:
    """The chance that a poll finds a change, by the time since the last one."""
    await scheduling.catch_up(service)
    resource, estimate, band = await asyncio.to_thread(scheduling.posterior, service, id)
    trust = await asyncio.to_thread(scheduling.trust_in, service, resource.host)
    why = {
        "reason": reasons.reason(resource, estimate, trust, service.clock.now()),
        "hinted_at": estimate.hinted_at,
        "trust": trust_view(resource.host, trust),
    }
    return _allocation(resource, estimate) | band._asdict() | why
