"""Why a resource is polled as often as it is, in words."""

from contextlib import suppress
from datetime import datetime

from gpoks.allocation import Estimate, Trust
from gpoks.storage.records import StoredResource
from gpoks.units import format_duration
from gpoks.units.hours import parse_hours

_ENOUGH_COMPARISONS = 5  # With fewer, the rate is mostly that of the other resources.
_HELD_BY = {
    "min_interval": ", which is as often as its least interval allows",
    "max_interval": ", which its greatest interval requires",
    "host": ", which is its share of what its host may receive",
    "costly": ", which is its share of the budget for rendering",
}
_LEAST_NOTED = 0.05  # share of its changes, below which trust in hints is not worth a sentence


def is_rate_known(estimate: Estimate) -> bool:
    return estimate.observations >= _ENOUGH_COMPARISONS


def is_outside_hours(resource: StoredResource, estimate: Estimate) -> bool:
    return estimate.limit == "paused" and not resource.paused and resource.active_hours is not None


def reason(
    resource: StoredResource, estimate: Estimate, trust: Trust | None = None, now: float | None = None
) -> str:
    if resource.paused:
        return "It is paused, so it is polled only on demand."
    if is_outside_hours(resource, estimate):
        return f"It is outside its active hours, so it is polled only on demand{_until(resource, now)}."
    if resource.error and not resource.failures and resource.retry_at:
        return f"It is waiting, through no fault of its own: {resource.error}."
    if resource.failures:
        return "Its last poll failed, so it is tried again at growing intervals until it answers."
    if estimate.limit == "baseline":
        return "It is waiting for its first poll, which sets the baseline."
    if estimate.polls_per_second <= 0:
        return "Its host is not being polled for now, because it is down or has asked for a pause."
    pace = format_duration(1 / estimate.polls_per_second)
    held_by = _HELD_BY.get(estimate.limit, "")
    usual = f"{_belief(resource, estimate)}, so it is polled about every {pace}{held_by}."
    return " ".join([usual, *_about_hints(estimate, trust)]) if trust else usual


def _until(resource: StoredResource, now: float | None) -> str:
    with suppress(ValueError):
        if now is not None:
            hours = parse_hours(resource.active_hours or "")
            return f" until {datetime.fromtimestamp(hours.next_start(now), hours.zone):%a %H:%M} {hours.zone}"
    return ""


def _belief(resource: StoredResource, estimate: Estimate) -> str:
    if not is_rate_known(estimate):
        return "Little is known of it yet"
    if resource.changes:
        return f"It seems to change about every {format_duration(1 / estimate.rate)}"
    return f"No change has been seen in {estimate.observations} comparisons"


def _about_hints(estimate: Estimate, trust: Trust) -> list[str]:
    sentences = []
    if estimate.due_to_hint:
        sentences.append("A hint says that it may have changed, so it is due now.")
    elif estimate.hinted_at is not None:
        sentences.append("A hint says that it may have changed, but that is not enough to make it due yet.")
    if estimate.announced >= _LEAST_NOTED:
        sentences.append(
            f"A source is trusted to announce {estimate.announced:.0%} of its changes, "
            "so it is polled less while that is silent."
        )
    if trust.checked < _ENOUGH_COMPARISONS:
        sentences.append("Too few of its host's hints have been checked to say how good they are.")
    elif trust.credence < _LEAST_NOTED:
        sentences.append("Its host's hints have done no better than chance, so they are not followed.")
    else:
        sentences.append(f"About {trust.precision:.0%} of its host's hints have been right.")
    return sentences
