"""What to ask of a worker, and what its answer means. Pure functions of what is stored of a resource."""

import re

from gpoks.alerts.stand_ins import Outline, is_like, why_not_the_page
from gpoks.compression import unpack
from gpoks.content.filters import Filters
from gpoks.content.fingerprints import is_outdated, version_of
from gpoks.content.text import fold
from gpoks.errors import Kind
from gpoks.fetching.options import RequestOptions
from gpoks.polling import changes
from gpoks.polling.failures import NO_FAILURE as NO_FAILURE
from gpoks.polling.failures import record_failure
from gpoks.polling.pages import page_columns, value_columns
from gpoks.settings import Settings
from gpoks.storable import storable
from gpoks.storage.records import RECENT_POLLS, Memory, Past, Poll, PollOutcome, StoredResource, Verdict
from gpoks.storage.source_records import is_source
from gpoks.worker.backend import GONE
from gpoks.worker.jobs import Job
from gpoks.worker.outcomes import Failed, Outcome, Parsed, Result, SameBytes

# Some servers answer 304 whatever has happened, so validators are trusted only this far.
TRUSTED_NOT_MODIFIED, TRUSTED_SECONDS = 9, 3 * 86_400

AS_LISTING = Filters(listing=True)


def make_job(resource: StoredResource, now: float, manual: bool = False) -> Job:
    # After an upgrade, even the same bytes are read once more: they may give other text.
    current = not is_outdated(resource.fingerprint)
    recently_verified = now - (resource.verified_at or 0) < TRUSTED_SECONDS
    trusted = current and recently_verified and resource.not_modified < TRUSTED_NOT_MODIFIED
    return Job(
        resource_id=resource.id,
        revision=resource.revision,
        url=resource.url,
        filters=AS_LISTING if is_source(resource.id) else resource.filters(),
        manual=manual,
        etag=resource.etag if trusted else None,
        last_modified=resource.last_modified if trusted else None,
        body_hash=resource.body_hash if current else None,
        fingerprint=resource.fingerprint,
        value=resource.value,
        **resource.arguments_for(RequestOptions),
    )


def needs_past(resource: StoredResource, result: Result) -> bool:
    """Whether `decide` will look at its `past`. Most polls find nothing, and are spared reading it."""
    if isinstance(result, Failed):
        return result.outline is not None or resource.fingerprint is None
    return resource.confirm_at is not None or (isinstance(result, Parsed) and result.text is not None)


def decide(
    resource: StoredResource,
    outcome: Outcome,
    settings: Settings,
    jitter: float,
    past: Past,
    offline: bool = False,
) -> Verdict:
    """`jitter` is uniform on [0, 1). `offline` says that this machine's own network is down."""
    memory = past.memory.copy()
    result = outcome.result
    if not _brings_awaited_text(resource, result, past):
        result = _refuse_stand_in(resource, result, memory)
    verdict = begin_verdict(resource, outcome, result, _classify(resource, result))
    poll = verdict.poll
    if isinstance(result, Failed):
        record_failure(verdict, result, settings, jitter, offline)
        if resource.fingerprint is None and (outcome.status in GONE or result.is_no_match):
            memory["awaited"] = True
    else:
        _record_success(verdict, result, memory)
        changes.record(verdict, result.about if isinstance(result, Parsed) else None, past, memory, settings)
        if poll.outcome != "baseline":
            found = poll.outcome == "changed" and not verdict.is_noise
            recent = 0 if verdict.is_first_noise else resource.recent
            verdict.values["recent"] = (recent << 1 | found) % 2**RECENT_POLLS
    if memory != past.memory:
        verdict.values["memory"] = memory
    return verdict


def begin_verdict(resource: StoredResource, outcome: Outcome, result: Result, found: PollOutcome) -> Verdict:
    """With the writes that every poll calls for."""
    error = result.message if isinstance(result, Failed) else None
    poll = Poll(resource.polls + 1, outcome.fetched_at, found, outcome.status, outcome.duration, error)
    return Verdict(
        resource, poll, {"revision": resource.revision + 1, "polls": poll.number, "polled_at": poll.polled_at}
    )


def _brings_awaited_text(resource: StoredResource, result: Result, past: Past) -> bool:
    """However little else is left of the page, the user must hear of that at once."""
    if not (resource.options.get("appears") and isinstance(result, Parsed) and result.text):
        return False
    before, after = fold(past.text()), fold(unpack(result.text).decode())
    phrases = (re.compile(rf"(?<!\w){re.escape(fold(text))}(?!\w)") for text in resource.options["appears"])
    return any(phrase.search(after) and not phrase.search(before) for phrase in phrases)


def _refuse_stand_in(resource: StoredResource, result: Result, memory: Memory) -> Result:
    """Turns a robot check, a holding page or a sign-in form into the failure that it is."""
    if not isinstance(result, Parsed | Failed):
        return result
    answer = result.about.outline if isinstance(result, Parsed) else result.outline
    if answer is None or resource.options.get("auto_ignore") is False:
        return result
    page, accepted = (
        Outline(*stored) if stored else None for stored in (memory.get("outline"), memory.get("accepted"))
    )
    if (accepted and is_like(answer, accepted)) or not (
        cause := why_not_the_page(answer, page, resource.url)
    ):
        return result
    memory["refused"] = list(answer)
    what = f"the answer, titled “{answer.title}”," if answer.title else "the answer"
    message = (
        f"{what} does not seem to be the page: {cause}; if it is the page now, accept it on the dashboard "
        f"or with `gpoks accept {resource.id}`"
    )
    return Failed(Kind.STAND_IN, storable(message), body=result.body)


def _classify(resource: StoredResource, result: Result) -> PollOutcome:
    if isinstance(result, Failed):
        return "error"
    if not isinstance(result, Parsed) or result.fingerprint == resource.fingerprint:
        return "unchanged"
    # An outdated baseline has been renewed by now, unless nothing was stored to renew it from.
    comparable = resource.fingerprint and version_of(resource.fingerprint) == version_of(result.fingerprint)
    return "changed" if comparable else "baseline"


def record_answer(verdict: Verdict, result: Result) -> None:
    """Health and validators, after a poll that succeeded."""
    resource, values, now = verdict.resource, verdict.values, verdict.poll.polled_at
    values["known_at"] = now
    if resource.health != "ok" or resource.failures or resource.error:
        values |= NO_FAILURE | {"health": "ok"}
    if resource.health == "broken":
        verdict.notice = "recovered"
    if isinstance(result, SameBytes | Parsed):
        values |= {"not_modified": 0, "verified_at": now, **result.validators._asdict()}
    else:
        values["not_modified"] = resource.not_modified + 1


def _record_success(verdict: Verdict, result: Result, memory: Memory) -> None:
    resource, values, now = verdict.resource, verdict.values, verdict.poll.polled_at
    if memory.pop("awaited", False):
        verdict.notice = "appeared"
    record_answer(verdict, result)
    if not isinstance(result, Parsed):
        return
    verdict.body = result.body
    values |= page_columns(resource, result.about)
    if result.text is not None:
        memory["kind"] = result.about.kind
        memory["outline"] = list(result.about.outline) if result.about.outline else None
    if verdict.poll.outcome != "unchanged":
        verdict.text = result.text
        measured, verdict.new_value = value_columns(resource, result.about.measure, now)
        values |= measured
        values |= {"version": resource.version + 1, "fingerprint": result.fingerprint}
