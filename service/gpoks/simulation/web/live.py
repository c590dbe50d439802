"""A scenario in real time, for `gpoks serve --simulate`."""

import asyncio
import logging
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, suppress

import click
from fastapi import FastAPI

from gpoks.application.service import Service
from gpoks.clock import Clock
from gpoks.settings import Settings
from gpoks.simulation.web.app import simulated_app
from gpoks.simulation.web.scenarios import Scenario
from gpoks.simulation.web.transport import SimulatedWeb
from gpoks.simulation.web.truth import Report, Truth, read_all, watch_all
from gpoks.units import format_budget, format_duration

_FIRST_REPORT, _REPORT_PERIOD, _ROWS = 3.0, 10.0, 6
log = logging.getLogger(__name__)


def live_app(scenario: Scenario, settings: Settings, seed: int, address: str) -> FastAPI:
    web = SimulatedWeb(Clock(), seed, scenario.pages, invent=True)
    service = Service(settings, transport=web, seed=seed)
    watch_all(service, scenario.pages)
    read_all(service, web, scenario.sitemaps)
    truth = Truth(service, web, scenario.name, scenario.description)
    app = simulated_app(truth)
    serving = app.router.lifespan_context

    @asynccontextmanager
    async def lifespan(_: FastAPI) -> AsyncIterator[None]:
        fields = {"scenario": scenario.name, "seed": seed, "budget": format_budget(settings.budget)}
        log.info("simulating", extra=fields | {"description": scenario.description})
        web.begin()
        async with serving(app):
            reporter = asyncio.create_task(_report(truth, address))
            try:
                yield
            finally:
                reporter.cancel()
                await asyncio.gather(reporter, return_exceptions=True)

    app.router.lifespan_context = lifespan
    return app


async def _report(truth: Truth, address: str) -> None:
    await asyncio.sleep(_FIRST_REPORT)
    while True:
        with truth.service.loop.edge("simulation"):
            report = await asyncio.to_thread(truth.report, _ROWS)
            if truth.service.settings.log_format == "json":
                log.info("changes per second", extra=report.changes_per_second.model_dump())
            else:
                with suppress(BrokenPipeError):
                    click.echo(table(report, truth.web.now(), address))
        await asyncio.sleep(_REPORT_PERIOD)


def _every(rate: float) -> str:
    return format_duration(1 / rate) if rate > 0 else "never"


def table(report: Report, elapsed: float, address: str) -> str:
    found = report.changes_per_second
    lines = [
        f"\nAfter {format_duration(elapsed)}: {found.found:.2f} changes found a second "
        f"(optimal {found.optimal:.2f}, uniform {found.uniform:.2f})  {address}",
        f"  {'':32}{'changes every':>20}{'is polled every':>22}",
        f"  {'busiest pages':32}{'true':>10}{'learned':>10}{'optimal':>12}{'now':>10}",
    ]
    for item in report.items:
        name = "".join(filter(str.isprintable, item.name or item.url.partition("://")[2]))
        lines.append(
            f"  {name:32.31}{_every(item.true_rate):>10}{_every(item.learned_rate):>10}"
            f"{_every(item.optimal_polls_per_second):>12}{_every(item.polls_per_second):>10}"
        )
    return "\n".join(lines)
