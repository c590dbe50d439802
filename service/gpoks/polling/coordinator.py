"""The one process that spends the budget and writes what polls found. Blocking; runs on one thread."""

import logging
import random
import threading
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from sqlalchemy import Connection

from gpoks.clock import Clock
from gpoks.errors import Kind, PollError
from gpoks.metrics import Metrics
from gpoks.polling.budget import LONGEST_TICK, Bucket
from gpoks.polling.decide import decide
from gpoks.polling.events import events_of
from gpoks.polling.in_flight import PollsInFlight, RequestedPoll
from gpoks.polling.messages import Job, Outcome, Ticket
from gpoks.polling.planner import Planner, current_aim, drop_outdated_aim
from gpoks.settings import Settings
from gpoks.storage import history, outbox, resources, schedule, verdicts
from gpoks.storage.database import StorageError
from gpoks.storage.leadership import LEASE, Term
from gpoks.storage.records import StoredResource, Verdict

log = logging.getLogger(__name__)

_EDITS_PER_TICK = 2000
_UNSTORABLE = PollError(Kind.INTERNAL, "the result could not be stored; the log has the details")
_CLOCK_SLACK = 5.0


class Coordinator:
    """Other threads may read `plan` while they hold `lock`, which is never held across I/O."""

    def __init__(
        self, term: Term, settings: Settings, metrics: Metrics, clock: Clock, seed: int | None = None
    ) -> None:
        self.term, self._settings, self._metrics, self._clock = term, settings, metrics, clock
        self.lock = threading.Lock()
        self._random = random.Random(seed)
        with term.write() as connection:
            drop_outdated_aim(connection, settings)
            schedule.forget_edits(connection)
            if (back := term.previous_heartbeat - clock.now()) > _CLOCK_SLACK:
                schedule.set_waits_back(connection, back)
        self._clock_offset = clock.now() - clock.monotonic()
        # Workers of a cluster may go on sending for as long as the last coordinator's lease lasted.
        last_request = min(term.previous_heartbeat + (LEASE if settings.nats_url else 0), clock.now())
        self.plan = Planner(term.database, settings, clock.now(), last_request, seed)
        budget = self.plan.aim.budget
        earned = min(max(clock.now() - term.previous_heartbeat, 0) * budget, 1)
        self._bucket = Bucket(budget, clock.monotonic(), earned)
        self.flights = PollsInFlight(term.database, self.plan, self.lock, clock.now())
        self._inherited: Sequence[Ticket] = ()
        self._refused: list[Outcome] = []
        self._observed: dict[tuple[int, int], float] = {}
        self._inbox_read_at = -float("inf")

    def inherit(self, tickets: Sequence[Ticket]) -> None:
        """Have the next tick take on these polls. Call it once, before any is dispatched or delivered."""
        self._inherited = tickets

    def tick(self, outcomes: list[Outcome], nudged: bool = False, dispatch: bool = True) -> list[Job]:
        """Store `outcomes`, emptying the list, and choose the next polls.

        While the database refuses them this raises, so nothing is polled that could not be stored.
        """
        if self._inherited:
            self.flights.inherit(self._inherited, self._clock.now())
            self._inherited = ()
        self._store_all(outcomes)
        self._follow_clock()
        self._store_all(self._refused)
        if nudged or self._clock.monotonic() - self._inbox_read_at >= 0.9 * LONGEST_TICK:
            self._read_inbox()
        if not dispatch:
            return []
        allowed = self._bucket.available(self._clock.monotonic())
        jobs, self._refused = self.flights.launch(allowed, self._clock.now())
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
                self.plan.hosts.set_back(back)
        self._clock_offset = offset

    def _read_inbox(self) -> None:
        with self.term.database.read() as connection:
            requests = schedule.open_requests(connection)
            edits = schedule.pending_edits(connection, _EDITS_PER_TICK)
            # A resource that someone waits for need not wait behind a large import.
            ids = set(edits.values()) | {key for key in requests if key not in self.plan.allocator}
            rows = schedule.some(connection, ids) if ids else []
            wanted = schedule.some(connection, requests) if requests else []
            aim = current_aim(connection, self._settings)
        with self.lock:
            self.plan.refresh(ids, rows, self._clock.now())
            if aim != self.plan.aim:
                self.plan.aim_at(aim)
                self._bucket.rate = aim.budget
        hosts = {row.key: str(row.host) for row in wanted if row.key not in self.flights}
        self.flights.wanted = {
            key: RequestedPoll(hosts[key], ids) for key, ids in requests.items() if key in hosts
        }
        if edits:
            with self.term.write() as connection:
                schedule.forget_edits(connection, edits)
        if len(edits) < _EDITS_PER_TICK:
            self._inbox_read_at = self._clock.monotonic()

    def _store_all(self, outcomes: list[Outcome]) -> None:
        size = 500
        while outcomes:
            batch = outcomes[:size]
            try:
                self._store(batch)
            except StorageError:
                raise
            except Exception:
                self._metrics.internal_errors.labels("store").inc()
                log.exception("polls could not be stored", extra={"count": len(batch)})
                if size > 1:
                    size = 1  # Find the one at fault, and postpone it alone.
                    continue
                if batch[0].error is not _UNSTORABLE:
                    self._observed.pop((batch[0].resource_id, batch[0].turn), None)
                    outcomes[0] = replace(batch[0], error=_UNSTORABLE, body=None, text=None)
                    continue
                with self.lock:
                    self.flights.land(batch[0])
                    self.plan.allocator.fail(batch[0].resource_id, self._clock.now())
            del outcomes[: len(batch)]

    def _store(self, outcomes: Sequence[Outcome]) -> None:
        hosts = self.plan.hosts
        with self.term.write() as connection:
            rows = resources.get_many(connection, {outcome.resource_id for outcome in outcomes}, lock=True)
            current = {
                outcome.resource_id: outcome
                for outcome in outcomes
                if (row := rows.get(outcome.resource_id))
                and row.turn == outcome.turn
                and not (outcome.expired or self.flights.is_superseded(outcome))
            }
            decided = self._decide(connection, rows, current)
            with self.lock:
                self._learn(decided, current)
            verdicts.write(connection, decided, self._settings.keep_changes, self._settings.keep_polls)
            outbox.enqueue(connection, events_of(decided, self._settings.public_url), self._clock.now())
            schedule.put_host_limits(connection, hosts.unsaved)
            for verdict in decided:
                self._answer(connection, verdict)
        hosts.unsaved.clear()
        with self.lock:
            for outcome in outcomes:
                if (flight := self.flights.get(outcome.resource_id)) is None:
                    continue
                if unused := outcome.resource_id not in current:
                    hosts.learn(flight.host, outcome, self._random.random())
                if self.flights.land(outcome) and unused:
                    self.plan.allocator.release(outcome.resource_id)
        for verdict in decided:
            self._metrics.count_poll(
                verdict, self._observed.get((verdict.resource.id, verdict.resource.turn), 0.0)
            )
            _log(verdict)
        self._observed.clear()

    def _decide(
        self, connection: Connection, rows: dict[int, StoredResource], outcomes: dict[int, Outcome]
    ) -> list[Verdict]:
        baseline = history.baseline_texts(connection, [key for key in outcomes if outcomes[key].text])
        return [
            decide(rows[key], outcome, self._settings, self._random.random(), partial(baseline, key))
            for key, outcome in outcomes.items()
        ]

    def _learn(self, decided: Sequence[Verdict], outcomes: dict[int, Outcome]) -> None:
        """Settle each poll with the allocator, once even if its transaction has to be repeated."""
        allocator = self.plan.allocator
        for verdict in decided:
            key, poll = verdict.resource.id, verdict.poll
            if (key, verdict.resource.turn) in self._observed or key not in allocator:
                continue
            predicted = 0.0
            if poll.outcome == "error":
                allocator.fail(key, poll.polled_at, verdict.values["retry_at"])
            elif poll.outcome == "baseline":
                allocator.baseline(key, poll.polled_at)
            else:
                predicted = allocator.observe(key, poll.polled_at, poll.outcome == "changed")
            self._observed[key, verdict.resource.turn] = predicted
            self.plan.hosts.learn(verdict.resource.host, outcomes[key], self._random.random())
        for verdict in decided:
            if verdict.poll.outcome != "error" and verdict.resource.id in allocator:
                verdict.values["posterior"] = allocator.state(verdict.resource.id)

    def _answer(self, connection: Connection, verdict: Verdict) -> None:
        if (flight := self.flights.get(verdict.resource.id)) and flight.requests:
            result = {
                "outcome": verdict.poll.outcome,
                "error": verdict.poll.error,
                "error_kind": verdict.values.get("error_kind"),
                "status": verdict.poll.status,
                "change_id": verdict.change_id,
            }
            schedule.answer_requests(connection, flight.requests, result)


def _log(verdict: Verdict) -> None:
    level = logging.WARNING if verdict.notice == "broken" else logging.INFO
    if not verdict.notice and verdict.poll.outcome in ("baseline", "unchanged"):
        level = logging.DEBUG
    if log.isEnabledFor(level):
        # The host and not the URL, whose query may hold a key.
        fields = {
            "resource_id": verdict.resource.id,
            "host": verdict.resource.host,
            "error": verdict.poll.error,
        }
        message = f"resource {verdict.notice}" if verdict.notice else "polled"
        log.log(level, message, extra={"outcome": verdict.poll.outcome, **fields})
