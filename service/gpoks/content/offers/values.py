"""Rules for a clock, an age or a token that changes while the words around it stay."""

import re
from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

from gpoks.content.align import common_ends
from gpoks.content.line_values import parse_line
from gpoks.content.moments import moment_of
from gpoks.content.noise import TIMESTAMP
from gpoks.content.offers import Suggestion, offer
from gpoks.content.offers.cautions import (
    DEADLINE,
    DOCUMENT,
    THROWAWAY_ID,
    as_words,
    is_reading_time,
    names_an_event,
)
from gpoks.content.offers.churn import History, Periphery, literal

_MEANINGFUL_ID = re.compile(
    r"commit|sha\d*\b|md5|hash|checksum|digest|fingerprint|order|track|parcel|ship|invoice|booking|ticket|"
    r"case|version|release|build|revision|\brev\b|deploy|latest|head\b|(?<!e)tag\b|serial|sku|isbn|code|coupon|"
    r"voucher|key|password|address|block|transaction|product|model|winn|number|\bno\b",
    re.I,
)

_AGE = re.compile(
    r"(?i:\b(?:\d+|an?|a few) ?(?:second|sec|minute|min|hour|hr|day|week|month|[smhd])s? ago\b|\bjust now\b)"
)
_TIME = re.compile(f"(?i:{TIMESTAMP})")
_EPOCH = re.compile(r"\b[12]\d{9}(?:\d{3}|\.\d+)?\b")
_TOKEN = re.compile(r"\b[A-Za-z0-9][A-Za-z0-9_-]{5,}")
_RANDOM = re.compile(rf"(?<![\w-])(?=[A-Za-z_-]*\d){_TOKEN.pattern}")
_LONGEST_LINE = 300


class _Slot(NamedTuple):
    before: str
    after: str
    lines: dict[str, str]  # by each form that the value took

    @property
    def label(self) -> str:
        return f"{self.before} {self.after}"


def value_rules(history: History, periphery: Periphery, kind: str = "html") -> Iterator[Suggestion]:
    # A time that moves with the content is information; one that moves alone is not.
    steps = [set(old) ^ set(new) for old, new in pairwise(history)]
    idle_steps = [sorted(step) for step in steps if step and all(map(_is_volatile, step))]
    clock = "This time keeps changing while the rest of the page stays the same."
    if len(idle_steps) >= 2:
        for slot in _slots(history, _TIME):
            bare = not slot.label.strip() and all(
                line in periphery.lines and line == form for form, line in slot.lines.items()
            )
            ticks = bare and len({form[-2:] for form in slot.lines}) > 1
            if is_reading_time(slot.label) or ticks or _is_machine_stamp(slot):
                yield from _rule(clock, slot, _TIME, history)
        for slot in _slots(history, _EPOCH):
            if is_reading_time(slot.label) and re.search(r"(?i:time|_at\b)|At\b", slot.label):
                yield from _rule(clock, slot, _EPOCH, history)

    for slot in _slots(history, _RANDOM):
        # Serial numbers and amounts share their beginnings, or have no letters.
        random = any(re.search("[A-Za-z]", form) for form in slot.lines) and all(
            sum(common_ends(old, new)) < len(new) / 2 for old, new in pairwise(slot.lines)
        )
        # A JSON key's name need not be known, if its token moves while the rest stays.
        idle = kind == "json" and len(idle_steps) == len(steps) >= 3
        throwaway = (idle or THROWAWAY_ID.search(slot.label)) and not _MEANINGFUL_ID.search(slot.label)
        if random and throwaway and len(slot.lines) == len(history):
            yield from _rule("This looks like a random token, new every time.", slot, _TOKEN, history)

    aged = [
        step
        for step in idle_steps
        if all(map(_AGE.search, step)) and len({_AGE.sub("", line) for line in step}) <= len(step) / 2
    ]
    if len(aged) >= 2:
        yield offer("Ages such as “5 minutes ago” change by themselves.", "ignore", _AGE.pattern, aged[-1])


def _is_machine_stamp(slot: _Slot) -> bool:
    """Whether the time moves forward with odd seconds, which nobody gives a deadline, in any language."""
    moments = [moment_of(value) for form in slot.lines for value in parse_line(form).values]
    seconds = [moment.seconds for moment in moments if moment and moment.has_date and moment.machine_made]
    name = as_words(slot.label)
    if (
        len(seconds) != len(slot.lines)
        or DEADLINE.search(name)
        or DOCUMENT.search(name)
        or names_an_event(name)
    ):
        return False
    return any(map(str.isalpha, name)) and seconds == sorted(seconds)


def _is_volatile(line: str) -> bool:
    return len(line) < _LONGEST_LINE and any(value.search(line) for value in (_TIME, _AGE, _RANDOM))


def _slots(history: History, value: re.Pattern[str]) -> Iterator[_Slot]:
    """The places where a value took three forms or more, with at most one in each version."""
    steady = set(history[0]).intersection(*history)
    seen: defaultdict[tuple[str, str], list[tuple[int, str, str]]] = defaultdict(list)
    for index, lines in enumerate(history):
        for line in lines:
            if line not in steady and len(line) < _LONGEST_LINE:
                for match in value.finditer(line):
                    # Only the nearest words count, since the line may hold other changing values.
                    before = re.split(r"\S*\d\S*", line[: match.start()])[-1]
                    after = re.split(r"\S*\d", line[match.end() :])[0]
                    seen[before, after].append((index, match[0], line))
    for (before, after), found in seen.items():
        forms = {form: line for _, form, line in found}
        if len(forms) >= 3 and len({index for index, _, _ in found}) == len(found):
            yield _Slot(before, after, forms)


def _rule(reason: str, slot: _Slot, value: re.Pattern[str], history: History) -> Iterator[Suggestion]:
    """The rule for a slot, unless it would reach any other line."""
    lines = list(slot.lines.values())
    starts = all(line.startswith(slot.before + form) for form, line in slot.lines.items())
    # The words after a labelled value are left alone: they may be the label of the next one.
    after = "" if re.search(r"\w", slot.before) else slot.after
    ends = all(line.endswith(form + after) for form, line in slot.lines.items())
    pattern = "^" * starts + literal(slot.before) + value.pattern + literal(after) + "$" * ends
    compiled = re.compile(pattern)
    if all(sum(compiled.search(line) is not None for line in version) <= 1 for version in history):
        yield offer(reason, "ignore", pattern, lines)
