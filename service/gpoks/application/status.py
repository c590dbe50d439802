"""How the service is doing, for people and for Prometheus. Every function blocks."""

from contextlib import suppress
from typing import NamedTuple

from prometheus_client import generate_latest

from gpoks.application.service import Service
from gpoks.errors import StorageError
from gpoks.polling.aim import current_aim
from gpoks.polling.uniform import is_telling
from gpoks.storage import outbox, schedule, tallies
from gpoks.units import format_budget, format_duration

_QUICK_TO_SUM = 20_000  # resources


class StatusSummary(NamedTuple):
    now: float
    coordinator: bool
    polls_per_second: float | None
    resources: dict[str, int]
    changes_last_day: int
    warnings: list[str]
    versus_uniform: dict[str, int] | None = None
    ample_budget: str | None = None


def problem(service: Service) -> str | None:
    """Why the service is not ready, if it is not."""
    return service.problem()


def summary(service: Service) -> StatusSummary:
    now, coordinating = service.clock.now(), service.loop.coordinator is not None
    with service.database.read() as connection:
        tally = tallies.last_day(connection, now)
    pace = service.metrics.polls_per_second() if coordinating else None
    counts = service.count_resources()
    versus = {"found": tally.found, "uniform": round(tally.uniform)} if is_telling(tally) else None
    ample = _ample_budget(service, sum(counts.values()) - counts["paused"])
    return StatusSummary(now, coordinating, pace, counts, tally.changes, service.warnings(), versus, ample)


def _ample_budget(service: Service, active: int) -> str | None:
    """What to say if the budget leaves the scheduler nothing to choose."""
    with service.database.read() as connection:
        aim = current_aim(connection, service.settings, active)
        if not 0 < active <= max(_QUICK_TO_SUM, aim.budget * aim.min_interval):
            return None
        if schedule.greatest_demand(connection, aim.min_interval) > aim.budget:
            return None
    return (
        f"The budget of {format_budget(aim.per_url or aim.budget)} is more than is needed, so every page is "
        f"polled as often as its least interval ({format_duration(aim.min_interval)} by default) and its "
        "host allow, however quiet it is. To poll quiet pages less and busy ones more, set a smaller budget, "
        "such as 24/day/url."
    )


def count_api_error(service: Service) -> None:
    service.metrics.internal_errors.labels("api").inc()


def scrape(service: Service) -> bytes:
    """The metrics in Prometheus's text format, with the gauges brought up to date."""
    metrics, coordinator = service.metrics, service.loop.coordinator
    budget = coordinator.planner.aim.budget if coordinator else float(service.settings.budget)
    metrics.budget.set(budget)
    metrics.budget_use.set(metrics.polls_per_second() / budget)
    metrics.coordinator.set(coordinator is not None)
    metrics.in_flight.set(len(coordinator.in_flight) if coordinator else 0)
    metrics.ready.set(service.problem() is None)
    with suppress(StorageError):  # Metrics matter most while the database is down.
        metrics.stretch.set(service.stretch())
        for state, count in service.count_resources().items():
            metrics.resources.labels(state).set(count)
        with service.database.read() as connection:
            backlogs = outbox.backlogs(connection).values()
        metrics.outbox.labels("pending").set(sum(backlog.pending for backlog in backlogs))
        metrics.outbox.labels("failed").set(sum(backlog.failed for backlog in backlogs))
    return generate_latest(metrics.registry)
