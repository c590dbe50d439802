"""Health checks, a summary for people, and metrics for Prometheus."""

from typing import Any

from fastapi import APIRouter, HTTPException, Response
from fastapi.responses import PlainTextResponse
from pydantic import BaseModel, Field

from gpoks import __version__
from gpoks.api.budget import AimView, aim_view
from gpoks.api.common import Running, Time
from gpoks.application import scheduling, status

router = APIRouter(tags=["status"])

_OPEN: dict[str, Any] = {"security": []}


class Health(BaseModel):
    status: str = "ok"


class VersusUniform(BaseModel):
    """Changes in the last day, without noise."""

    found: int
    uniform: int = Field(description="An estimate for the same polls, spread evenly over the pages.")


class Status(AimView):
    version: str
    now: Time
    coordinator: bool = Field(description="Whether the process that answered is the coordinator.")
    polls_per_second: float | None = Field(description="Over the last minute; only the coordinator knows.")
    resources: dict[str, int] = Field(description="By state.")
    changes_last_day: int = Field(description="All that were found, whether or not they are still kept.")
    versus_uniform: VersusUniform | None = Field(description="Null until enough changes have been found.")
    ample_budget: str | None = Field(description="Says so if every page is polled at its least interval.")
    warnings: list[str]


@router.get("/healthz", openapi_extra=_OPEN)
async def healthz() -> Health:
    """The process is alive."""
    return Health()


@router.get("/readyz", openapi_extra=_OPEN)
def readyz(service: Running) -> Health:
    """200 while the database can be used and, in the coordinator, polls are being stored; otherwise 503."""
    if problem := status.problem(service):
        raise HTTPException(503, problem)
    return Health()


@router.get("/v1/status", response_model=Status)
def get_status(service: Running) -> Any:
    return (
        aim_view(scheduling.read_aim(service)) | {"version": __version__} | status.summary(service)._asdict()
    )


@router.get("/metrics", response_class=PlainTextResponse)
def get_metrics(service: Running) -> Response:
    return Response(status.scrape(service), media_type="text/plain; version=0.0.4; charset=utf-8")
