"""Run the real service against a simulated web, on a virtual clock, in your own tests."""

import asyncio
import math
import tempfile
from contextlib import AsyncExitStack
from typing import Any, Self

import httpx
from fastapi import FastAPI
from starlette.types import Receive, Scope, Send

from gpoks.application.service import Service
from gpoks.notifications.courier import DELIVERY_PERIOD
from gpoks.polling.budget import Bucket
from gpoks.settings import Settings
from gpoks.simulation.web.app import simulated_app
from gpoks.simulation.web.pages import Duration, Page, PageSpec, Poisson
from gpoks.simulation.web.scenarios import load_scenario
from gpoks.simulation.web.sitemaps import SitemapSpec
from gpoks.simulation.web.transport import SimulatedWeb, Visit
from gpoks.simulation.web.truth import Truth, read_all, watch_all
from gpoks.simulation.web.virtual import IsolatedSettings, VirtualClock, virtual_service
from gpoks.units import parse_duration

__all__ = ["Page", "Simulation", "Visit"]

_CHORE_STEPS = 50  # steps between rounds of upkeep and delivery, which cost about as much as a step
_PAGES_PER_POLL = 10
_IDLE_STRIDE = 1 / 16  # of the time since the last poll


def _check_names(settings: dict[str, Any]) -> None:
    for name in settings:
        if name not in Settings.model_fields or name.startswith(("database_", "nats_")):
            raise TypeError(f"{name} is not a setting that a simulation takes")


class Simulation:
    """Use as an async context manager. `settings` are named as their flags are: `budget="10/min"`.

    `api` is a client of the REST API, `web` the simulated web, `clock` the virtual clock and
    `service` the running service. The same seed and the same calls give the same polls.
    """

    service: Service
    app: FastAPI
    api: httpx.AsyncClient

    def __init__(self, scenario: str | None = None, *, seed: int = 0, **settings: Any) -> None:
        _check_names(settings)
        self._scenario = None if scenario is None else load_scenario(scenario, seed)
        self._settings = self._scenario.settings(settings) if self._scenario else settings
        self._seed, self._running = seed, AsyncExitStack()
        self._ids: dict[Page, int] = {}
        self._steps, self._busy_at, self._chores_at = 0, 0.0, 0.0
        self.clock = VirtualClock()
        self.web = SimulatedWeb(self.clock, seed, self._scenario.pages if self._scenario else ())
        self.web.begin()

    async def __aenter__(self) -> Self:
        async with AsyncExitStack() as stack:
            folder = stack.enter_context(tempfile.TemporaryDirectory(prefix="gpoks-simulation-"))
            self._settings |= {"database_url": f"sqlite:///{folder}/gpoks.db"}
            stack.push_async_exit(self._running)
            await self._start(first=True)
            token = self.service.settings.api_token
            self.api = await stack.enter_async_context(
                httpx.AsyncClient(
                    transport=httpx.ASGITransport(self._serve),
                    base_url="http://localhost",
                    headers={"Authorization": f"Bearer {token.get_secret_value()}"} if token else {},
                    trust_env=False,
                )
            )
            self._stack = stack.pop_all()
        return self

    async def __aexit__(self, *_: object) -> None:
        await self._stack.aclose()

    async def _serve(self, scope: Scope, receive: Receive, send: Send) -> None:
        request = asyncio.ensure_future(self.app(scope, receive, send))
        try:
            # A poll on demand may wait for a tick, and no timer is there to give it one.
            while (await asyncio.wait([request], timeout=0.05))[1]:
                coordinator = self.service.loop.coordinator
                if scope["path"].endswith("/poll") and coordinator and coordinator.in_flight:
                    await self._tick()
        finally:
            request.cancel()
        request.result()
        await self.service.dispatcher.drain(None)  # Polls that it began happen before the clock moves.

    async def _start(self, first: bool = False) -> None:
        settings, scenario = IsolatedSettings(**self._settings), self._scenario
        self.service = virtual_service(settings, self.web, self.clock, self._seed)
        if scenario and first:
            self._ids |= zip(self.web.pages.values(), watch_all(self.service, scenario.pages), strict=True)
            read_all(self.service, self.web, scenario.sitemaps)
        name, description = (scenario.name, scenario.description) if scenario else ("custom", "")
        self.app = simulated_app(Truth(self.service, self.web, name, description))
        await self._running.enter_async_context(self.service)
        await self._settle()

    async def restart(self, downtime: Duration = 0, **settings: Any) -> None:
        """Stop the service and start a new one on the same database, optionally with other settings."""
        _check_names(settings)
        await self._running.aclose()
        self.clock.advance(downtime)
        self._settings |= settings
        await self._start()

    @property
    def pages(self) -> list[Page]:
        return list(self.web.pages.values())

    def page(self, url: str, every: Duration | None = None) -> Page:
        """Put a page on the web. It changes at random, `every` apart on average, or never."""
        return self.web.add(PageSpec(url, Poisson.every(every)))

    async def watch(self, url: str, every: Duration | None = None, **fields: Any) -> Page:
        """Put a page on the web and register it, with any fields of POST /v1/resources."""
        page = self.page(url, every)
        response = await self.api.post("/v1/resources", json={"url": url, **fields})
        if response.is_error:
            raise ValueError(response.json()["detail"])
        self._ids[page] = response.json()["id"]
        return page

    async def source(self, url: str, lies: bool = False, **fields: Any) -> int:
        """Put up a sitemap of the pages in its folder, and register it with any fields of POST /v1/sources.

        One that `lies` stamps every page with the time of the request. Returns the source's id.
        """
        self.web.add_sitemap(SitemapSpec(url, lies))
        response = await self.api.post("/v1/sources", json={"url": url, **fields})
        if response.is_error:
            raise ValueError(response.json()["detail"])
        return int(response.json()["id"])

    def id(self, page: Page) -> int:
        """The id of the resource that `watch` or the scenario made for a page."""
        return self._ids[page]

    def polls(self, *pages: Page, last: Duration | None = None) -> list[Visit]:
        """The requests that these pages, or all pages, received: ever, or in the `last` so long."""
        since = -math.inf if last is None else self.web.now() - parse_duration(last) + 1e-6
        urls = {page.url for page in pages}
        return [visit for visit in self.web.visits if visit.time > since and (not urls or visit.url in urls)]

    async def advance(self, duration: Duration, step: Duration | None = None) -> None:
        """Run the service for this long. Its polls are stored, and its notifications sent, on return.

        By default a step is the time that earns one poll, or a few, and grows while nothing is due.
        """
        end = self.clock.monotonic() + parse_duration(duration)
        fixed = None if step is None else parse_duration(step)
        if fixed == 0:
            raise ValueError("step: must be above zero")
        self._busy_at = self.clock.monotonic()  # The caller may have made something due.
        while (left := end - self.clock.monotonic()) > 1e-6:
            self.clock.advance(min(fixed or self._stride(), left))
            await self._tick()
            self._steps += 1
            if self._steps % _CHORE_STEPS == 0 and self.clock.monotonic() > self._chores_at + DELIVERY_PERIOD:
                await self._chores()
        await self._settle()
        await self._chores()

    def _stride(self) -> float:
        with self.service.plan() as plan:
            budget, size = plan.aim.budget, len(plan.allocator)
        # A step polls a page at most once, so a long one would hold back the busiest of a few pages.
        polls = max(min(int(Bucket(budget, 0).depth), size // _PAGES_PER_POLL), 1)
        return max(polls / budget, (self.clock.monotonic() - self._busy_at) * _IDLE_STRIDE)

    async def _tick(self) -> bool:
        """Whether it began any poll."""
        loop = self.service.loop
        if not loop.leased:
            await loop.heartbeat()
        await loop.tick()
        await self.service.dispatcher.drain(None)
        if loop.problem or loop.coordinator is None:
            raise RuntimeError(f"the service has stopped polling: {loop.problem}")
        if loop.coordinator.in_flight:
            self._busy_at = self.clock.monotonic()
        return bool(loop.coordinator.in_flight)

    async def _settle(self) -> None:
        await self.service.dispatcher.drain(None)
        while await self._tick():
            pass

    async def _chores(self) -> None:
        self._chores_at = self.clock.monotonic()
        await self.service.loop.heartbeat()
        await self.service.upkeep()
        await self.service.courier.round()
        await self.service.courier.idle()
