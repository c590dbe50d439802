"""The application in simulated mode: the usual one, and a route that shows the truth."""

import asyncio

from fastapi import APIRouter, FastAPI, Request

from gpoks.api.common import Cursor, Limit, Running, decode_cursor
from gpoks.application import scheduling
from gpoks.server import create_app
from gpoks.simulation.web.truth import Report, Truth

router = APIRouter(prefix="/v1", tags=["simulation"])


@router.get("/simulation")
async def get_simulation(
    request: Request, service: Running, limit: Limit = 100, cursor: Cursor = None
) -> Report:
    """True rates and the optimum beside what was learned, greatest true rate first."""
    truth: Truth = request.app.state.simulation
    await scheduling.catch_up(service)
    return await asyncio.to_thread(truth.report, limit, decode_cursor(cursor, float))


def simulated_app(truth: Truth) -> FastAPI:
    app = create_app(truth.service)
    app.state.simulation = truth
    app.include_router(router)
    return app
