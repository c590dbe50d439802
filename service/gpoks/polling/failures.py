"""What a failed poll means for its resource."""

from typing import Any

from gpoks.resources import DEFAULTS
from gpoks.settings import Settings
from gpoks.storage.records import StoredResource, Verdict
from gpoks.worker.outcomes import Failed

BROKEN_AFTER: int = DEFAULTS["broken_after"]
LONGEST_RETRY_AFTER = 86_400
# Another host's limit is no failure of the resource, but nobody should be kept from a page for ever unawares.
LONGEST_EXCUSE = 3 * 86_400

NO_FAILURE: dict[str, Any] = {
    "failures": 0,
    "failing_since": None,
    "retry_at": None,
    "error_kind": None,
    "error": None,
}
NO_VALIDATORS: dict[str, Any] = {"etag": None, "last_modified": None, "body_hash": None}


def record_failure(
    verdict: Verdict, failure: Failed, settings: Settings, jitter: float, offline: bool
) -> None:
    """Wait about as long as the resource has been failing, so that the waits nearly double.

    `jitter` is uniform on [0, 1). `offline` says that this machine's own network is down.
    """
    resource, now = verdict.resource, verdict.poll.polled_at + verdict.poll.duration
    failing_for = 0.0 if offline else _time_failing(resource, now)
    least = max(resource.min_interval or settings.min_interval, 1.0)
    greatest = max(resource.max_interval or settings.max_interval, 1.5 * least)
    wait = min(max(failing_for, 1.5 * least), greatest) * (1 - jitter / 3)
    verdict.values |= {
        "failing_since": now - failing_for,
        "retry_at": now + max(wait, min(failure.retry_after or 0, LONGEST_RETRY_AFTER)),
        "error_kind": failure.kind.value,
        "error": verdict.poll.error,
    }
    if not (offline or (failure.excused and failing_for < LONGEST_EXCUSE)):
        broken = (
            resource.failures + 1 >= resource.options.get("broken_after", BROKEN_AFTER)
            or resource.health == "broken"
        )
        verdict.notice = "broken" if broken and resource.health != "broken" else None
        verdict.values |= {"health": "broken" if broken else "failing", "failures": resource.failures + 1}
    if verdict.poll.status is not None and verdict.poll.status < 300:
        # The server holds a version that could not be read, and a 304 would pass it off as the baseline.
        verdict.values |= NO_VALIDATORS
    verdict.rejected_body = failure.body


def _time_failing(resource: StoredResource, now: float) -> float:
    """Without the time by which this poll was late, as when the service was stopped."""
    if resource.failing_since is None:
        return 0.0
    return max(min(now, resource.retry_at or now) - resource.failing_since, 0.0)
