"""The jobs that APScheduler runs: the tick, and the heartbeat that wins and keeps the coordinator's role."""

import asyncio
import logging
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import replace
from typing import TypeVar

from gpoks.clock import Clock
from gpoks.metrics import Metrics
from gpoks.polling.budget import LONGEST_TICK, tick_length
from gpoks.polling.coordinator import Coordinator
from gpoks.polling.dispatch import Dispatcher, Leadership, end_within
from gpoks.polling.upgrades import renew_baseline
from gpoks.settings import Settings
from gpoks.storage import leadership
from gpoks.storage.database import Database, StorageError
from gpoks.storage.leadership import LEASE, Deposed, Term
from gpoks.worker.outcomes import Outcome, Parsed, Skipped
from gpoks.worker.parsers import Parsers

log = logging.getLogger(__name__)
T = TypeVar("T")

HEARTBEAT = 1.0
IDLE_AFTER = 5.0  # seconds with no poll and no edit, after which the tick slows down


class Loop:
    def __init__(
        self,
        database: Database,
        settings: Settings,
        dispatcher: Dispatcher,
        metrics: Metrics,
        clock: Clock,
        seed: int | None = None,
        parsers: Parsers | None = None,
    ) -> None:
        self._database, self._settings, self._dispatcher = database, settings, dispatcher
        self._metrics, self._clock, self._seed = metrics, clock, seed
        self._parsers = parsers or Parsers(settings.parse_timeout)
        self._renewals: set[asyncio.Task[None]] = set()
        self.term: Term | None = None
        self.coordinator: Coordinator | None = None
        self.problems: dict[str, str] = {}
        self._renewed_at = -float("inf")
        self._busy_at = clock.monotonic()
        self._arrived: list[Outcome] = []
        self._unstored: list[Outcome] = []
        self._nudged = False
        self._stopping = False
        self._ticking = asyncio.Lock()
        self._extra_ticks: set[asyncio.Task[None]] = set()
        self._tick_waits = False
        # Threads of their own, so that neither waits behind API requests nor behind the other.
        self._tick_thread = ThreadPoolExecutor(1, "coordinator")
        self._heartbeat_thread = ThreadPoolExecutor(1, "heartbeat")

    @property
    def tick_length(self) -> float:
        if self.coordinator is None or self._clock.monotonic() - self._busy_at > IDLE_AFTER:
            return LONGEST_TICK
        return tick_length(self.coordinator.planner.aim.budget)

    @property
    def leased(self) -> bool:
        return self.term is not None and self._clock.monotonic() - self._renewed_at < LEASE

    @property
    def problem(self) -> str | None:
        """Why this process is not doing its part, if it is not."""
        if self.problems:
            return next(iter(self.problems.values()))
        if self.term is not None and self.coordinator is None:
            return "resources are being loaded"
        if self.term is not None and not self.leased:
            return "the database is not taking writes"
        return self._dispatcher.problem

    def deliver(self, outcome: Outcome) -> None:
        if isinstance(outcome.result, Parsed) and outcome.result.baseline_is_outdated:
            task = asyncio.create_task(self._renew_then_queue(outcome))
            self._renewals.add(task)
            task.add_done_callback(self._renewals.discard)
        else:
            self._queue(outcome)

    async def _renew_then_queue(self, outcome: Outcome) -> None:
        renewed = False
        if term := self.term:
            with self.edge("tick", term):
                await renew_baseline(term, self._parsers, outcome.resource_id, self._settings)
                renewed = True
        self._queue(outcome if renewed else replace(outcome, result=Skipped()))

    def _queue(self, outcome: Outcome) -> None:
        self._arrived.append(outcome)
        started = self.coordinator and self.coordinator.in_flight.get(outcome.resource_id)
        if started and started.requests:
            self.nudge(at_once=True)

    def nudge(self, at_once: bool = False) -> None:
        """Have the next tick look for edits and poll requests. `at_once` needs the event loop."""
        self._nudged = True
        if at_once and not self._tick_waits and not self._stopping:
            self._tick_waits = True
            task = asyncio.create_task(self.tick())
            self._extra_ticks.add(task)
            task.add_done_callback(self._extra_ticks.discard)

    async def catch_up(self) -> None:
        """Return once the allocator knows of this process's latest edits."""
        if self.coordinator and not self.problem:
            if self._nudged:
                await self.tick()
            else:
                async with self._ticking:
                    pass

    async def tick(self) -> None:
        async with self._ticking:
            self._tick_waits = False
            if (term := self.term) is None:
                return
            with self.edge("tick", term):
                coordinator = self.coordinator or await self._start_coordinating(term)
                self._unstored += self._arrived
                self._arrived.clear()
                nudged, self._nudged = self._nudged, False
                dispatch = self.leased and not self._stopping and self._dispatcher.has_room
                outcomes = self._unstored.copy()
                try:
                    jobs = await _run(
                        self._tick_thread, lambda: coordinator.tick(self._unstored, nudged, dispatch)
                    )
                    if nudged or coordinator.in_flight:
                        self._busy_at = self._clock.monotonic()
                    await self._dispatcher.submit(jobs)
                finally:
                    await self._dispatcher.confirm(outcomes[: len(outcomes) - len(self._unstored)])

    async def _start_coordinating(self, term: Term) -> Coordinator:
        coordinator = await _run(
            self._tick_thread,
            lambda: Coordinator(term, self._settings, self._metrics, self._clock, self._seed),
        )
        await self._dispatcher.lead(
            Leadership(term, lambda: self.term is term and self.leased, coordinator.inherit)
        )
        if self.term is not term:
            self._dispatcher.resign()
            raise Deposed("the coordinator's lock was lost while resources were loaded")
        log.info("coordinating", extra={"resources": len(coordinator.planner.allocator), "epoch": term.epoch})
        self.coordinator = coordinator
        return coordinator

    async def heartbeat(self) -> None:
        term, began, now = self.term, self._clock.monotonic(), self._clock.now()
        with self.edge("heartbeat", term):
            if term is None:
                self.term = await _run(self._heartbeat_thread, lambda: leadership.claim(self._database, now))
            else:
                await _run(self._heartbeat_thread, lambda: term.renew(now))
            self._renewed_at = began

    @contextmanager
    def edge(self, job: str, term: Term | None = None) -> Iterator[None]:
        """Keep a failing job from ending the loop: log the first failure, count all, note the recovery."""
        try:
            yield
        except Deposed as error:
            if term is not None and term is self.term:
                log.warning("no longer the coordinator", extra={"error": str(error)})
                self._resign()
        except Exception as error:
            operational = isinstance(error, StorageError)
            (self._metrics.storage_errors if operational else self._metrics.internal_errors).labels(job).inc()
            problem = str(error) if operational else f"the {job} job is failing; see the log"
            if self.problems.get(job) != problem:
                log.error("job failed", extra={"job": job, "error": problem}, exc_info=not operational)
            # The job of an ended term never runs again, and so could not recover.
            if term is None or term is self.term:
                self.problems[job] = problem
        else:
            if self.problems.pop(job, None):
                log.info("job recovered", extra={"job": job})

    def _resign(self) -> None:
        if self.term is not None:
            self._heartbeat_thread.submit(self.term.end)
        self.term = self.coordinator = None
        self._dispatcher.resign()
        self.problems.clear()

    async def stop(self, grace: float) -> None:
        """Start no more polls, and store those that finish within the grace period."""
        self._stopping = True
        await asyncio.gather(*self._extra_ticks)
        await self._dispatcher.drain(grace)
        await end_within(self._renewals, grace)
        if self.coordinator:
            await self.tick()

    async def aclose(self) -> None:
        self._resign()
        for thread in self._tick_thread, self._heartbeat_thread:
            await asyncio.to_thread(thread.shutdown)


async def _run(thread: ThreadPoolExecutor, function: Callable[[], T]) -> T:
    return await asyncio.get_running_loop().run_in_executor(thread, function)
