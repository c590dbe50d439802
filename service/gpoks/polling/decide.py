"""What to ask of a worker, and what its answer means. Pure functions of a resource's row."""

from collections.abc import Callable
from typing import Any

from gpoks.alerts.conditions import Conditions, should_alert
from gpoks.compression import unpack
from gpoks.content.diff import summarise
from gpoks.content.filters import Filters
from gpoks.content.fingerprints import is_outdated, version_of
from gpoks.fetching.options import RequestOptions
from gpoks.settings import Settings
from gpoks.storage.records import RECENT_POLLS, Poll, PollOutcome, StoredResource, Verdict, storable
from gpoks.worker.jobs import Job
from gpoks.worker.outcomes import Failed, Outcome, Parsed, Result, SameBytes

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
    # After an upgrade, even the same bytes are read once more: they may give other text.
    current = not is_outdated(resource.fingerprint)
    trusted = (
        current
        and resource.not_modified < TRUSTED_NOT_MODIFIED
        and now - (resource.verified_at or 0) < TRUSTED_SECONDS
    )
    return Job(
        resource_id=resource.id,
        revision=resource.revision,
        url=resource.url,
        filters=resource.pick(Filters),
        manual=manual,
        etag=resource.etag if trusted else None,
        last_modified=resource.last_modified if trusted else None,
        body_hash=resource.body_hash if current else None,
        fingerprint=resource.fingerprint,
        **resource.arguments_for(RequestOptions),
    )


def decide(
    resource: StoredResource,
    outcome: Outcome,
    settings: Settings,
    jitter: float,
    baseline_text: Callable[[], str],
) -> Verdict:
    """`jitter` is uniform on [0, 1); `baseline_text` is called only for a change."""
    result = outcome.result
    kind = _classify(resource, result)
    poll = Poll(
        resource.polls + 1,
        outcome.fetched_at,
        kind,
        outcome.status,
        outcome.duration,
        result.message if isinstance(result, Failed) else None,
    )
    verdict = Verdict(
        resource, poll, {"revision": resource.revision + 1, "polls": poll.number, "polled_at": poll.polled_at}
    )
    if isinstance(result, Failed):
        _fail(verdict, result, settings, jitter)
    else:
        _succeed(verdict, result)
    if kind == "changed" and verdict.text:
        before, after = baseline_text(), unpack(verdict.text).decode()
        summary = summarise(before, after)
        verdict.values |= {"changes": resource.changes + 1, "changed_at": poll.polled_at}
        verdict.change = {
            "added": summary.added,
            "removed": summary.removed,
            "excerpt": storable(summary.excerpt),
            "alert": should_alert(resource.pick(Conditions), before, after),
        }
    return verdict


def _classify(resource: StoredResource, result: Result) -> PollOutcome:
    if isinstance(result, Failed):
        return "error"
    if not isinstance(result, Parsed) or result.fingerprint == resource.fingerprint:
        return "unchanged"
    # An outdated baseline has been renewed by now, unless nothing was stored to renew it from.
    comparable = resource.fingerprint and version_of(resource.fingerprint) == version_of(result.fingerprint)
    return "changed" if comparable else "baseline"


def _succeed(verdict: Verdict, result: Result) -> None:
    resource, values, now = verdict.resource, verdict.values, verdict.poll.polled_at
    values["known_at"] = now
    if resource.health != "ok" or resource.failures:
        values |= NO_FAILURE | {"health": "ok"}
        verdict.notice = "recovered" if resource.health == "broken" else None
    if verdict.poll.outcome != "baseline":
        values["recent"] = (resource.recent << 1 | (verdict.poll.outcome == "changed")) % 2**RECENT_POLLS
    if isinstance(result, SameBytes | Parsed):
        values |= {"not_modified": 0, "verified_at": now, **result.validators._asdict()}
    else:
        values["not_modified"] = resource.not_modified + 1
    if isinstance(result, Parsed):
        verdict.body = result.body
        if verdict.poll.outcome != "unchanged":
            verdict.text = result.text
            values |= {"version": resource.version + 1, "fingerprint": result.fingerprint}


def _fail(verdict: Verdict, error: Failed, settings: Settings, jitter: float) -> None:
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
