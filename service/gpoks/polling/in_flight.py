"""Polls that have begun and are not yet stored, and the choice of the next ones."""

import itertools
import threading
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from gpoks.polling.decide import make_job
from gpoks.polling.messages import Job, Outcome, Ticket
from gpoks.polling.planner import Planner
from gpoks.storage import resources
from gpoks.storage.database import Database

MOST_IN_FLIGHT = 2000


class PollInFlight(NamedTuple):
    turn: int
    serial: int
    host: str
    requests: Sequence[int]  # the poll requests that its outcome answers


class RequestedPoll(NamedTuple):
    """A resource that users wait for."""

    host: str
    requests: Sequence[int]


class PollsInFlight(dict[int, PollInFlight]):
    """By resource. `lock` guards the plan, and is taken by the methods that read the database."""

    def __init__(self, database: Database, plan: Planner, lock: threading.Lock, now: float) -> None:
        self._database, self._plan, self._lock = database, plan, lock
        self._serials = itertools.count(int(now * 1e6))  # beyond those of earlier coordinators
        self.wanted: dict[int, RequestedPoll] = {}

    def launch(self, allowed: int, now: float) -> tuple[list[Job], list[Outcome]]:
        """The jobs to run, and the outcomes of requested polls that their host's limits rule out."""
        allocator, hosts = self._plan.allocator, self._plan.hosts
        with self._lock:
            keys = self._take_wanted(now)
            if (count := min(allowed - len(keys), MOST_IN_FLIGHT - len(self))) > 0:
                keys += allocator.next(now, count)
        jobs: list[Job] = []
        refused: list[Outcome] = []
        if not keys:
            return jobs, refused
        try:
            with self._database.read() as connection:
                rows = resources.get_many(connection, keys)
            with self._lock:
                for row in filter(None, map(rows.get, keys)):
                    wanted = self.wanted.get(row.id)
                    error = hosts.refusal(row.host, now) if wanted else None
                    if row.id in self or not (error or hosts.admits(row.host, now)):
                        continue
                    job = make_job(row, now, manual=bool(wanted))
                    job.serial = next(self._serials)
                    self._begin(job.ticket, row.host, self.wanted.pop(row.id).requests if wanted else (), now)
                    if error:
                        refused.append(
                            Outcome(row.id, row.turn, now, error=error, serial=job.serial, sent=False)
                        )
                    else:
                        jobs.append(job)
        finally:
            with self._lock:
                for key in keys:
                    if key not in self:
                        allocator.release(key)
        return jobs, refused

    def _take_wanted(self, now: float) -> list[int]:
        allocator, hosts = self._plan.allocator, self._plan.hosts
        keys, taken = [], set()
        for key, (host, _) in self.wanted.items():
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

    def inherit(self, tickets: Iterable[Ticket], now: float) -> None:
        """Count an earlier coordinator's unfinished polls as this one's own."""
        latest = {ticket.resource_id: ticket for ticket in sorted(tickets)}
        with self._database.read() as connection:
            rows = resources.get_many(connection, list(latest))
        with self._lock:
            for key in rows.keys() - self.keys():
                self._plan.allocator.take(key, now)
                self._begin(latest[key], rows[key].host, (), now)

    def _begin(self, ticket: Ticket, host: str, requests: Sequence[int], now: float) -> None:
        self[ticket.resource_id] = PollInFlight(ticket.turn, ticket.serial, host, requests)
        self._plan.hosts.enter(host, now)

    def is_superseded(self, outcome: Outcome) -> bool:
        """Whether its poll was given up for lost, and another of the same resource has begun."""
        flight = self.get(outcome.resource_id)
        return flight is not None and flight.serial != outcome.serial

    def land(self, outcome: Outcome) -> PollInFlight | None:
        """End the flight that an outcome belongs to, unless it has already ended. Needs the lock."""
        if self.is_superseded(outcome) or (flight := self.pop(outcome.resource_id, None)) is None:
            return None
        self._plan.hosts.leave(flight.host, outcome)
        return flight
