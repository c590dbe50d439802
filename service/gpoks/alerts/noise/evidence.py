"""What is held back without the user's say: only what the page's own history has shown to mean nothing."""

import re
from typing import NamedTuple

from gpoks.alerts.noise.block_keys import ChangedBlock, Stub
from gpoks.alerts.noise.memory import Memory
from gpoks.alerts.noise.quoting import quote, quote_around, quote_lines
from gpoks.alerts.noise.shapes import key
from gpoks.alerts.noise.stamps import stamp_of
from gpoks.alerts.noise.value_keys import AGES, MovedValue
from gpoks.content.align import common_ends
from gpoks.content.moments import DAY, moment_of
from gpoks.content.offers.cautions import matters

# Not those that can stand for a value or a verdict, such as - ? ! * % and #.
_MARKS = ".,;:'\"‘’‚“”„«»…·、。，；：،؛।"
_MARK = re.compile(f"[{_MARKS}]")
_LONGEST_LINE = 5_000
_MONTHS_APART = 180 * DAY


class Finding(NamedTuple):
    """A difference that looks like noise. It counts as such once it is `proven`."""

    words: str
    proven: bool


class Evidence:
    """Judges the differences of one change by `memory`, and then adds to it."""

    def __init__(self, memory: Memory, values: list[MovedValue], now: float | None) -> None:
        self._memory, self._now = memory, now
        self._seen: list[str] = []
        self._stamps = {value: stamp for value in values if (stamp := stamp_of(value, now))}
        self._shifted = _shifted_dates(values, now)
        self._shift = (
            self._flicker(
                [value.old.text for value in self._shifted], [value.new.text for value in self._shifted]
            )
            if self._shifted
            else False
        )

    def of_value(self, value: MovedValue) -> Finding | None:
        if value.grew_older:
            self._seen.append(AGES)
            return Finding(f"an age grew ({_example(value)})", self._memory.has(AGES))
        if stamp := self._stamps.get(value):
            return Finding(
                f"a stamp moved, as it does by itself ({_example(value)})", stamp.is_proven(self._memory)
            )
        if value in self._shifted:
            return Finding(
                f"old dates flipped by a day, as between time zones ({_example(value)})", self._shift
            )
        return None

    def of_block(self, block: ChangedBlock) -> Finding | None:
        if block.change.kind not in ("html", "feed", "pdf") or len(block.went) + len(block.came) > 20:
            return None
        went, came = "\n".join(block.went), "\n".join(block.came)
        if max(len(went), len(came)) > _LONGEST_LINE or _words(went) != _words(came):
            return None
        line = came or went
        words = f"punctuation flickered in {quote_around(line, common_ends(went, came)[0])}"
        return Finding(words, self._flicker(block.went, block.came))

    def of_stub(self, stub: Stub) -> Finding | None:
        """A line that trails off is a placeholder, once the content has returned unchanged."""
        text = " ".join(stub.lines)
        if len(text) > 60 or not text.endswith(("...", "…")) or matters(text):
            return None
        proof = key("placeholder", stub.key)
        if not stub.content_went:
            self._seen.append(proof)
        return Finding(f"the placeholder {quote_lines(stub.lines)} came or went", self._memory.has(proof))

    def remember(self, *, alone: bool) -> None:
        """`alone` says that the change held nothing but what looks like noise."""
        for seen in self._seen[:8]:
            self._memory.put(seen)
        if alone:
            for stamp in list(self._stamps.values())[:16]:
                stamp.moved_alone(self._memory)

    def _flicker(self, old: list[str], new: list[str]) -> bool:
        """Whether these two wordings have taken turns before."""
        turn = key("flicker", *sorted(["\n".join(old), "\n".join(new)]))
        self._seen.append(turn)
        return self._memory.has(turn)


def _example(value: MovedValue) -> str:
    return f"{quote(value.old.text)} → {quote(value.new.text)}"


def _words(text: str) -> list[str]:
    """The words, without the marks at their ends. Marks within one, as in 1.5, and before a digit stay."""
    words = (word.rstrip(_MARKS) for word in text.split())
    return [bare for word in words if (bare := word if re.match(r"\W+\d", word) else word.lstrip(_MARKS))]


def _shifted_dates(values: list[MovedValue], now: float | None) -> list[MovedValue]:
    """Three or more past dates, months apart, that all moved by a day. A schedule does not move like that."""
    moves = {}
    for value in values if len(values) >= 3 else ():
        old, new = moment_of(value.old), moment_of(value.new)
        if old and new and not (old.has_clock or new.has_clock):
            moves[value] = (new.seconds, new.seconds - old.seconds)
    days = {day for day, _ in moves.values()}
    if len(days) < 3 or {step for _, step in moves.values()} not in ({DAY}, {-DAY}):
        return []
    return list(moves) if max(days) - min(days) >= _MONTHS_APART and (now is None or max(days) < now) else []
