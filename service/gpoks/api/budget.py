"""Choosing and changing the budget and the objective."""

import asyncio
from typing import Annotated, Any

from fastapi import APIRouter, Query
from pydantic import AfterValidator, BaseModel, ConfigDict, Field
from sqlalchemy import Connection

from gpoks.api.common import Running
from gpoks.application import writers
from gpoks.application.service import Service
from gpoks.polling.planner import Aim, current_aim, set_aim
from gpoks.settings import Objective
from gpoks.units import format_budget, parse_budget

router = APIRouter(prefix="/v1", tags=["budget"])

_CURVE = [2 ** (step / 2) for step in range(-8, 9)]


def _checked(text: str) -> str:
    parse_budget(text)
    return text


Budget = Annotated[str, AfterValidator(_checked), Field(examples=["120/min"])]


class AimView(BaseModel):
    budget: str = Field(examples=["60/min"])
    budget_per_second: float
    objective: Objective


class AimPatch(BaseModel):
    model_config = ConfigDict(extra="forbid")

    budget: Budget | None = None
    objective: Objective | None = None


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
    return {"budget": format_budget(aim.budget), "budget_per_second": aim.budget, "objective": aim.objective}


@router.get("/settings", response_model=AimView)
def get_settings(service: Running) -> Any:
    with service.database.read() as connection:
        return aim_view(current_aim(connection, service.settings))


@router.patch("/settings", response_model=AimView)
async def edit_settings(service: Running, patch: AimPatch) -> Any:
    """Takes effect at once, and lasts across restarts until the matching GPOKS_ setting is itself changed."""
    budget = parse_budget(patch.budget) if patch.budget else None

    def store(connection: Connection) -> Aim:
        set_aim(connection, service.settings, budget=budget, objective=patch.objective)
        return current_aim(connection, service.settings)

    aim = await writers.transact(service, store)
    service.loop.nudge()
    return aim_view(aim)


def _forecast(service: Service, budget: float | None, curve: bool) -> dict[str, Any]:
    points = []
    for factor in [1.0, *(_CURVE if curve else ())]:
        with service.plan() as plan:  # Taken for each point, so that polling goes on in between.
            aim = plan.aim
            (expected,) = plan.allocator.forecast([factor * (budget or aim.budget)], service.clock.now())
        uniform = {
            "changes_per_day": expected.uniform_changes_per_day,
            "mean_delay": expected.uniform_mean_delay,
        }
        points.append(expected._asdict() | {"budget_per_second": expected.budget, "uniform": uniform})
    return points[0] | {"objective": aim.objective, "curve": points[1:]}


@router.get("/forecast", response_model=ForecastView)
async def get_forecast(
    service: Running,
    budget: Annotated[Budget | None, Query(description="The current budget if left out.")] = None,
    curve: Annotated[bool, Query(description="Add points from a sixteenth to 16 times that budget.")] = False,
) -> Any:
    """What to expect at a budget, from the rates learned so far."""
    await service.loop.catch_up()
    return await asyncio.to_thread(_forecast, service, parse_budget(budget) if budget else None, curve)
