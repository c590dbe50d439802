"""How jobs reach workers."""

import asyncio
from collections.abc import Callable, Sequence
from typing import Protocol

from gpoks.polling.messages import Job, Outcome
from gpoks.polling.worker import Worker

Deliver = Callable[[Outcome], None]


class Dispatcher(Protocol):
    @property
    def problem(self) -> str | None:
        """Why jobs cannot be sent just now, if they cannot."""

    async def start(self, deliver: Deliver) -> None:
        """Begin to pass outcomes to `deliver`, on the event loop."""

    async def submit(self, jobs: Sequence[Job]) -> None: ...

    async def drain(self, timeout: float | None) -> None:
        """Wait for running jobs, and abandon those that outlast the timeout."""

    async def aclose(self) -> None: ...


class LocalDispatcher:
    """Runs each job as a task of its own, so that a slow one delays no other."""

    problem = None

    def __init__(self, worker: Worker) -> None:
        self._worker = worker
        self._tasks: set[asyncio.Task[None]] = set()

    async def start(self, deliver: Deliver) -> None:
        self._deliver = deliver

    async def submit(self, jobs: Sequence[Job]) -> None:
        for job in jobs:
            task = asyncio.create_task(self._run(job))
            self._tasks.add(task)
            task.add_done_callback(self._tasks.discard)

    async def _run(self, job: Job) -> None:
        self._deliver(await self._worker.run(job))

    async def drain(self, timeout: float | None) -> None:
        if self._tasks:
            _, late = await asyncio.wait(self._tasks, timeout=timeout)
            for task in late:
                task.cancel()
            await asyncio.gather(*late, return_exceptions=True)

    async def aclose(self) -> None:
        await self.drain(0)
