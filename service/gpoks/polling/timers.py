"""Periodic jobs on APScheduler, made safe to stall and to stop."""

import asyncio
import time
from collections.abc import Awaitable, Callable
from datetime import UTC, datetime

from apscheduler.schedulers.asyncio import AsyncIOScheduler

from gpoks.metrics import Metrics

_WATCH_PERIOD = 1.0


class Timers:
    """Runs of one job never overlap, and those missed in a stall collapse into one."""

    def __init__(self, metrics: Metrics) -> None:
        self._metrics = metrics
        self._scheduler = AsyncIOScheduler(
            timezone=UTC, job_defaults={"coalesce": True, "misfire_grace_time": None, "max_instances": 1}
        )
        self._periods: dict[str, float] = {}
        self._running: set[asyncio.Future[None]] = set()
        self._watcher: asyncio.Task[None] | None = None

    def every(self, name: str, period: Callable[[], float], job: Callable[[], Awaitable[None]]) -> None:
        """Run `job` now and then every `period()` seconds, which may vary."""

        async def run() -> None:
            if self._watcher is None:
                return
            # APScheduler cancels running coroutines when it shuts down.
            running = asyncio.ensure_future(job())
            self._running.add(running)
            running.add_done_callback(self._running.discard)
            await asyncio.shield(running)
            if self._watcher is not None and period() != self._periods[name]:
                self._periods[name] = period()
                self._scheduler.reschedule_job(name, trigger="interval", seconds=period())

        self._periods[name] = period()
        self._scheduler.add_job(run, "interval", seconds=period(), id=name, next_run_time=datetime.now(UTC))

    def start(self) -> None:
        self._watcher = asyncio.create_task(self._watch())
        self._scheduler.start()

    async def _watch(self) -> None:
        """Measure the event loop's lag, and restart the timers when the wall clock jumps.

        APScheduler keeps wall-clock times, so a clock set back an hour would stop it for an hour.
        """
        while True:
            wall, steady = time.time(), time.monotonic()
            await asyncio.sleep(_WATCH_PERIOD)
            passed = time.monotonic() - steady
            self._metrics.loop_lag.observe(max(passed - _WATCH_PERIOD, 0))
            if abs(time.time() - wall - passed) > _WATCH_PERIOD / 2:
                for name in self._periods:
                    self._scheduler.modify_job(name, next_run_time=datetime.now(UTC))

    async def stop(self) -> None:
        if (watcher := self._watcher) is not None:
            self._watcher = None
            watcher.cancel()
            self._scheduler.pause()
            await asyncio.gather(watcher, *self._running, return_exceptions=True)
            await asyncio.sleep(0.01)  # APScheduler's wrappers of the finished jobs end in the next turns.
            self._scheduler.shutdown(wait=False)
            await asyncio.sleep(0)
