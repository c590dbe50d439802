"""Recording a change, and holding it back until a second poll confirms it where that is asked for."""

from dataclasses import replace
from decimal import Decimal

from gpoks.alerts.assessing import Assessment, Circumstances, assess
from gpoks.alerts.conditions import Conditions
from gpoks.alerts.noise import without_hidden_content
from gpoks.alerts.values import Track
from gpoks.compression import unpack
from gpoks.content.measures import Measure
from gpoks.settings import Settings
from gpoks.storable import storable
from gpoks.storage.records import Memory, Past, Verdict
from gpoks.worker.outcomes import About

CONFIRM_AFTER = 20.0  # seconds, or the resource's least interval if that is shorter
# A placeholder that was held back is an alert once it has lasted this many polls, or seconds.
_PLACEHOLDER_POLLS, _PLACEHOLDER_SECONDS = 3, 1800.0

_WAITING = "It waits for a second poll to confirm it."
_DID_NOT_LAST = "It was gone again at the confirming poll."
_UNDOES = "It only undid a change that did not last."
_OVERTAKEN = "The page changed again before the confirming poll, and the next change includes this one."


def record(verdict: Verdict, about: About | None, past: Past, memory: Memory, settings: Settings) -> None:
    """For any successful poll. It updates the verdict and the memory."""
    resource, waiting = verdict.resource, past.unconfirmed
    if "placeholder_polls" in memory:
        _follow_placeholder(verdict, past, memory)
        waiting = None
    elif resource.confirm_at is not None:
        verdict.values["confirm_at"] = None
        verdict.settled = waiting and waiting._replace(alert=True, reason=None)
        memory.pop("unconfirmed", None)
        memory.pop("settled_track", None)
    if about and verdict.poll.outcome == "baseline":
        restart_track(memory, about.measure)
    if verdict.poll.outcome != "changed" or verdict.text is None or about is None:
        return

    text, given = unpack(verdict.text).decode(), _circumstances(verdict, about, past)
    found = assess(past.text(), text, given)
    memory["noise"], verdict.is_noise = found.noise_memory, found.is_noise
    if found.is_noise and (newest := max(past.dismissals, default=0)) > memory.get("relearned_at", 0):
        memory["relearned_at"], verdict.is_first_noise = newest, True
    from_version = None
    # After an edit of the filters, the texts from before it cannot be compared with this one.
    if waiting and waiting.version == resource.version and past.text_before_unconfirmed is not None:
        given = replace(given, track=Track(*past.memory.get("settled_track", ())))
        if text == past.text_before_unconfirmed:
            found, verdict.is_noise = replace(found, reason=_UNDOES), True
        else:
            found, from_version = assess(past.text_before_unconfirmed, text, given), waiting.base_version
            if found.is_placeholder:  # What returns must be compared with the text that the user knows.
                memory["noise"] = found.noise_memory
        verdict.settled = waiting._replace(reason=_DID_NOT_LAST if found.reason else _OVERTAKEN)
    if (track := given.track.after(about.measure, alerted=found.reason is None)) != Track():
        memory["track"] = list(track)
    if given.conditions.confirm and found.reason is None and from_version is None:
        found = replace(found, reason=_WAITING)
        memory["unconfirmed"], memory["settled_track"] = resource.version + 1, list(given.track)
        wait = min(CONFIRM_AFTER, resource.min_interval or settings.min_interval)
        verdict.values["confirm_at"] = verdict.poll.polled_at + wait
    elif found.is_placeholder:
        memory["unconfirmed"], memory["placeholder_polls"] = resource.version + 1, 1
        verdict.values["confirm_at"] = verdict.poll.polled_at + _PLACEHOLDER_SECONDS
    _add_change(verdict, found, from_version)


def _follow_placeholder(verdict: Verdict, past: Past, memory: Memory) -> None:
    due, polls = verdict.resource.confirm_at, memory.pop("placeholder_polls") + 1
    if verdict.poll.outcome == "unchanged" and past.unconfirmed and due is not None:
        if polls < _PLACEHOLDER_POLLS and verdict.poll.polled_at < due:
            memory["placeholder_polls"], verdict.values["confirm_at"] = polls, due
            return
        verdict.settled = past.unconfirmed._replace(alert=True, reason=None)
        memory["noise"] = without_hidden_content(memory.get("noise"))
    memory.pop("unconfirmed", None)
    verdict.values["confirm_at"] = None


def restart_track(memory: Memory, measure: Measure) -> None:
    """At a baseline. If the value is the one last seen, it is the same thing that is watched."""
    if (track := Track(*memory.get("track", ()))).last is None or Decimal(track.last) != measure.value:
        memory["track"] = list(Track().after(measure))


def _circumstances(verdict: Verdict, about: About, past: Past) -> Circumstances:
    resource = verdict.resource
    return Circumstances(
        resource.pick(Conditions),
        about.kind,
        about.facts.headings,
        past.dismissals,
        past.memory.get("noise"),
        automatic=resource.options.get("auto_ignore", True),
        now=verdict.poll.polled_at,
        name=resource.name or about.measure.product_name or about.facts.title,
        track=Track(*past.memory.get("track", ())),
        measure=about.measure,
    )


def _add_change(verdict: Verdict, found: Assessment, from_version: int | None) -> None:
    verdict.values |= {"changes": verdict.resource.changes + 1, "changed_at": verdict.poll.polled_at}
    verdict.change = {
        "added": found.added,
        "removed": found.removed,
        "excerpt": storable(found.excerpt),
        "alert": found.reason is None,
        "reason": found.reason and storable(found.reason),
        "summary": found.summary and storable(found.summary),
        "from_version": from_version,
    }
