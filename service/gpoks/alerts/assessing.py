"""Whether a change is an alert, and what to say of it."""

import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from typing import Any

from gpoks.alerts import noise
from gpoks.alerts.awaited import sightings
from gpoks.alerts.conditions import Conditions
from gpoks.alerts.edits import Edits, LineEdit
from gpoks.alerts.excerpts import excerpt_of, most_telling_first
from gpoks.alerts.format_edits import fitted_to_format
from gpoks.alerts.values import Track, ValueMove, move_of, why_no_alert
from gpoks.content.align import differing_span
from gpoks.content.fingerprints import MISSING
from gpoks.content.measures import Measure

_DIGIT = re.compile(r"\d")


@dataclass(frozen=True, slots=True)
class Circumstances:
    """What an assessment needs besides the two texts."""

    conditions: Conditions
    kind: str
    headings: Collection[str]
    dismissals: Mapping[int, noise.Shapes]
    noise_memory: dict[str, Any] | None
    automatic: bool  # whether noise may be held back without the user's say
    now: float
    name: str | None = None  # what to call the page in a summary
    track: Track = field(default_factory=Track)
    measure: Measure = field(default_factory=Measure)


@dataclass(frozen=True, slots=True)
class Assessment:
    reason: str | None  # why it is no alert
    is_noise: bool  # and so says nothing about how busy the page is
    summary: str | None  # what fired the alert, in one line
    added: int
    removed: int
    excerpt: str
    noise_memory: dict[str, Any]
    is_placeholder: bool = False  # held back as a placeholder's coming, which must not last


def assess(before: str, after: str, given: Circumstances) -> Assessment:
    """What the user waits for is an alert even if it looks like noise."""
    conditions, span = given.conditions, differing_span(before, after)
    edits = Edits(before, after, span)
    edits.lines = fitted_to_format(edits, given.kind, given.headings)
    judged = noise.judge(
        before,
        after,
        given.kind,
        given.dismissals,
        given.noise_memory,
        given.automatic,
        now=given.now,
        span=span,
    )
    churn = {edit for edit in edits.lines if _is_churn(edit, judged)}
    seen = sightings(conditions, edits) if conditions.awaits_text else []
    fired = {edit for sighting in seen for edit in sighting.edits}
    chosen = {edit for edit in edits.lines if _is_chosen(edit, conditions)} - (churn - fired)
    is_about_value = conditions.awaits_value or given.kind == "product"
    move = ValueMove(False, None)
    was_and_is_a_price = given.track.currency and given.measure.currency
    if is_about_value or was_and_is_a_price:
        unread = (
            edits.texts(edit)[1] for edit in edits.lines if given.measure.value is None and edit not in churn
        )
        move = move_of(given.track, given.measure, conditions, given.name, any(map(_DIGIT.search, unread)))
    summary = "; ".join(filter(None, [move.summary, *map(str, seen)])) or _coming_or_going(before, after)

    is_awaited = bool(seen) or (is_about_value and move.fires)
    is_noise = judged.reason is not None and not is_awaited
    if is_noise:
        reason = judged.reason
    elif (conditions.awaits_text or conditions.awaits_value) and not is_awaited:
        reason = _not_awaited(given)
    elif conditions.only and not chosen:
        reason = f"No line was {conditions.only}."
    else:
        reason = None
    ordered = sorted(
        most_telling_first(edits), key=lambda edit: (edit not in fired, edit in churn, edit not in chosen)
    )
    excerpt = excerpt_of(edits, ordered, given.kind, given.headings) or summary or ""
    return Assessment(
        reason,
        is_noise,
        summary,
        sum(edit.new is not None for edit in edits.lines),
        sum(edit.old is not None for edit in edits.lines),
        f"{move.summary}\n{excerpt}" if is_about_value and move.summary else excerpt,
        judged.memory,
        is_noise and judged.hides_content,
    )


def _not_awaited(given: Circumstances) -> str:
    conditions = given.conditions
    reasons = [why_no_alert(given.track, given.measure, conditions)] if conditions.awaits_value else []
    if conditions.awaits_text:
        reasons.append("None of the texts that it waits for appeared or disappeared.")
    return " ".join(reasons)


def _is_churn(edit: LineEdit, judged: noise.Judgement) -> bool:
    old_is = edit.old is None or edit.old in judged.noise_before
    return old_is and (edit.new is None or edit.new in judged.noise_after)


def _is_chosen(edit: LineEdit, conditions: Conditions) -> bool:
    """An edited line is both removed and added, since either wording may be what the user cares about."""
    return conditions.only is None or (edit.new if conditions.only == "added" else edit.old) is not None


def _coming_or_going(before: str, after: str) -> str | None:
    if MISSING not in (before, after):
        return None
    return "What is watched is gone" if after == MISSING else "What is watched is there now"
