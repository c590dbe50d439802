"""The one process that spends the budget and writes what polls found. Blocking; runs on one thread."""

import logging
import random
import threading
from collections.abc import Sequence
from functools import partial

from sqlalchemy import Connection

from gpoks.clock import Clock
from gpoks.errors import Kind
from gpoks.metrics import Metrics
from gpoks.polling.budget import LONGEST_TICK, Bucket
from gpoks.polling.decide import decide
from gpoks.polling.events import events_of
from gpoks.polling.in_flight import PollsInFlight, RequestedPoll
from gpoks.polling.planner import Planner, current_aim, drop_outdated_aim
from gpoks.settings import Settings
from gpoks.storage import history, outbox, resources, schedule, verdicts
from gpoks.storage.database import StorageError
from gpoks.storage.leadership import LEASE, Term
from gpoks.storage.records import StoredResource, Verdict
from gpoks.worker.jobs import Job, Ticket
from gpoks.worker.outcomes import Failed, Outcome, Parsed, Result, Skipped

log = logging.getLogger(__name__)

_EDITS_PER_TICK = 2000
_UNSTORABLE = Failed(Kind.INTERNAL, "the result could not be stored; the log has the details")
_CLOCK_SLACK = 5.0


class Coordinator:
    """Other threads may read `planner` while they hold `lock`, which is never held across I/O."""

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
        self.planner = Planner(term.database, settings, clock.now(), last_request, seed)
        budget = self.planner.aim.budget
        earned = min(max(clock.now() - term.previous_heartbeat, 0) * budget, 1)
        self._bucket = Bucket(budget, clock.monotonic(), earned)
        self.in_flight = PollsInFlight(term.database, self.planner, self.lock, clock.now())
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
            self.in_flight.inherit(self._inherited, self._clock.now())
            self._inherited = ()
        self._store_all(outcomes)
        self._follow_clock()
        self._store_all(self._refused)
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
            rows = schedule.some(connection, ids) if ids else []
            requested = schedule.some(connection, requests) if requests else []
            aim = current_aim(connection, self._settings)
        with self.lock:
            self.planner.refresh(ids, rows, self._clock.now())
            if aim != self.planner.aim:
                self.planner.aim_at(aim)
                self._bucket.rate = aim.budget
        hosts = {row.key: str(row.host) for row in requested if row.key not in self.in_flight}
        self.in_flight.requested = {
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
                if batch[0].result is not _UNSTORABLE:
                    self._observed.pop((batch[0].resource_id, batch[0].revision), None)
                    outcomes[0] = _unstorable(batch[0])
                    continue
                with self.lock:
                    self.in_flight.finish(batch[0])
                    self.planner.allocator.fail(batch[0].resource_id, self._clock.now())
            del outcomes[: len(batch)]

    def _store(self, outcomes: Sequence[Outcome]) -> None:
        hosts = self.planner.hosts
        with self.term.write() as connection:
            rows = resources.get_many(connection, {outcome.resource_id for outcome in outcomes}, lock=True)
            current = {
                outcome.resource_id: outcome
                for outcome in outcomes
                if (row := rows.get(outcome.resource_id))
                and row.revision == outcome.revision
                and not (isinstance(outcome.result, Skipped) or self.in_flight.is_superseded(outcome))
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
                if (started := self.in_flight.get(outcome.resource_id)) is None:
                    continue
                if unused := outcome.resource_id not in current:
                    hosts.learn(started.host, outcome, self._random.random())
                if self.in_flight.finish(outcome) and unused:
                    self.planner.allocator.release(outcome.resource_id)
        for verdict in decided:
            predicted = self._observed.get((verdict.resource.id, verdict.resource.revision), 0.0)
            poll = verdict.poll
            self._metrics.count_poll(poll.outcome, poll.duration, predicted, verdict.values.get("error_kind"))
            _log(verdict)
        self._observed.clear()

    def _decide(
        self, connection: Connection, rows: dict[int, StoredResource], outcomes: dict[int, Outcome]
    ) -> list[Verdict]:
        with_text = [key for key, outcome in outcomes.items() if _has_text(outcome.result)]
        baseline = history.baseline_texts(connection, with_text)
        return [
            decide(rows[key], outcome, self._settings, self._random.random(), partial(baseline, key))
            for key, outcome in outcomes.items()
        ]

    def _learn(self, decided: Sequence[Verdict], outcomes: dict[int, Outcome]) -> None:
        """Settle each poll with the allocator, once even if its transaction has to be repeated."""
        allocator = self.planner.allocator
        for verdict in decided:
            key, poll = verdict.resource.id, verdict.poll
            if (key, verdict.resource.revision) in self._observed or key not in allocator:
                continue
            predicted = 0.0
            if poll.outcome == "error":
                allocator.fail(key, poll.polled_at, verdict.values["retry_at"])
            elif poll.outcome == "baseline":
                allocator.baseline(key, poll.polled_at)
            else:
                predicted = allocator.observe(key, poll.polled_at, poll.outcome == "changed")
            self._observed[key, verdict.resource.revision] = predicted
            self.planner.hosts.learn(verdict.resource.host, outcomes[key], self._random.random())
        for verdict in decided:
            if verdict.poll.outcome != "error" and verdict.resource.id in allocator:
                verdict.values["posterior"] = allocator.state(verdict.resource.id)

    def _answer(self, connection: Connection, verdict: Verdict) -> None:
        if (started := self.in_flight.get(verdict.resource.id)) and started.requests:
            result = {
                "outcome": verdict.poll.outcome,
                "error": verdict.poll.error,
                "error_kind": verdict.values.get("error_kind"),
                "status": verdict.poll.status,
                "change_id": verdict.change_id,
            }
            schedule.answer_requests(connection, started.requests, result)


def _has_text(result: Result) -> bool:
    return isinstance(result, Parsed) and result.text is not None


def _unstorable(outcome: Outcome) -> Outcome:
    serial, key, revision = outcome.ticket
    return Outcome(key, revision, outcome.fetched_at, _UNSTORABLE, status=outcome.status, serial=serial)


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
