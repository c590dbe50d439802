"""What has been learned, where the budget goes, and choosing the budget."""

from collections.abc import Sequence
from typing import NamedTuple

from sqlalchemy import Connection

from gpoks.allocation import Band, Estimate, Forecast, Trust
from gpoks.application import catalog, editing, writers
from gpoks.application.reasons import reason as reason
from gpoks.application.service import Service
from gpoks.errors import NotFound
from gpoks.polling.aim import Aim as Aim
from gpoks.polling.aim import current_aim, set_aim
from gpoks.settings import Objective
from gpoks.storage import schedule
from gpoks.storage.records import StoredResource
from gpoks.storage.source_records import is_source
from gpoks.units import total_budget


class Shares(NamedTuple):
    estimates: list[tuple[StoredResource, Estimate]]
    aim: Aim
    stretch: float  # the factor on greatest intervals


def read_aim(service: Service) -> Aim:
    with service.database.read() as connection:
        return current_aim(connection, service.settings)


def has_set_intervals(service: Service) -> bool:
    """Whether either was set while running."""
    with service.database.read() as connection:
        return not schedule.get_overrides(connection).keys().isdisjoint(("min_interval", "max_interval"))


async def change_aim(
    service: Service, budget: float | None, objective: Objective | None, **intervals: float | None
) -> Aim:
    def store(connection: Connection) -> Aim:
        set_aim(connection, service.settings, budget=budget, objective=objective, **intervals)
        return current_aim(connection, service.settings)

    aim = await writers.transact(service, store)
    service.loop.nudge()
    return aim


async def catch_up(service: Service) -> None:
    """Return once the allocator knows of this process's latest edits."""
    await service.loop.catch_up()


def most_polled(service: Service, limit: int) -> list[StoredResource]:
    with service.plan() as plan:
        keys = plan.allocator.top(limit + len(plan.covered), service.clock.now())
    return catalog.get_resources(service, [key for key in keys if not is_source(key)][:limit])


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


def trust_in(service: Service, host: str) -> Trust | None:
    with service.plan() as plan:
        return plan.allocator.trust(host)


def forecast(service: Service, budget: float | None, factors: Sequence[float]) -> tuple[Aim, list[Forecast]]:
    """At each multiple of a budget, which is the current one if None."""
    points = []
    for factor in factors:
        with service.plan() as plan:  # Taken for each point, so that polling goes on in between.
            aim = plan.aim
            total = total_budget(budget, plan.urls) if budget else aim.budget
            points += plan.allocator.forecast([factor * total], service.clock.now())
    return aim, points
