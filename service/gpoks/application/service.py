"""The running service: its parts, their start and their stop."""

import asyncio
import logging
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple, Self

import httpx

from gpoks.clock import Clock
from gpoks.fetching.guard import Guard
from gpoks.metrics import Metrics
from gpoks.notifications.courier import DELIVERY_PERIOD, Courier
from gpoks.notifications.sender import Sender
from gpoks.polling.dispatch import Dispatcher, LocalDispatcher
from gpoks.polling.loop import HEARTBEAT, Loop
from gpoks.polling.planner import Planner
from gpoks.polling.timers import Timers
from gpoks.settings import Settings
from gpoks.storage import leadership, outbox, resources, schedule, tallies, versions
from gpoks.storage.database import StorageError
from gpoks.storage.leadership import Term
from gpoks.storage.schema import open_database
from gpoks.worker.worker import Worker

log = logging.getLogger(__name__)

STOP_GRACE = 3.0
_UPKEEP = 5.0
_REQUEST_LIFETIME = 3600.0
# A costly answer is reused for this many times as long as it took to work out.
_REUSE = 50
_FEW = 20_000  # If counting so few resources was slow, the machine had stalled.


class _Counts(NamedTuple):
    by_state: dict[str, int]
    good_until: float


class Service:
    """Use as an async context manager.

    `transport` (or a whole `worker`), `clock` and `seed` are the seams for simulations. With
    `timers=False` nothing runs by itself, and the owner calls `loop.heartbeat()` and `loop.tick()`.
    """

    def __init__(
        self,
        settings: Settings,
        *,
        transport: httpx.AsyncBaseTransport | None = None,
        clock: Clock | None = None,
        seed: int | None = None,
        timers: bool = True,
        worker: Worker | None = None,
    ) -> None:
        self.settings, self.clock = settings, clock or Clock()
        self.guard = Guard(settings.allow_private)
        self.metrics = Metrics(self.clock)
        self.worker = worker or Worker(settings, transport, self.clock)
        self.dispatcher = self._choose_dispatcher()
        self.database = open_database(settings.database_url)
        self.loop = Loop(
            self.database, settings, self.dispatcher, self.metrics, self.clock, seed, self.worker.parsers
        )
        self.courier = Courier(self.loop, Sender(settings, self.worker.client), self.metrics, self.clock)
        self._timers = Timers(self.metrics) if timers else None
        self._copy: tuple[Planner, float] | None = None
        self._copy_lock = threading.Lock()
        self._counts: _Counts | None = None
        self._stretched = False

    def _choose_dispatcher(self) -> Dispatcher:
        if self.settings.nats_url is None:
            return LocalDispatcher(self.worker)
        from gpoks.cluster.dispatcher import NatsDispatcher

        return NatsDispatcher(self.settings, self.metrics, self.clock)

    async def __aenter__(self) -> Self:
        await self.dispatcher.start(self.loop.deliver)
        await self.loop.heartbeat()
        if self.loop.term is None and not self.loop.problems:
            log.info("another process coordinates this database; serving the API and standing by")
        if self._timers:
            self._timers.every("heartbeat", lambda: HEARTBEAT, self.loop.heartbeat)
            self._timers.every("tick", lambda: self.loop.tick_length, self.loop.tick)
            self._timers.every("upkeep", lambda: _UPKEEP, self.upkeep)
            self._timers.every("deliver", lambda: DELIVERY_PERIOD, self.courier.round)
            self._timers.start()
        await self.loop.tick()
        return self

    async def __aexit__(self, *_: object) -> None:
        await self.loop.stop(STOP_GRACE)
        if self._timers:
            await self._timers.stop()
        await self.courier.aclose()
        await self.dispatcher.aclose()
        await self.loop.aclose()
        await self.worker.aclose()
        self.database.close()

    @contextmanager
    def plan(self) -> Iterator[Planner]:
        """The coordinator's plan, or elsewhere a recent copy from the database. Blocks; be brief."""
        if coordinator := self.loop.coordinator:
            self._copy = None
            with coordinator.lock:
                yield coordinator.planner
            return
        with self._copy_lock:
            began, copy = self.clock.monotonic(), self._copy
            if copy is None or began >= copy[1]:
                copy = self._copy = (
                    Planner(self.database, self.settings, self.clock.now()),
                    self._reuse_until(began),
                )
            yield copy[0]

    def count_resources(self) -> dict[str, int]:
        """By state. Blocks."""
        began, counts = self.clock.monotonic(), self._counts
        if counts is None or began >= counts.good_until or sum(counts.by_state.values()) < _FEW:
            with self.database.read() as connection:
                counts = self._counts = _Counts(
                    resources.count_by_state(connection), self._reuse_until(began)
                )
        return counts.by_state

    def _reuse_until(self, began: float) -> float:
        took = self.clock.monotonic() - began
        return began + (_REUSE * took if took > 0.03 else 0)

    def warnings(self) -> list[str]:
        """What an operator should know. Blocks."""
        coordinator = self.loop.coordinator
        offline = coordinator.recorder.network.warning if coordinator else None
        found = self.loop.problem, self.dispatcher.warning, offline, stretch_warning(self.stretch())
        return [text for text in found if text]

    def stretch(self) -> float:
        """The factor on greatest intervals, which only the coordinator knows. Blocks."""
        if self.loop.coordinator is None:
            return 1.0
        with self.plan() as plan:
            return plan.allocator.stretch

    def problem(self) -> str | None:
        """Why the service is not ready, if it is not. Blocks."""
        if problem := self.loop.problem:
            return problem
        try:
            with self.database.read() as connection:
                leadership.last_heartbeat(connection)
        except StorageError as error:
            return str(error)
        return None

    async def upkeep(self) -> None:
        if self.loop.coordinator and (term := self.loop.term):
            with self.loop.edge("upkeep", term):
                await asyncio.to_thread(self._upkeep, term)

    def _upkeep(self, term: Term) -> None:
        stretch = self.stretch()
        if self._stretched != (stretch > 1):
            self._stretched = stretch > 1
            if self._stretched:
                log.warning(stretch_warning(stretch))
            else:
                log.info("greatest intervals are kept again")
        now = self.clock.now()
        with term.write() as connection:
            schedule.expire_requests(connection, now - _REQUEST_LIFETIME)
            schedule.expire_host_limits(connection, now)
            outbox.expire(connection, now)
            tallies.expire(connection, now)
        for _ in range(10):
            with term.write() as connection:
                if not versions.expire_changes(connection, now - self.settings.keep_changes_for):
                    break


def stretch_warning(stretch: float) -> str | None:
    if stretch <= 1:
        return None
    return (
        f"greatest intervals are stretched {stretch:.3g} times, since keeping them would take more than "
        "half the budget; raise GPOKS_BUDGET or GPOKS_MAX_INTERVAL"
    )
