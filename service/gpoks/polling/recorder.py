"""Storing outcomes, and passing on what they teach. Blocking; runs on the coordinator's thread."""

import logging
import random
import threading
import time
from collections.abc import Sequence
from itertools import islice, takewhile
from typing import Any

from sqlalchemy import Connection

from gpoks.clock import Clock
from gpoks.errors import Kind, StorageError
from gpoks.metrics import Metrics
from gpoks.polling.decide import decide, needs_past
from gpoks.polling.events import events_of, network_event
from gpoks.polling.in_flight import EarlyPoll, PollsInFlight
from gpoks.polling.learning import Learner
from gpoks.polling.network import SILENT_HOSTS, NetworkWatch
from gpoks.polling.planner import Planner
from gpoks.polling.sources.reading import record_reading
from gpoks.settings import Settings
from gpoks.storage import hints, outbox, past, resources, schedule, sources, tallies, values, verdicts
from gpoks.storage.leadership import Term
from gpoks.storage.records import Event, Past, StoredResource, Verdict
from gpoks.storage.source_records import SOURCE_KEYS, is_source
from gpoks.worker.outcomes import Failed, Outcome, Skipped

log = logging.getLogger("gpoks.polling.coordinator")  # Operators' log filters know it by this name.

_BATCH = 500
# Seconds after which a batch is cut short. PostgreSQL ends a transaction that is silent for long.
LONGEST_JUDGING = 1.0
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
        self._learner = Learner(planner, self._random)

    def store_all(self, outcomes: list[Outcome]) -> None:
        """Empties the list as it goes. Raises StorageError while the database refuses them."""
        size = _BATCH
        while outcomes:
            # A source's reading can be large, and has a transaction to itself.
            pages = list(takewhile(lambda outcome: not is_source(outcome.resource_id), outcomes[:size]))
            batch = pages or outcomes[:1]
            try:
                done = self._store(batch)
            except StorageError:
                raise
            except Exception:
                self._metrics.internal_errors.labels("store").inc()
                log.exception("polls could not be stored", extra={"count": len(batch)})
                if size > 1:
                    size = 1  # Find the one at fault, and postpone it alone.
                    continue
                self._learner.forget(batch[0].resource_id, batch[0].revision)
                if batch[0].result is not _UNSTORABLE:
                    outcomes[0] = _unstorable(batch[0])
                    continue
                with self._lock:
                    self._in_flight.finish(batch[0])
                    self._planner.allocator.fail(batch[0].resource_id, self._clock.now())
                done = 1
            del outcomes[:done]

    def save_trust(self) -> None:
        with self._lock:
            self._learner.learn((), {}, self.network.is_down)
        with self._term.write() as connection:
            hints.put_trust(connection, self._learner.unsaved_trust)
        self._learner.unsaved_trust.clear()

    def _store(self, outcomes: Sequence[Outcome]) -> int:
        """Returns how many of them, from the first on, it had time for."""
        hosts, outage = self._planner.hosts, []
        with self._term.write() as connection:
            if is_source(outcomes[0].resource_id):
                decided, events = self._write_reading(connection, outcomes[0])
            else:
                decided, outcomes = self._write_polls(connection, outcomes)
                outage = self._watch_network(connection, decided)
                events = events_of(decided, self._settings.public_url) + outage
            outbox.enqueue(connection, events, self._clock.now())
            schedule.put_host_limits(connection, hosts.unsaved)
            hints.put_trust(connection, self._learner.unsaved_trust)
            self._answer_requests(connection, outcomes, decided)
        hosts.unsaved.clear()
        self._learner.unsaved_trust.clear()
        if outage:
            self.network.note_told()
            log.warning(self.network.warning)
        stored = {verdict.resource.id for verdict in decided}
        with self._lock:
            for outcome in outcomes:
                self._finish(outcome, was_stored=outcome.resource_id in stored)
        for verdict in decided:
            self._after_commit(verdict)
        return len(outcomes)

    def _write_polls(
        self, connection: Connection, outcomes: Sequence[Outcome]
    ) -> tuple[list[Verdict], Sequence[Outcome]]:
        """The verdicts, and the outcomes that have been dealt with."""
        rows = resources.get_many(connection, {outcome.resource_id for outcome in outcomes}, lock=True)
        current = {
            each.resource_id: each for each in outcomes if self._applies(each, rows.get(each.resource_id))
        }
        decided = self._decide(connection, rows, current)
        if postponed := list(current)[len(decided) :]:
            outcomes = list(takewhile(lambda outcome: outcome.resource_id != postponed[0], outcomes))
        with self._lock:
            self._learner.learn(decided, current, self.network.is_down)
        verdicts.write(connection, decided, self._settings.keep_changes, self._settings.keep_polls)
        new_values = [(verdict.resource.id, verdict.new_value) for verdict in decided if verdict.new_value]
        values.add(connection, new_values, self._settings.keep_values)
        tallies.add(connection, self._learner.tally(decided), self._clock.now())
        return decided, outcomes

    def _write_reading(self, connection: Connection, outcome: Outcome) -> tuple[list[Verdict], list[Event]]:
        source = sources.get_locked(connection, outcome.resource_id - SOURCE_KEYS)
        if source is None or not self._applies(outcome, source.as_resource()):
            return [], []
        offline = self.network.note(source.as_resource(), outcome)
        verdict, events = record_reading(
            connection, source, outcome, self._planner.settings, self._random.random(), offline
        )
        with self._lock:
            self._learner.learn([verdict], {source.key: outcome}, self.network.is_down)
        sources.set_columns(connection, source.id, verdict.values)
        return [verdict], events

    def _applies(self, outcome: Outcome, row: StoredResource | None) -> bool:
        if row is None or row.revision != outcome.revision:
            return False
        return not (isinstance(outcome.result, Skipped) or self._in_flight.is_superseded(outcome))

    def _decide(
        self, connection: Connection, rows: dict[int, StoredResource], outcomes: dict[int, Outcome]
    ) -> list[Verdict]:
        """For as many of the outcomes as there is time for, and at least the first."""
        pasts = past.load(
            connection, [key for key, each in outcomes.items() if needs_past(rows[key], each.result)]
        )
        decided, settings, stop_at = [], self._planner.settings, time.monotonic() + LONGEST_JUDGING
        for key, outcome in outcomes.items():
            offline, jitter = self.network.note(rows[key], outcome), self._random.random()
            verdict = decide(rows[key], outcome, settings, jitter, pasts.get(key, _NOTHING), offline)
            decided.append(verdict)
            if verdict.change:
                if verdict.is_first_noise:
                    lines = verdict.change["added"] + verdict.change["removed"]
                    verdict.real_history = past.history_without_noise(connection, key, lines)
                if time.monotonic() > stop_at:
                    break
        return decided

    def _watch_network(self, connection: Connection, decided: Sequence[Verdict]) -> list[Event]:
        """Before a host is blamed, have a few others tried; and tell of an outage once."""
        network, now = self.network, self._clock.now()
        failed = (
            [verdict.resource.id for verdict in decided if verdict.poll.error] if network.silent_hosts else []
        )
        if any(map(network.needs_a_second_opinion, failed)):
            others = schedule.witnesses(connection, network.silent_hosts, now, self._planner.aim.min_interval)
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
        predicted = self._learner.predicted(verdict)
        self._learner.forget(resource.id, resource.revision)
        if is_source(resource.id):
            self._metrics.count_reading(failed=poll.outcome == "error")
        else:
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
        kind = "source" if is_source(verdict.resource.id) else "resource"
        fields = {
            f"{kind}_id": verdict.resource.id % SOURCE_KEYS,
            "host": verdict.resource.host,
            "error": verdict.poll.error,
        }
        message = f"{kind} {verdict.notice}" if verdict.notice else "polled"
        log.log(level, message, extra={"outcome": verdict.poll.outcome, **fields})
