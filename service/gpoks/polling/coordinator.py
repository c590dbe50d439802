"""The one process that spends the budget and writes what polls found. Blocking; runs on one thread."""

import threading
from collections.abc import Sequence

from gpoks.clock import Clock
from gpoks.metrics import Metrics
from gpoks.polling.aim import current_aim, drop_outdated_aim
from gpoks.polling.budget import LONGEST_TICK, Bucket
from gpoks.polling.in_flight import EarlyPoll, PollsInFlight, RequestedPoll
from gpoks.polling.planner import Planner
from gpoks.polling.recorder import Recorder
from gpoks.settings import Settings
from gpoks.storage import hints, schedule
from gpoks.storage.leadership import LEASE, Term
from gpoks.storage.source_records import is_source
from gpoks.worker.jobs import Job, Ticket
from gpoks.worker.outcomes import Outcome

_EDITS_PER_TICK = 2000
_CLOCK_SLACK = 5.0


class Coordinator:
    """Other threads may read `planner` while they hold `lock`, which is never held across I/O."""

    def __init__(
        self, term: Term, settings: Settings, metrics: Metrics, clock: Clock, seed: int | None = None
    ) -> None:
        self.term, self._settings, self._clock = term, settings, clock
        self._metrics = metrics
        self.lock = threading.Lock()
        with term.write() as connection:
            drop_outdated_aim(connection, settings)
            schedule.forget_edits(connection)
            unconfirmed = schedule.unconfirmed(connection)
            if (back := term.previous_heartbeat - clock.now()) > _CLOCK_SLACK:
                schedule.set_waits_back(connection, back)
        self._clock_offset = clock.now() - clock.monotonic()
        # Workers of a cluster may go on sending for as long as the last coordinator's lease lasted.
        last_request = min(term.previous_heartbeat + (LEASE if settings.nats_url else 0), clock.now())
        self.planner = Planner(term.database, settings, clock.now(), last_request, seed)
        budget = self.planner.aim.budget
        earned = min(max(clock.now() - term.previous_heartbeat, 0) * budget, 1)
        self._bucket = Bucket(budget, clock.monotonic(), earned)
        self.in_flight = PollsInFlight(term.database, self.planner, self.lock, clock.now())
        self.recorder = Recorder(
            term, self.planner, self.in_flight, self.lock, settings, metrics, clock, seed
        )
        self.in_flight.due_soon = {key: EarlyPoll(host, at) for key, host, at in unconfirmed}
        self._inherited: Sequence[Ticket] = ()
        self._refused: list[Outcome] = []
        self._inbox_read_at = -float("inf")
        self._hear_hints()

    def inherit(self, tickets: Sequence[Ticket]) -> None:
        """Have the next tick take on these polls. Call it once, before any is dispatched or delivered."""
        self._inherited = tickets

    def tick(self, outcomes: list[Outcome], nudged: bool = False, dispatch: bool = True) -> list[Job]:
        """Store `outcomes`, emptying the list, and choose the next polls.

        While the database refuses them this raises, so nothing is polled that could not be stored.
        """
        if self._inherited:
            self.in_flight.inherit(self._inherited, self._clock.now())
            self._inherited = ()
        # What a source's reading leads to comes through the inbox.
        nudged = nudged or any(is_source(outcome.resource_id) for outcome in outcomes)
        self.recorder.store_all(outcomes)
        self._follow_clock()
        self.recorder.store_all(self._refused)
        if nudged or self._clock.monotonic() - self._inbox_read_at >= 0.9 * LONGEST_TICK:
            self._read_inbox()
        if not dispatch:
            return []
        allowed = self._bucket.available(self._clock.monotonic())
        jobs, self._refused = self.in_flight.start(allowed, self._clock.now())
        self._bucket.spend(len(jobs))
        return jobs

    def _follow_clock(self) -> None:
        """Waits are kept as wall-clock times, so a clock that is set back would lengthen them."""
        offset = self._clock.now() - self._clock.monotonic()
        if (back := self._clock_offset - offset) > _CLOCK_SLACK:
            with self.term.write() as connection:
                schedule.set_waits_back(connection, back)
            self.term.renew(self._clock.now())  # or the next coordinator would set them back again
            with self.lock:
                self.planner.hosts.set_back(back)
        self._clock_offset = offset

    def _read_inbox(self) -> None:
        with self.term.database.read() as connection:
            requests = schedule.open_requests(connection)
            edits = schedule.pending_edits(connection, _EDITS_PER_TICK)
            # A resource that someone waits for need not wait behind a large import.
            ids = set(edits.values()) | {key for key in requests if key not in self.planner.allocator}
            ids.discard(hints.HINTS_WAIT)
            edited = self.planner.read_edits(connection, ids) if ids else None
            requested = schedule.some(connection, requests) if requests else []
            aim = current_aim(connection, self._settings, self.planner.urls)
        with self.lock:
            if edited:
                self.planner.apply(edited, self._clock.now())
            self.planner.follow_aim(aim)
            self._bucket.rate = self.planner.aim.budget
        hosts = {row.key: str(row.host) for row in requested if row.key not in self.in_flight}
        self.in_flight.requested = {
            key: RequestedPoll(hosts[key], ids) for key, ids in requests.items() if key in hosts
        }
        if hints.HINTS_WAIT in edits.values() or len(edits) == _EDITS_PER_TICK:
            self._hear_hints()
        if edits:
            with self.term.write() as connection:
                schedule.forget_edits(connection, edits)
        if len(edits) < _EDITS_PER_TICK:
            self._inbox_read_at = self._clock.monotonic()

    def _hear_hints(self) -> None:
        now = self._clock.now()
        with self.term.write() as connection:
            keys = hints.take(connection, now)
        if keys:
            with self.lock:
                self.planner.allocator.hint_many(keys, now)
            self._metrics.hints.inc(len(keys))
            self.recorder.save_trust()
