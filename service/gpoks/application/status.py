"""How the service is doing, for people and for Prometheus. Every function blocks."""

from contextlib import suppress
from typing import NamedTuple

from prometheus_client import generate_latest

from gpoks.application.service import Service
from gpoks.errors import StorageError
from gpoks.storage import history, outbox


class Summary(NamedTuple):
    now: float
    coordinator: bool
    polls_per_second: float | None
    resources: dict[str, int]
    changes_last_day: int
    warnings: list[str]


def problem(service: Service) -> str | None:
    """Why the service is not ready, if it is not."""
    return service.problem()


def summary(service: Service) -> Summary:
    now, coordinating = service.clock.now(), service.loop.coordinator is not None
    with service.database.read() as connection:
        changes = history.count_changes(connection, now - 86_400)
    pace = service.metrics.polls_per_second() if coordinating else None
    return Summary(now, coordinating, pace, service.count_resources(), changes, service.warnings())


def count_api_error(service: Service) -> None:
    service.metrics.internal_errors.labels("api").inc()


def scrape(service: Service) -> bytes:
    """The metrics in Prometheus's text format, with the gauges brought up to date."""
    metrics, coordinator = service.metrics, service.loop.coordinator
    budget = coordinator.planner.aim.budget if coordinator else service.settings.budget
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
