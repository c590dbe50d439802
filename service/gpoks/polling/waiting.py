"""Changes that are stored at once, but become alerts only if they last. A resource has one at most.

- With `confirm`, a change waits for a second poll soon after.
- A placeholder that was held back as noise waits for a few polls, since the content may be gone for good.

Either way the resource's `confirm_at` says when to poll, and its memory names the waiting version.
"""

from dataclasses import replace

from gpoks.alerts.assessing import Assessment
from gpoks.alerts.noise import without_hidden_content
from gpoks.alerts.values import Track
from gpoks.settings import Settings
from gpoks.storage.records import Change, Memory, Past, Verdict

CONFIRM_AFTER = 20.0  # seconds, or the resource's least interval if that is shorter
# A placeholder is an alert once it has lasted this many polls, or seconds.
_PLACEHOLDER_POLLS, _PLACEHOLDER_SECONDS = 3, 1800.0

_WAITING = "It waits for a second poll to confirm it."
_DID_NOT_LAST = "It was gone again at the confirming poll."
_OVERTAKEN = "The page changed again before the confirming poll, and the next change includes this one."


def hold_for_confirmation(
    verdict: Verdict, memory: Memory, found: Assessment, track_before: Track, settings: Settings
) -> Assessment:
    resource = verdict.resource
    memory["unconfirmed"], memory["settled_track"] = resource.version + 1, list(track_before)
    wait = min(CONFIRM_AFTER, resource.min_interval or settings.min_interval)
    verdict.values["confirm_at"] = verdict.poll.polled_at + wait
    return replace(found, reason=_WAITING)


def hold_placeholder(verdict: Verdict, memory: Memory) -> None:
    memory["unconfirmed"], memory["placeholder_polls"] = verdict.resource.version + 1, 1
    verdict.values["confirm_at"] = verdict.poll.polled_at + _PLACEHOLDER_SECONDS


def follow_up(verdict: Verdict, past: Past, memory: Memory) -> Change | None:
    """For any successful poll. Returns the change that it was to confirm: now an alert, unless withdrawn."""
    if "placeholder_polls" in memory:
        _follow_placeholder(verdict, past, memory)
        return None
    if verdict.resource.confirm_at is not None:
        verdict.values["confirm_at"] = None
        verdict.settled = past.unconfirmed and _as_alert(past.unconfirmed)
        memory.pop("unconfirmed", None)
        memory.pop("settled_track", None)
    return past.unconfirmed


def withdraw(verdict: Verdict, unconfirmed: Change, found: Assessment) -> None:
    """The confirming poll found yet another text. `found` is the two changes taken as one."""
    verdict.settled = unconfirmed._replace(reason=_DID_NOT_LAST if found.reason else _OVERTAKEN)


def _follow_placeholder(verdict: Verdict, past: Past, memory: Memory) -> None:
    due, polls = verdict.resource.confirm_at, memory.pop("placeholder_polls") + 1
    if verdict.poll.outcome == "unchanged" and past.unconfirmed and due is not None:
        if polls < _PLACEHOLDER_POLLS and verdict.poll.polled_at < due:
            memory["placeholder_polls"], verdict.values["confirm_at"] = polls, due
            return
        verdict.settled = _as_alert(past.unconfirmed)
        memory["noise"] = without_hidden_content(memory.get("noise"))
    memory.pop("unconfirmed", None)
    verdict.values["confirm_at"] = None


def _as_alert(change: Change) -> Change:
    return change._replace(alert=True, reason=None)
