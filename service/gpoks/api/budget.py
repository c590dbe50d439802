"""Choosing and changing the budget, the objective and the intervals."""

import asyncio
from typing import Annotated, Any

from fastapi import APIRouter, Query
from pydantic import AfterValidator, BaseModel, ConfigDict, Field

from gpoks.allocation import Forecast
from gpoks.api.common import Running
from gpoks.application import scheduling
from gpoks.application.scheduling import Aim
from gpoks.application.service import Service
from gpoks.resources import Interval
from gpoks.settings import Objective
from gpoks.units import format_budget, parse_any_budget

router = APIRouter(prefix="/v1", tags=["budget"])

_CURVE = [2 ** (step / 2) for step in range(-8, 9)]


def _checked(text: str) -> str:
    parse_any_budget(text)
    return text


Budget = Annotated[str, AfterValidator(_checked), Field(examples=["120/min", "24/day/url"])]


class AimView(BaseModel):
    budget: str = Field(examples=["60/min"])
    budget_per_second: float
    budget_per_url: float | None = Field(description="Polls a second, if the budget is given for each URL.")
    objective: Objective
    min_interval: float = Field(description="Seconds, for resources without their own.")
    max_interval: float


class SettingsView(BaseModel):
    """Each optional field is there once it has been set. /v1/status always has them all."""

    budget: str = Field(examples=["60/min"])
    budget_per_second: float
    objective: Objective
    budget_per_url: float | None = None
    min_interval: float | None = None
    max_interval: float | None = None


class AimPatch(BaseModel):
    model_config = ConfigDict(extra="forbid")

    budget: Budget | None = None
    objective: Objective | None = None
    min_interval: Interval | None = None
    max_interval: Interval | None = None


class Expected(BaseModel):
    changes_per_day: float = Field(description="Polls a day that find a change.")
    mean_delay: float = Field(description="Seconds from a change to its detection.")


class ForecastPoint(Expected):
    budget_per_second: float
    uniform: Expected = Field(description="The same for polling every resource equally often.")


class ForecastView(ForecastPoint):
    objective: Objective
    curve: list[ForecastPoint]


def aim_view(aim: Aim) -> dict[str, Any]:
    written = format_budget(aim.per_url or aim.budget)
    return aim._asdict() | {"budget": written, "budget_per_second": aim.budget, "budget_per_url": aim.per_url}


def _settings_view(service: Service) -> dict[str, Any]:
    """Programs compare this answer as a whole, so it grows only for those who use the further settings."""
    view = aim_view(scheduling.read_aim(service))
    return (
        view if scheduling.has_set_intervals(service) else view | {"min_interval": None, "max_interval": None}
    )


@router.get("/settings", response_model=SettingsView, response_model_exclude_none=True)
def get_settings(service: Running) -> Any:
    return _settings_view(service)


@router.patch("/settings", response_model=SettingsView, response_model_exclude_none=True)
async def edit_settings(service: Running, patch: AimPatch) -> Any:
    """Takes effect at once, and lasts across restarts until the matching GPOKS_ setting is itself changed."""
    budget = parse_any_budget(patch.budget) if patch.budget else None
    intervals = {"min_interval": patch.min_interval, "max_interval": patch.max_interval}
    await scheduling.change_aim(service, budget, patch.objective, **intervals)
    return await asyncio.to_thread(_settings_view, service)


def _point(expected: Forecast) -> dict[str, Any]:
    uniform = {"changes_per_day": expected.uniform_changes_per_day, "mean_delay": expected.uniform_mean_delay}
    return expected._asdict() | {"budget_per_second": expected.budget, "uniform": uniform}


@router.get("/forecast", response_model=ForecastView)
async def get_forecast(
    service: Running,
    budget: Annotated[Budget | None, Query(description="The current budget if left out.")] = None,
    curve: Annotated[bool, Query(description="Add points from a sixteenth to 16 times that budget.")] = False,
) -> Any:
    """What to expect at a budget, from the rates learned so far."""
    await scheduling.catch_up(service)
    chosen, factors = parse_any_budget(budget) if budget else None, [1.0, *(_CURVE if curve else ())]
    aim, (first, *others) = await asyncio.to_thread(scheduling.forecast, service, chosen, factors)
    return _point(first) | {"objective": aim.objective, "curve": list(map(_point, others))}
