"""Sends a replica's jobs to `gpoks worker` processes, while that replica is the coordinator."""

import asyncio
import logging
import math
from collections.abc import Sequence
from contextlib import suppress

from gpoks.clock import Clock
from gpoks.cluster.granter import EVENTS, JobGranter
from gpoks.cluster.link import Link
from gpoks.cluster.streams import JOBS, OUTCOMES, Streams
from gpoks.cluster.tasks import OUTAGE, race
from gpoks.metrics import Metrics
from gpoks.polling.dispatch import Deliver, Leadership
from gpoks.settings import Settings
from gpoks.worker.jobs import Job
from gpoks.worker.outcomes import Outcome

log = logging.getLogger(__name__)

_NO_WORKER = "no worker is taking jobs; start `gpoks worker`"
_OTHER_RELEASE = "a worker is another release of gpoks, and gets no jobs; run the same release everywhere"
_REMEMBER_OTHER_RELEASE = 60.0
_WATCH_PERIOD = 0.5
# A worker is not seen between two of its requests for jobs, so it counts for this long.
_PRESENCE = 2.0
_REFUSAL = 5.0  # how long jobs that JetStream did not take count as a problem


class NatsDispatcher:
    def __init__(self, settings: Settings, metrics: Metrics, clock: Clock) -> None:
        self._settings, self._clock = settings, clock
        self._link = Link(settings, "gpoks serve", self._session)
        self._events = metrics.counter("cluster_events", "What became of jobs and messages.", "event")
        for event in EVENTS:
            self._events.labels(event)
        self._workers = metrics.gauge("cluster_workers", "Workers that are asking for jobs.")
        self._granter: JobGranter | None = None
        self._granter_changed = asyncio.Event()
        self._worker_seen_at = self._refused_at = -math.inf
        self._refusal = ""

    @property
    def problem(self) -> str | None:
        return self._link.problem or (self._refusal if self._is_refusing else None)

    @property
    def warning(self) -> str | None:
        if (granter := self._granter) is None or not granter.is_open:
            return None
        if self._clock.monotonic() - granter.other_release_seen_at < _REMEMBER_OTHER_RELEASE:
            return _OTHER_RELEASE
        return None if self._has_workers else _NO_WORKER

    @property
    def _is_refusing(self) -> bool:
        return self._clock.monotonic() - self._refused_at < _REFUSAL

    @property
    def _has_workers(self) -> bool:
        seen_at = max(self._worker_seen_at, self._granter.claimed_at if self._granter else -math.inf)
        return self._clock.monotonic() - seen_at < _PRESENCE

    @property
    def has_room(self) -> bool:
        if (granter := self._granter) is None or not granter.is_open:
            return False
        return self._has_workers and not granter.open_jobs.is_backed_up(self._clock.monotonic())

    async def start(self, deliver: Deliver) -> None:
        self._deliver = deliver
        self._link.start()

    async def lead(self, leadership: Leadership) -> None:
        secret = await asyncio.to_thread(leadership.term.secret)
        self._granter = JobGranter(
            leadership, secret, self._settings.host_delay, self._deliver, self._events, self._clock
        )
        self._granter_changed.set()

    def resign(self) -> None:
        self._granter = None
        self._granter_changed.set()

    async def _session(self, streams: Streams) -> None:
        await race(self._watch(streams), self._grant_while_leading(streams))

    async def _grant_while_leading(self, streams: Streams) -> None:
        while True:
            self._granter_changed.clear()
            await race(
                self._granter_changed.wait(), *([self._granter.serve(streams)] if self._granter else [])
            )

    async def _watch(self, streams: Streams) -> None:
        """Look for workers, which also proves that the queues still exist."""
        logged = None
        while True:
            await streams.waiting(OUTCOMES)
            if workers := await streams.waiting(JOBS):
                self._worker_seen_at = self._clock.monotonic()
            if workers or not self._has_workers:
                self._workers.set(workers)
            if (warning := self.warning) and warning != logged:
                log.warning(logged := warning)
            elif logged and workers and not warning:
                log.info("workers are taking jobs")
                logged = None
            await asyncio.sleep(_WATCH_PERIOD)

    async def submit(self, jobs: Sequence[Job]) -> None:
        if not jobs or self._granter is None:
            return
        self._granter.open_jobs.offer(jobs, self._clock.monotonic())
        if streams := self._link.streams:
            try:
                await streams.put_tickets([job.ticket for job in jobs])
            except OUTAGE as error:
                if not self._is_refusing:
                    log.error("NATS did not take jobs", extra={"error": str(error)})
                self._refusal = f"NATS did not take the last jobs: {error}"
                self._refused_at = self._clock.monotonic()
            else:
                self._refused_at = -math.inf

    async def confirm(self, outcomes: Sequence[Outcome]) -> None:
        if self._granter:
            with suppress(*OUTAGE):  # They come again, and are then found to be stale.
                await self._granter.confirm(outcomes)

    async def drain(self, timeout: float | None) -> None:
        """What is still running after the timeout is left to the next coordinator."""
        with suppress(TimeoutError):
            async with asyncio.timeout(timeout):
                while (granter := self._granter) and granter.is_open and granter.open_jobs:
                    await asyncio.sleep(0.02)

    async def aclose(self) -> None:
        await self._link.aclose()
