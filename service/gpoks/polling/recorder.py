"""Storing outcomes, and passing on what they teach. Blocking; runs on the coordinator's thread."""

import logging
import random
import threading
from collections.abc import Sequence
from itertools import islice
from typing import Any

from sqlalchemy import Connection

from gpoks.clock import Clock
from gpoks.errors import Kind, StorageError
from gpoks.metrics import Metrics
from gpoks.polling.decide import decide, needs_past
from gpoks.polling.events import events_of, network_event
from gpoks.polling.in_flight import EarlyPoll, PollsInFlight
from gpoks.polling.network import SILENT_HOSTS, NetworkWatch
from gpoks.polling.planner import Planner
from gpoks.settings import Settings
from gpoks.storage import outbox, past, resources, schedule, values, verdicts
from gpoks.storage.leadership import Term
from gpoks.storage.records import Event, Past, StoredResource, Verdict
from gpoks.worker.outcomes import Failed, Outcome, Skipped

log = logging.getLogger("gpoks.polling.coordinator")  # Operators' log filters know it by this name.

_BATCH = 500
_UNSTORABLE = Failed(Kind.INTERNAL, "the result could not be stored; the log has the details")
_NOTHING = Past()


class Recorder:
    """`lock` guards the planner."""

    def __init__(
        self,
        term: Term,
        planner: Planner,
        in_flight: PollsInFlight,
        lock: threading.Lock,
        settings: Settings,
        metrics: Metrics,
        clock: Clock,
        seed: int | None,
    ) -> None:
        self._term, self._planner, self._in_flight, self._lock = term, planner, in_flight, lock
        self._settings, self._metrics, self._clock = settings, metrics, clock
        self._random = random.Random(seed)
        self.network = NetworkWatch()
        # The chance that was predicted for each poll whose transaction is still open, by id and revision.
        self._predicted: dict[tuple[int, int], float] = {}

    def store_all(self, outcomes: list[Outcome]) -> None:
        """Empties the list as it goes. Raises StorageError while the database refuses them."""
        size = _BATCH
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
                    self._predicted.pop((batch[0].resource_id, batch[0].revision), None)
                    outcomes[0] = _unstorable(batch[0])
                    continue
                with self._lock:
                    self._in_flight.finish(batch[0])
                    self._planner.allocator.fail(batch[0].resource_id, self._clock.now())
            del outcomes[: len(batch)]

    def _store(self, outcomes: Sequence[Outcome]) -> None:
        hosts = self._planner.hosts
        with self._term.write() as connection:
            rows = resources.get_many(connection, {outcome.resource_id for outcome in outcomes}, lock=True)
            current = {
                each.resource_id: each for each in outcomes if self._applies(each, rows.get(each.resource_id))
            }
            decided = self._decide(connection, rows, current)
            with self._lock:
                self._learn(decided, current)
            verdicts.write(connection, decided, self._settings.keep_changes, self._settings.keep_polls)
            new_values = [
                (verdict.resource.id, verdict.new_value) for verdict in decided if verdict.new_value
            ]
            values.add(connection, new_values, self._settings.keep_values)
            outage = self._watch_network(connection, decided)
            outbox.enqueue(
                connection, events_of(decided, self._settings.public_url) + outage, self._clock.now()
            )
            schedule.put_host_limits(connection, hosts.unsaved)
            self._answer_requests(connection, outcomes, decided)
        hosts.unsaved.clear()
        if outage:
            self.network.note_told()
            log.warning(self.network.warning)
        with self._lock:
            for outcome in outcomes:
                self._finish(outcome, was_stored=outcome.resource_id in current)
        for verdict in decided:
            self._after_commit(verdict)
        self._predicted.clear()

    def _applies(self, outcome: Outcome, row: StoredResource | None) -> bool:
        if row is None or row.revision != outcome.revision:
            return False
        return not (isinstance(outcome.result, Skipped) or self._in_flight.is_superseded(outcome))

    def _decide(
        self, connection: Connection, rows: dict[int, StoredResource], outcomes: dict[int, Outcome]
    ) -> list[Verdict]:
        pasts = past.load(
            connection, [key for key, each in outcomes.items() if needs_past(rows[key], each.result)]
        )
        decided = []
        for key, outcome in outcomes.items():
            offline, jitter = self.network.note(rows[key], outcome), self._random.random()
            decided.append(
                decide(rows[key], outcome, self._settings, jitter, pasts.get(key, _NOTHING), offline)
            )
        return decided

    def _learn(self, decided: Sequence[Verdict], outcomes: dict[int, Outcome]) -> None:
        """Settle each poll with the allocator, once even if its transaction has to be repeated."""
        allocator, hosts = self._planner.allocator, self._planner.hosts
        for verdict in decided:
            resource, poll = verdict.resource, verdict.poll
            if (resource.id, resource.revision) in self._predicted or resource.id not in allocator:
                continue
            predicted = 0.0
            if poll.outcome == "error":
                allocator.fail(resource.id, poll.polled_at, verdict.values["retry_at"])
            elif poll.outcome == "baseline":
                allocator.baseline(resource.id, poll.polled_at)
            else:
                changed = poll.outcome == "changed" and not verdict.is_noise
                predicted = allocator.observe(resource.id, poll.polled_at, changed)
            self._predicted[resource.id, resource.revision] = predicted
            if not self.network.is_down:
                hosts.learn(
                    resource.host, outcomes[resource.id], self._random.random(), resource.ignore_robots
                )
        for verdict in decided:
            if verdict.poll.outcome != "error" and verdict.resource.id in allocator:
                verdict.values["posterior"] = allocator.state(verdict.resource.id)

    def _watch_network(self, connection: Connection, decided: Sequence[Verdict]) -> list[Event]:
        """Before a host is blamed, have a few others tried; and tell of an outage once."""
        network, now = self.network, self._clock.now()
        failed = (
            [verdict.resource.id for verdict in decided if verdict.poll.error] if network.silent_hosts else []
        )
        if any(map(network.needs_a_second_opinion, failed)):
            others = schedule.witnesses(connection, network.silent_hosts, now, self._settings.min_interval)
            for host, key in islice(others.items(), SILENT_HOSTS):
                self._in_flight.due_soon[key] = EarlyPoll(host, now)
        notice = next(filter(None, map(network.notice_for, failed)), None)
        return [network_event(notice, now, self._settings.public_url)] if notice else []

    def _answer_requests(
        self, connection: Connection, outcomes: Sequence[Outcome], decided: Sequence[Verdict]
    ) -> None:
        answers = {verdict.resource.id: verdict for verdict in decided}
        for outcome in outcomes:
            started = self._in_flight.get(outcome.resource_id)
            if (
                started
                and started.requests
                and (answer := _answer(outcome, answers.get(outcome.resource_id)))
            ):
                schedule.answer_requests(connection, started.requests, answer)

    def _finish(self, outcome: Outcome, was_stored: bool) -> None:
        if (started := self._in_flight.get(outcome.resource_id)) is None:
            return
        if not was_stored:
            self._planner.hosts.learn(started.host, outcome, self._random.random())
        if self._in_flight.finish(outcome) and not was_stored:
            self._planner.allocator.release(outcome.resource_id)

    def _after_commit(self, verdict: Verdict) -> None:
        resource, poll = verdict.resource, verdict.poll
        if (confirm_at := verdict.values.get("confirm_at")) and not resource.paused:
            self._in_flight.due_soon[resource.id] = EarlyPoll(resource.host, confirm_at)
        predicted = self._predicted.get((resource.id, resource.revision), 0.0)
        self._metrics.count_poll(poll.outcome, poll.duration, predicted, verdict.values.get("error_kind"))
        if verdict.is_noise:
            self._metrics.noise.inc()
        _log(verdict)


def _answer(outcome: Outcome, verdict: Verdict | None) -> dict[str, Any] | None:
    """For a user who waits. None if the poll is to be tried again for them."""
    if verdict:
        poll, kind = verdict.poll, verdict.values.get("error_kind")
        found = poll.outcome, poll.error, kind, poll.status, verdict.change_id
    elif isinstance(outcome.result, Skipped) and outcome.result.reason:
        found = "error", outcome.result.reason, Kind.THROTTLED.value, None, None
    else:
        return None
    return dict(zip(("outcome", "error", "error_kind", "status", "change_id"), found, strict=True))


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
