"""What has been learned, where the budget goes, and choosing the budget."""

from collections.abc import Sequence
from typing import NamedTuple

from sqlalchemy import Connection

from gpoks.allocation import Band, Estimate, Forecast
from gpoks.application import catalog, editing, writers
from gpoks.application.service import Service
from gpoks.errors import NotFound
from gpoks.polling.planner import Aim as Aim
from gpoks.polling.planner import current_aim, set_aim
from gpoks.settings import Objective
from gpoks.storage.records import StoredResource
from gpoks.units import format_duration

_HELD_BY = {
    "none": "",
    "min_interval": ", which is as often as its least interval allows",
    "max_interval": ", which its greatest interval requires",
    "host": ", which is its share of what its host may receive",
}


class Shares(NamedTuple):
    estimates: list[tuple[StoredResource, Estimate]]
    aim: Aim
    stretch: float  # the factor on greatest intervals


def read_aim(service: Service) -> Aim:
    with service.database.read() as connection:
        return current_aim(connection, service.settings)


async def change_aim(service: Service, budget: float | None, objective: Objective | None) -> Aim:
    def store(connection: Connection) -> Aim:
        set_aim(connection, service.settings, budget=budget, objective=objective)
        return current_aim(connection, service.settings)

    aim = await writers.transact(service, store)
    service.loop.nudge()
    return aim


async def catch_up(service: Service) -> None:
    """Return once the allocator knows of this process's latest edits."""
    await service.loop.catch_up()


def most_polled(service: Service, limit: int) -> list[StoredResource]:
    with service.plan() as plan:
        keys = plan.allocator.top(limit, service.clock.now())
    return catalog.get_resources(service, [key for key in keys if isinstance(key, int)])


def shares(service: Service, resources: Sequence[StoredResource]) -> Shares:
    """Of those resources that the allocator knows of yet."""
    with service.plan() as plan:
        known = [resource for resource in resources if resource.id in plan.allocator]
        estimates = plan.allocator.estimate([resource.id for resource in known], service.clock.now())
        return Shares(list(zip(known, estimates, strict=True)), plan.aim, plan.allocator.stretch)


def posterior(service: Service, key: int) -> tuple[StoredResource, Estimate, Band]:
    resource, now = editing.find(service, key), service.clock.now()
    with service.plan() as plan:
        if key not in plan.allocator:
            raise NotFound(f"resource {key} is too new to have a posterior; try again shortly")
        return resource, plan.allocator.estimate([key], now)[0], plan.allocator.posterior(key, now)


def forecast(service: Service, budget: float | None, factors: Sequence[float]) -> tuple[Aim, list[Forecast]]:
    """At each multiple of a budget, which is the current one if None."""
    points = []
    for factor in factors:
        with service.plan() as plan:  # Taken for each point, so that polling goes on in between.
            aim = plan.aim
            points += plan.allocator.forecast([factor * (budget or aim.budget)], service.clock.now())
    return aim, points


def reason(resource: StoredResource, estimate: Estimate) -> str:
    """Why a resource is polled as often as it is."""
    if resource.paused:
        return "It is paused, so it is polled only on demand."
    if resource.error and not resource.failures and resource.retry_at:
        return f"It is waiting, through no fault of its own: {resource.error}."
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
