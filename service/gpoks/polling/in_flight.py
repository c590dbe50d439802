"""Polls that have begun and are not yet stored, and the choice of the next ones."""

import itertools
import threading
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from gpoks.polling.decide import make_job
from gpoks.polling.planner import Planner
from gpoks.storage import schedule
from gpoks.storage.database import Database
from gpoks.worker.jobs import Job, Ticket
from gpoks.worker.outcomes import Outcome

MOST_IN_FLIGHT = 2000


class PollInFlight(NamedTuple):
    revision: int
    serial: int
    host: str
    requests: Sequence[int]  # the poll requests that its outcome answers


class RequestedPoll(NamedTuple):
    """A poll on demand that has not begun."""

    host: str
    requests: Sequence[int]


class EarlyPoll(NamedTuple):
    """A poll that is made ahead of the schedule but within the budget, such as one that confirms a change."""

    host: str
    at: float


class PollsInFlight(dict[int, PollInFlight]):
    """By resource. `lock` guards the planner, and is taken by the methods that read the database."""

    def __init__(self, database: Database, planner: Planner, lock: threading.Lock, now: float) -> None:
        self._database, self._planner, self._lock = database, planner, lock
        self._serials = itertools.count(int(now * 1e6))  # beyond those of earlier coordinators
        self.requested: dict[int, RequestedPoll] = {}
        self.due_soon: dict[int, EarlyPoll] = {}

    def start(self, allowed: int, now: float) -> tuple[list[Job], list[Outcome]]:
        """The jobs to run, and the outcomes of requested polls that their host's limits rule out."""
        allocator, hosts = self._planner.allocator, self._planner.hosts
        with self._lock:
            self._planner.hours.follow(now)
            keys = self._take_requested(now)
            keys += self._take_due_soon(allowed - len(keys), now)
            if (count := min(allowed - len(keys), MOST_IN_FLIGHT - len(self))) > 0:
                keys += allocator.next(now, count)
        jobs: list[Job] = []
        refused: list[Outcome] = []
        if not keys:
            return jobs, refused
        try:
            with self._database.read() as connection:
                rows = schedule.to_poll(connection, keys)
            with self._lock:
                for row in filter(None, map(rows.get, keys)):
                    manual = row.id in self.requested
                    refusal = hosts.refusal(row.host, now) if manual else None
                    if row.id in self or not (refusal or hosts.admits(row.host, now)):
                        continue
                    job = make_job(row, now, manual)
                    job.serial = next(self._serials)
                    self._begin(
                        job.ticket, row.host, self.requested.pop(row.id).requests if manual else (), now
                    )
                    if refusal:
                        refused.append(
                            Outcome(row.id, row.revision, now, refusal, sent=False, serial=job.serial)
                        )
                    else:
                        jobs.append(job)
        finally:
            with self._lock:
                for key in keys:
                    if key not in self:
                        allocator.release(key)
        return jobs, refused

    def _take_requested(self, now: float) -> list[int]:
        allocator, hosts = self._planner.allocator, self._planner.hosts
        keys, taken = [], set()
        for key, (host, _) in self.requested.items():
            if key in self or key not in allocator:
                continue
            if hosts.refusal(host, now):
                keys.append(key)
            elif host not in taken and hosts.admits(host, now):
                allocator.take(key, now)
                keys.append(key)
                if hosts.is_exclusive(host):
                    taken.add(host)
        return keys

    def _take_due_soon(self, allowed: int, now: float) -> list[int]:
        allocator, hosts = self._planner.allocator, self._planner.hosts
        chosen: dict[str, int] = {}  # one for each host, which the allocator's gap then follows
        for key, (host, at) in list(self.due_soon.items()):
            if len(chosen) >= allowed:
                break
            free = key not in self and key not in self.requested and host not in chosen
            free = free and not self._planner.hours.excludes(key)
            if key not in allocator:
                del self.due_soon[key]
            elif free and at <= now and hosts.held_until(host) <= now and hosts.admits(host, now):
                allocator.take(key, now)
                chosen[host] = key
        return list(chosen.values())

    def inherit(self, tickets: Iterable[Ticket], now: float) -> None:
        """Count an earlier coordinator's unfinished polls as this one's own."""
        latest = {ticket.resource_id: ticket for ticket in sorted(tickets)}
        with self._database.read() as connection:
            rows = schedule.to_poll(connection, list(latest))
        with self._lock:
            for key in rows.keys() - self.keys():
                self._planner.allocator.take(key, now)
                self._begin(latest[key], rows[key].host, (), now)

    def _begin(self, ticket: Ticket, host: str, requests: Sequence[int], now: float) -> None:
        self[ticket.resource_id] = PollInFlight(ticket.revision, ticket.serial, host, requests)
        self.due_soon.pop(ticket.resource_id, None)
        self._planner.hosts.enter(host, now)

    def is_superseded(self, outcome: Outcome) -> bool:
        """Whether its poll was given up for lost, and another of the same resource has begun."""
        poll = self.get(outcome.resource_id)
        return poll is not None and poll.serial != outcome.serial

    def finish(self, outcome: Outcome) -> PollInFlight | None:
        """End the poll that an outcome belongs to, unless it has already ended. Needs the lock."""
        if self.is_superseded(outcome) or (poll := self.pop(outcome.resource_id, None)) is None:
            return None
        self._planner.hosts.leave(poll.host, outcome)
        return poll
