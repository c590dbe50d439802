"""Recording a change, and holding it back until a second poll confirms it where that is asked for."""

from dataclasses import replace

from gpoks.alerts.assessing import Assessment, Circumstances, assess
from gpoks.alerts.conditions import Conditions
from gpoks.compression import unpack
from gpoks.settings import Settings
from gpoks.storable import storable
from gpoks.storage.records import Memory, Past, Verdict
from gpoks.worker.outcomes import About

CONFIRM_AFTER = 20.0  # seconds, or the resource's least interval if that is shorter

_WAITING = "It waits for a second poll to confirm it."
_DID_NOT_LAST = "It was gone again at the confirming poll."
_UNDOES = "It only undid a change that did not last."
_OVERTAKEN = "The page changed again before the confirming poll, and the next change includes this one."


def record(verdict: Verdict, about: About | None, past: Past, memory: Memory, settings: Settings) -> None:
    """For any successful poll. It updates the verdict and the memory."""
    resource, waiting = verdict.resource, past.unconfirmed
    if resource.confirm_at is not None:
        verdict.values["confirm_at"] = None
        memory.pop("unconfirmed", None)
        verdict.settled = waiting and waiting._replace(alert=True, reason=None)
    if verdict.poll.outcome != "changed" or verdict.text is None or about is None:
        return

    conditions, now, text = resource.pick(Conditions), verdict.poll.polled_at, unpack(verdict.text).decode()
    automatic = resource.options.get("auto_ignore", True)
    given = Circumstances(
        conditions, about.kind, about.facts.headings, past.dismissals, memory.get("noise"), automatic, now
    )
    found = assess(past.text(), text, given)
    memory["noise"], verdict.is_noise = found.noise_memory, found.is_noise
    from_version = None
    # After an edit of the filters, the texts from before it cannot be compared with this one.
    if waiting and waiting.version == resource.version and past.text_before_unconfirmed is not None:
        if text == past.text_before_unconfirmed:
            found, verdict.is_noise = replace(found, reason=_UNDOES), True
            verdict.settled = waiting._replace(reason=_DID_NOT_LAST)
        else:
            found, from_version = assess(past.text_before_unconfirmed, text, given), waiting.base_version
            verdict.settled = waiting._replace(reason=_DID_NOT_LAST if found.reason else _OVERTAKEN)
    elif conditions.confirm and found.reason is None:
        found = replace(found, reason=_WAITING)
        memory["unconfirmed"] = resource.version + 1
        verdict.values["confirm_at"] = now + min(
            CONFIRM_AFTER, resource.min_interval or settings.min_interval
        )
    _add_change(verdict, found, from_version)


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
