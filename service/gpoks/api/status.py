"""Health checks, a summary for people, and metrics for Prometheus."""

from contextlib import suppress
from typing import Any

from fastapi import APIRouter, HTTPException, Response
from fastapi.responses import PlainTextResponse
from prometheus_client import generate_latest
from pydantic import BaseModel, Field

from gpoks import __version__
from gpoks.api.budget import AimView, aim_view
from gpoks.api.common import Running, Time
from gpoks.polling.planner import current_aim
from gpoks.storage import history, outbox
from gpoks.storage.database import StorageError

router = APIRouter(tags=["status"])

_OPEN: dict[str, Any] = {"security": []}


class Health(BaseModel):
    status: str = "ok"


class Status(AimView):
    version: str
    now: Time
    coordinator: bool = Field(description="Whether the process that answered is the coordinator.")
    polls_per_second: float | None = Field(description="Over the last minute; only the coordinator knows.")
    resources: dict[str, int] = Field(description="By state.")
    changes_last_day: int = Field(description="Of those still kept; see GPOKS_KEEP_CHANGES.")
    warnings: list[str]


@router.get("/healthz", openapi_extra=_OPEN)
async def healthz() -> Health:
    """The process is alive."""
    return Health()


@router.get("/readyz", openapi_extra=_OPEN)
def readyz(service: Running) -> Health:
    """200 while the database can be used and, in the coordinator, polls are being stored; otherwise 503."""
    if problem := service.problem():
        raise HTTPException(503, problem)
    return Health()


@router.get("/v1/status", response_model=Status)
def get_status(service: Running) -> Any:
    now, coordinator = service.clock.now(), service.loop.coordinator
    with service.database.read() as connection:
        aim, changes = (
            current_aim(connection, service.settings),
            history.count_changes(connection, now - 86_400),
        )
    return aim_view(aim) | {
        "version": __version__,
        "now": now,
        "coordinator": coordinator is not None,
        "polls_per_second": service.metrics.polls_per_second() if coordinator else None,
        "resources": service.count_resources(),
        "changes_last_day": changes,
        "warnings": service.warnings(),
    }


@router.get("/metrics", response_class=PlainTextResponse)
def get_metrics(service: Running) -> Response:
    metrics, coordinator = service.metrics, service.loop.coordinator
    budget = coordinator.plan.aim.budget if coordinator else service.settings.budget
    metrics.budget.set(budget)
    metrics.budget_use.set(metrics.polls_per_second() / budget)
    metrics.coordinator.set(coordinator is not None)
    metrics.in_flight.set(len(coordinator.flights) if coordinator else 0)
    metrics.ready.set(service.problem() is None)
    with suppress(StorageError):  # Metrics matter most while the database is down.
        metrics.stretch.set(service.stretch())
        for state, count in service.count_resources().items():
            metrics.resources.labels(state).set(count)
        with service.database.read() as connection:
            backlogs = outbox.backlogs(connection).values()
        metrics.outbox.labels("pending").set(sum(backlog.pending for backlog in backlogs))
        metrics.outbox.labels("failed").set(sum(backlog.failed for backlog in backlogs))
    return Response(generate_latest(metrics.registry), media_type="text/plain; version=0.0.4; charset=utf-8")
