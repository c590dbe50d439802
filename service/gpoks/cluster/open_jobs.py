"""The jobs that one coordinator has handed out and not yet heard back of. No I/O; times are monotonic."""

from collections.abc import Collection, Iterable
from itertools import takewhile

from gpoks.worker.jobs import Job, Ticket

START_BY = 2.0  # a job that no worker claims within this time expires
# No more are offered while one has waited this long, which bounds the burst when workers come back.
BACKLOG = 0.25


class OpenJobs:
    """A ticket is offered, then running, then closed; it is never granted twice."""

    def __init__(self) -> None:
        self._offered: dict[Ticket, tuple[Job, float]] = {}  # oldest first
        self._running: dict[Ticket, float] = {}  # likewise

    def __len__(self) -> int:
        return len(self._offered) + len(self._running)

    def offer(self, jobs: Iterable[Job], now: float) -> None:
        self._offered.update((job.ticket, (job, now)) for job in jobs)

    def is_backed_up(self, now: float) -> bool:
        """A render that waits for a worker with a browser must not hold up plain polls."""
        oldest = next((since for job, since in self._offered.values() if not job.browser), now)
        return now - oldest > BACKLOG

    def claimable(self, tickets: Iterable[Ticket], now: float) -> list[Job]:
        offers = filter(None, map(self._offered.get, dict.fromkeys(tickets)))
        return [job for job, since in offers if now - since < START_BY]

    def start(self, tickets: Iterable[Ticket], now: float) -> None:
        for ticket in tickets:
            self._offered.pop(ticket, None)
            self._running[ticket] = now

    def unclaimed(self, before: float) -> list[Ticket]:
        return list(takewhile(lambda ticket: self._offered[ticket][1] <= before, self._offered))

    def running(self, before: float) -> Collection[Ticket]:
        return list(takewhile(lambda ticket: self._running[ticket] <= before, self._running))

    def close(self, ticket: Ticket) -> bool:
        """False if it was not open."""
        return (self._offered.pop(ticket, None) or self._running.pop(ticket, None)) is not None
