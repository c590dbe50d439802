"""What has been learned, and where the budget goes."""

import asyncio
from typing import Annotated, Any, Literal

from fastapi import APIRouter, HTTPException, Query
from pydantic import BaseModel, Field

from gpoks.allocation import Estimate
from gpoks.api.common import GREATEST_ID, Cursor, Id, Limit, Page, Running, Time, id_cursor, split_page
from gpoks.application import editing
from gpoks.application.service import Service, stretch_warning
from gpoks.settings import Objective
from gpoks.storage import resources
from gpoks.storage.records import StoredResource
from gpoks.units import format_duration

router = APIRouter(prefix="/v1", tags=["allocations"])

_HELD_BY = {
    "none": "",
    "min_interval": ", which is as often as its least interval allows",
    "max_interval": ", which its greatest interval requires",
    "host": ", which is its share of what its host may receive",
}


class Allocation(BaseModel):
    resource_id: int
    url: str
    name: str | None
    polls_per_second: float = Field(examples=[0.0011])
    rate: float = Field(description="Estimated changes per second.", examples=[0.0002])
    rate_low: float = Field(description="The lower end of the 95% band of `rate`.")
    rate_high: float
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


def _allocation(resource: StoredResource, estimate: Estimate) -> dict[str, Any]:
    return {"resource_id": resource.id, "url": resource.url, "name": resource.name, **estimate._asdict()}


def reason(resource: StoredResource, estimate: Estimate) -> str:
    if resource.paused:
        return "It is paused, so it is polled only on demand."
    if resource.failures:
        return "Its last poll failed, so it is tried again at growing intervals until it answers."
    if estimate.limit == "baseline":
        return "It is waiting for its first poll, which sets the baseline."
    if estimate.polls_per_second <= 0:
        return "Its host is not being polled for now, because it is down or has asked for a pause."
    belief = (
        f"It seems to change about every {format_duration(1 / estimate.rate)}"
        if estimate.observations and resource.changes
        else f"No change has been seen in {estimate.observations} comparisons"
        if estimate.observations
        else "Little is known of it yet"
    )
    pace = format_duration(1 / estimate.polls_per_second)
    return f"{belief}, so it is polled about every {pace}{_HELD_BY.get(estimate.limit, '')}."


def _allocations(
    service: Service, limit: int, after: int | None, top: bool, keys: list[Any]
) -> dict[str, Any]:
    now, following = service.clock.now(), None
    if top and not keys:
        with service.plan() as plan:
            keys = plan.allocator.top(limit, now)
    if top or keys:
        with service.database.read() as connection:
            found = resources.get_many(connection, keys)
        rows = [found[key] for key in keys if key in found]
    else:
        with service.database.read() as connection:
            page = resources.page(connection, limit + 1, None if after is None else (after, after))
        shown, following = split_page(page, limit, lambda row: row[0].id)
        rows = [resource for resource, _ in shown]
    with service.plan() as plan:
        rows = [row for row in rows if row.id in plan.allocator]
        estimates = plan.allocator.estimate([row.id for row in rows], now)
        aim, stretch = plan.aim, plan.allocator.stretch
    return {
        "items": [_allocation(row, estimate) for row, estimate in zip(rows, estimates, strict=True)],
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
    await service.loop.catch_up()
    keys = list(dict.fromkeys(resource_id or ()))
    return await asyncio.to_thread(_allocations, service, limit, id_cursor(cursor), sort == "share", keys)


def _posterior(service: Service, key: int) -> dict[str, Any]:
    resource, now = editing.find(service, key), service.clock.now()
    with service.plan() as plan:
        if key not in plan.allocator:
            raise HTTPException(404, f"resource {key} is too new to have a posterior; try again shortly")
        (estimate,), band = plan.allocator.estimate([key], now), plan.allocator.posterior(key, now)
    return _allocation(resource, estimate) | band._asdict() | {"reason": reason(resource, estimate)}


@router.get("/resources/{id}/posterior", response_model=Posterior)
async def get_posterior(service: Running, id: Id) -> Any:
    """The chance that a poll finds a change, by the time since the last one."""
    await service.loop.catch_up()
    return await asyncio.to_thread(_posterior, service, id)
