"""What to ask of a worker, and what its answer means. Pure functions of a resource's row."""

from collections.abc import Callable
from typing import Any

from gpoks.alerts.conditions import should_alert
from gpoks.compression import unpack
from gpoks.content.diff import summarise
from gpoks.errors import PollError
from gpoks.polling.messages import Job, Outcome
from gpoks.resources import to_filters
from gpoks.settings import Settings
from gpoks.storage.records import RECENT_POLLS, Body, Poll, PollOutcome, StoredResource, Verdict, storable

BROKEN_AFTER = 3  # failures in a row
# Some servers answer 304 whatever has happened, so validators are trusted only this far.
TRUSTED_NOT_MODIFIED, TRUSTED_SECONDS = 9, 3 * 86_400
LONGEST_RETRY_AFTER = 86_400

NO_FAILURE: dict[str, Any] = {
    "failures": 0,
    "failing_since": None,
    "retry_at": None,
    "error_kind": None,
    "error": None,
}
NO_VALIDATORS: dict[str, Any] = {"etag": None, "last_modified": None, "body_hash": None}


def make_job(resource: StoredResource, now: float, manual: bool = False) -> Job:
    trusted = (
        resource.not_modified < TRUSTED_NOT_MODIFIED and now - (resource.verified_at or 0) < TRUSTED_SECONDS
    )
    return Job(
        resource_id=resource.id,
        turn=resource.turn,
        url=resource.url,
        filters=to_filters(resource.filters),
        headers=resource.headers,
        obey_robots=not resource.ignore_robots,
        manual=manual,
        etag=resource.etag if trusted else None,
        last_modified=resource.last_modified if trusted else None,
        body_hash=resource.body_hash,
        fingerprint=resource.fingerprint,
    )


def decide(
    resource: StoredResource,
    outcome: Outcome,
    settings: Settings,
    jitter: float,
    baseline_text: Callable[[], str],
) -> Verdict:
    """`jitter` is uniform on [0, 1); `baseline_text` is called only for a change."""
    kind = _classify(resource, outcome)
    error = outcome.error
    poll = Poll(
        resource.polls + 1,
        outcome.fetched_at,
        kind,
        outcome.status,
        outcome.duration,
        storable(error.message) if error else None,
    )
    verdict = Verdict(
        resource, poll, {"turn": resource.turn + 1, "polls": poll.number, "polled_at": poll.polled_at}
    )
    if error:
        _fail(verdict, error, settings, jitter)
    else:
        _succeed(verdict, outcome)
    if kind == "changed" and outcome.text:
        before, after = baseline_text(), unpack(outcome.text).decode()
        summary = summarise(before, after)
        verdict.values |= {"changes": resource.changes + 1, "changed_at": poll.polled_at}
        verdict.change = {
            "added": summary.added,
            "removed": summary.removed,
            "excerpt": storable(summary.excerpt),
            "alert": should_alert(to_filters(resource.filters), before, after),
        }
    return verdict


def _classify(resource: StoredResource, outcome: Outcome) -> PollOutcome:
    if outcome.error:
        return "error"
    if outcome.fingerprint in (None, resource.fingerprint):
        return "unchanged"
    # Fingerprints from different versions of the extractor say nothing about each other.
    extractors = {
        (fingerprint or "").partition(":")[0] for fingerprint in (resource.fingerprint, outcome.fingerprint)
    }
    return "changed" if len(extractors) == 1 else "baseline"


def _succeed(verdict: Verdict, outcome: Outcome) -> None:
    resource, values = verdict.resource, verdict.values
    values["known_at"] = outcome.fetched_at
    if resource.health != "ok" or resource.failures:
        values |= NO_FAILURE | {"health": "ok"}
        verdict.notice = "recovered" if resource.health == "broken" else None
    if verdict.poll.outcome != "baseline":
        values["recent"] = (resource.recent << 1 | (verdict.poll.outcome == "changed")) % 2**RECENT_POLLS
    if outcome.body_hash is None:
        values["not_modified"] = resource.not_modified + 1
        return
    values |= {
        "not_modified": 0,
        "verified_at": outcome.fetched_at,
        "etag": outcome.etag,
        "last_modified": outcome.last_modified,
        "body_hash": outcome.body_hash,
    }
    if outcome.body is not None:
        verdict.body = Body(outcome.body, outcome.content_type, outcome.final_url or resource.url)
    if verdict.poll.outcome != "unchanged":
        verdict.text = outcome.text
        values |= {"version": resource.version + 1, "fingerprint": outcome.fingerprint}


def _fail(verdict: Verdict, error: PollError, settings: Settings, jitter: float) -> None:
    """Wait about as long as the resource has been failing, so that the waits nearly double."""
    resource, now = verdict.resource, verdict.poll.polled_at + verdict.poll.duration
    since = now if resource.failing_since is None else resource.failing_since
    least = max(resource.min_interval or settings.min_interval, 1.0)
    greatest = max(resource.max_interval or settings.max_interval, 1.5 * least)
    wait = min(max(now - since, 1.5 * least), greatest) * (1 - jitter / 3)
    failures = resource.failures + 1
    broken = failures >= BROKEN_AFTER or resource.health == "broken"
    verdict.notice = "broken" if broken and resource.health != "broken" else None
    verdict.values |= {
        "health": "broken" if broken else "failing",
        "failures": failures,
        "failing_since": since,
        "retry_at": now + max(wait, min(error.retry_after or 0, LONGEST_RETRY_AFTER)),
        "error_kind": error.kind.value,
        "error": verdict.poll.error,
    }
    if verdict.poll.status is not None and verdict.poll.status < 300:
        # The server holds a version that could not be read, and a 304 would pass it off as the baseline.
        verdict.values |= NO_VALIDATORS
