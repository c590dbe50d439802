"""How jobs reach workers."""

import asyncio
from collections.abc import Callable, Sequence
from typing import NamedTuple, Protocol

from gpoks.storage.leadership import Term
from gpoks.worker.jobs import Job, Ticket
from gpoks.worker.outcomes import Outcome
from gpoks.worker.worker import Worker

Deliver = Callable[[Outcome], None]


class Leadership(NamedTuple):
    """What a dispatcher gets from the coordinator of its process."""

    term: Term
    leased: Callable[[], bool]  # whether it is certain that no successor has begun
    inherit: Callable[[Sequence[Ticket]], None]  # takes the polls that earlier coordinators left unfinished


class Dispatcher(Protocol):
    @property
    def problem(self) -> str | None:
        """What is broken, if anything is."""

    @property
    def warning(self) -> str | None:
        """Why nothing is polled although this process is sound, if that is so."""

    @property
    def has_room(self) -> bool:
        """Whether jobs submitted now would begin promptly."""

    async def start(self, deliver: Deliver) -> None:
        """Begin to pass outcomes to `deliver`, on the event loop."""

    async def lead(self, leadership: Leadership) -> None:
        """This process has become the coordinator."""

    def resign(self) -> None: ...

    async def submit(self, jobs: Sequence[Job]) -> None:
        """Each job will be answered by an outcome, if only by an expired one."""

    async def confirm(self, outcomes: Sequence[Outcome]) -> None:
        """These are stored, and need not be delivered again."""

    async def drain(self, timeout: float | None) -> None:
        """Wait for running jobs, and abandon those that outlast the timeout."""

    async def aclose(self) -> None: ...


class LocalDispatcher:
    """Runs each job as a task of its own, so that a slow one delays no other."""

    problem = warning = None

    def __init__(self, worker: Worker) -> None:
        self._worker = worker
        self._tasks: set[asyncio.Task[None]] = set()

    @property
    def has_room(self) -> bool:
        return self._worker.has_room

    async def start(self, deliver: Deliver) -> None:
        self._deliver = deliver

    async def lead(self, leadership: Leadership) -> None:
        pass

    def resign(self) -> None:
        pass

    async def confirm(self, outcomes: Sequence[Outcome]) -> None:
        pass

    async def submit(self, jobs: Sequence[Job]) -> None:
        for job in jobs:
            task = asyncio.create_task(self._run(job))
            self._tasks.add(task)
            task.add_done_callback(self._tasks.discard)

    async def _run(self, job: Job) -> None:
        outcome = await self._worker.run(job)
        outcome.serial = job.serial
        self._deliver(outcome)

    async def drain(self, timeout: float | None) -> None:
        await end_within(self._tasks, timeout)

    async def aclose(self) -> None:
        await self.drain(0)


async def end_within(tasks: set[asyncio.Task[None]], timeout: float | None) -> None:
    """Wait for the tasks, and cancel those that outlast the timeout."""
    if tasks:
        _, late = await asyncio.wait(tasks, timeout=timeout)
        for task in late:
            task.cancel()
        await asyncio.gather(*late, return_exceptions=True)
