"""Recording a change: whether it is an alert, and what is remembered of it for the next one."""

from dataclasses import replace
from decimal import Decimal

from gpoks.alerts.assessing import Assessment, Circumstances, assess
from gpoks.alerts.conditions import Conditions
from gpoks.alerts.values import Track
from gpoks.compression import unpack
from gpoks.content.measures import Measure
from gpoks.polling import waiting
from gpoks.settings import Settings
from gpoks.storable import storable
from gpoks.storage.records import Memory, Past, Verdict
from gpoks.worker.outcomes import About

_UNDOES = "It only undid a change that did not last."


def record(verdict: Verdict, about: About | None, past: Past, memory: Memory, settings: Settings) -> None:
    """For any successful poll. It updates the verdict and the memory."""
    unconfirmed = waiting.follow_up(verdict, past, memory)
    if about and verdict.poll.outcome == "baseline":
        restart_track(memory, about.measure)
    if verdict.poll.outcome != "changed" or verdict.text is None or about is None:
        return

    text, given = unpack(verdict.text).decode(), _circumstances(verdict, about, past)
    found, from_version = assess(past.text(), text, given), None
    _remember_noise(verdict, found, past, memory)
    # The user has not heard of an unconfirmed change, so the text from before it is the one to compare with.
    # An edit of the filters since then has made a new version, and the two could not be compared.
    known = past.text_before_unconfirmed
    if unconfirmed and unconfirmed.version == verdict.resource.version and known is not None:
        given = replace(given, track=Track(*past.memory.get("settled_track", ())))
        if text == known:
            found, verdict.is_noise = replace(found, reason=_UNDOES), True
        else:
            found, from_version = assess(known, text, given), unconfirmed.base_version
            if found.is_placeholder:  # What returns must be compared with the text that the user knows.
                memory["noise"] = found.noise_memory
        waiting.withdraw(verdict, unconfirmed, found)

    if (track := given.track.after(about.measure, alerted=found.reason is None)) != Track():
        memory["track"] = list(track)
    if given.conditions.confirm and found.reason is None and from_version is None:
        found = waiting.hold_for_confirmation(verdict, memory, found, given.track, settings)
    elif found.is_placeholder:
        waiting.hold_placeholder(verdict, memory)
    _add_change(verdict, found, from_version)


def _remember_noise(verdict: Verdict, found: Assessment, past: Past, memory: Memory) -> None:
    memory["noise"], verdict.is_noise = found.noise_memory, found.is_noise
    if found.is_noise and (newest := max(past.dismissals, default=0)) > memory.get("relearned_at", 0):
        memory["relearned_at"], verdict.is_first_noise = newest, True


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
