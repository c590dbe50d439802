"""Sends a replica's jobs to `gpoks worker` processes, while that replica is the coordinator."""

import asyncio
import logging
import math
from collections.abc import Sequence
from contextlib import suppress

from gpoks.clock import Clock
from gpoks.cluster.granter import EVENTS, JobGranter
from gpoks.cluster.link import Link
from gpoks.cluster.streams import JOBS, OUTCOMES, RENDERS, Streams
from gpoks.cluster.tasks import OUTAGE, race
from gpoks.metrics import Metrics
from gpoks.polling.dispatch import Deliver, Leadership
from gpoks.settings import Settings
from gpoks.worker.browser.installation import INSTALL, unavailable
from gpoks.worker.jobs import Job
from gpoks.worker.outcomes import Failed, Outcome

log = logging.getLogger(__name__)

_NO_WORKER = "no worker is taking jobs; start `gpoks worker`"
_OTHER_RELEASE = "a worker is another release of gpoks, and gets no jobs; run the same release everywhere"
_NO_BROWSER = f"a resource needs a browser, and no worker has one; on a worker, run: {INSTALL}"
_REMEMBER_BROWSER = 10.0  # so that polls wait for a worker that restarts, and do not fail
_REMEMBER_NO_BROWSER = 3600.0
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
        self._browser_seen_at = -math.inf
        self._browser_missed_at = -math.inf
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
        if not self._has_workers:
            return _NO_WORKER
        lately = max(self._browser_seen_at, self._clock.monotonic() - _REMEMBER_NO_BROWSER)
        return _NO_BROWSER if self._browser_missed_at > lately else None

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
            await self._look_for_browsers(streams)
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

    async def _look_for_browsers(self, streams: Streams) -> None:
        if await streams.waiting(RENDERS):
            self._browser_seen_at = self._clock.monotonic()

    async def _fail_renders_without_browser(self, jobs: Sequence[Job]) -> Sequence[Job]:
        """Returns the other jobs."""
        if not (streams := self._link.streams) or not any(job.browser for job in jobs):
            return jobs
        try:
            await self._look_for_browsers(streams)
        except OUTAGE:
            return jobs
        if self._clock.monotonic() - self._browser_seen_at < _REMEMBER_BROWSER:
            return jobs
        self._browser_missed_at, failure = self._clock.monotonic(), Failed.of(unavailable(_NO_BROWSER))
        for serial, key, revision in (job.ticket for job in jobs if job.browser):
            self._deliver(Outcome(key, revision, self._clock.now(), failure, sent=False, serial=serial))
        return [job for job in jobs if not job.browser]

    async def submit(self, jobs: Sequence[Job]) -> None:
        jobs = await self._fail_renders_without_browser(jobs)
        if not jobs or self._granter is None:
            return
        self._granter.open_jobs.offer(jobs, self._clock.monotonic())
        if streams := self._link.streams:
            try:
                for queue, browser in (JOBS, False), (RENDERS, True):
                    if tickets := [job.ticket for job in jobs if job.browser == browser]:
                        await streams.put_tickets(tickets, queue)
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
