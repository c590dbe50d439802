"""What is held back without the user's say: only what the page's own history has shown to mean nothing."""

import re
from collections import defaultdict
from typing import NamedTuple

from gpoks.alerts.noise.block_keys import ChangedBlock, Stub
from gpoks.alerts.noise.memory import NoiseMemory
from gpoks.alerts.noise.quoting import quote, quote_around, quote_lines
from gpoks.alerts.noise.shapes import key
from gpoks.alerts.noise.stamps import Stamp, stamp_of
from gpoks.alerts.noise.value_keys import AGES, MovedValue
from gpoks.content.align import common_ends
from gpoks.content.moments import moment_of
from gpoks.content.offers.cautions import matters, says_updated
from gpoks.content.time_words import DAY

# Not those that can stand for a value or a verdict, such as - ? ! * % and #.
_MARKS = ".,;:'\"‘’‚“”„«»…·、。，；：،؛।"
_DIGIT = re.compile(r"\d")
_LONGEST_BLOCK = 5_000  # characters
_LONGEST_PLACEHOLDER = 60
_MONTHS_APART = 180 * DAY
_MOST_REMEMBERED = 16  # from one change, so that it cannot push everything else out of the memory
_LAST_CHANGE = "last change"


class Finding(NamedTuple):
    """A difference that looks like noise. It counts as such once it is `proven`."""

    words: str
    proven: bool


class Evidence:
    """Judges the differences of one change by `memory`, and then adds to it."""

    def __init__(self, memory: NoiseMemory, values: list[MovedValue], now: float | None) -> None:
        self._memory, self._now = memory, now
        self._seen: dict[str, None] = {}
        self._seen_if_alone: list[str] = []
        self._stamps: list[Stamp] = []
        self._together = self._shifted_dates(values) | self._renumbered_ids(values) if len(values) > 1 else {}

    def of_value(self, value: MovedValue) -> Finding | None:
        if value in self._together:
            return self._together[value]
        if value.has_aged and value.new.age is not None:
            return self._age(value, value.new.age)
        if stamp := stamp_of(value, self._memory, self._now):
            self._stamps.append(stamp)
            return Finding(f"a stamp moved, as it does by itself ({value.example})", stamp.is_proven)
        return None

    def of_block(self, block: ChangedBlock) -> Finding | None:
        # In code and data, any mark may matter.
        if block.change.kind not in ("html", "feed", "pdf", "document"):
            return None
        went, came = "\n".join(block.went), "\n".join(block.came)
        if max(len(went), len(came)) > _LONGEST_BLOCK or _words(went) != _words(came):
            return None
        words = f"punctuation flickered in {quote_around(came or went, common_ends(went, came)[0])}"
        return Finding(words, self._has_flipped_before(went, came))

    def of_stub(self, stub: Stub) -> Finding | None:
        """A line that trails off is a placeholder, once the content has returned unchanged."""
        text = " ".join(stub.lines)
        if len(text) > _LONGEST_PLACEHOLDER or not text.endswith(("...", "…")) or matters(text):
            return None
        proof = key("placeholder", stub.key)
        if not stub.content_went:
            self._seen[proof] = None
        return Finding(f"the placeholder {quote_lines(stub.lines)} came or went", self._memory.has(proof))

    def remember(self, *, alone: bool) -> None:
        """`alone` says that the change held nothing but what looks like noise."""
        for seen in [*self._seen, *(self._seen_if_alone if alone else ())][:_MOST_REMEMBERED]:
            self._memory.put(seen)
        for stamp in self._stamps[:_MOST_REMEMBERED]:
            stamp.remember(alone=alone)
        if self._now is not None:
            self._memory.put(_LAST_CHANGE, int(self._now))

    def _age(self, value: MovedValue, age: int) -> Finding | None:
        last = self._memory.get(_LAST_CHANGE, 1)
        elapsed = self._now - last[0] if last and self._now is not None else None
        # "5 minutes ago" and, a day later, "20 minutes ago" are two events. Doubling allows for rounding.
        if elapsed is not None and elapsed > 2 * age + 3_600 and not says_updated(value.name):
            return None
        self._seen[AGES] = None
        # Within a sentence, some languages' "ago" is also "before", as in "cancel 24 hours before".
        evident = elapsed is not None and not value.sides[1].lstrip()[:1].isalpha()
        return Finding(f"an age grew ({value.example})", evident or self._memory.has(AGES))

    def _shifted_dates(self, values: list[MovedValue]) -> dict[MovedValue, Finding]:
        """Three or more past dates, months apart, that all flip by a day. A schedule does not do that."""
        moves = {}
        for value in values:
            old, new = moment_of(value.old), moment_of(value.new)
            if old and new and not (old.has_clock or new.has_clock):
                moves[value] = (old.seconds, new.seconds)
        if len(set(moves.values())) < 3 or {new - old for old, new in moves.values()} not in ({DAY}, {-DAY}):
            return {}
        olds, news = zip(*moves.values(), strict=True)
        if max(news) - min(news) < _MONTHS_APART or (self._now is not None and max(news) >= self._now):
            return {}
        proven = self._has_flipped_before(str(olds), str(news))
        words = "old dates flipped by a day, as they do between time zones"
        return {value: Finding(f"{words} ({value.example})", proven) for value in moves}

    def _renumbered_ids(self, values: list[MovedValue]) -> dict[MovedValue, Finding]:
        """The ids of a list's records, when they are counted off anew while the records stay."""
        fields = defaultdict(list)
        for value in values:
            if value.page.kind == "json" and value.sides[0].lower().rstrip('": ').endswith("id"):
                fields[value.path].append(value)
        found = {}
        for path, ids in fields.items():
            page = ids[0].page
            named = len({page.names_of_record(value.index) for value in ids[:10]} - {()}) > 1
            if named and _is_renumbering([one.old.text for one in ids], [one.new.text for one in ids]):
                proof = key("renumbered", path)
                self._seen_if_alone.append(proof)
                words = f"the same records were renumbered at {quote(path)} ({ids[0].example})"
                found.update(dict.fromkeys(ids, Finding(words, self._memory.has(proof))))
        return found

    def _has_flipped_before(self, old: str, new: str) -> bool:
        flip = key("flip", *sorted([old, new]))
        self._seen[flip] = None
        return self._memory.has(flip)


def _is_renumbering(old: list[str], new: list[str]) -> bool:
    """Whether one run of consecutive numbers gave way to a later one, as when a table is refilled."""
    if not all(text.isdecimal() and len(text) < 20 for text in old + new):
        return False
    first, second = sorted(map(int, old)), sorted(map(int, new))
    return first[-1] < second[0] and all(
        run == list(range(run[0], run[0] + len(run))) for run in (first, second)
    )


def _words(text: str) -> list[str]:
    """The words, without the marks at their ends. All marks stay in a word with a digit, such as .5 or 6'."""
    words = (word if _DIGIT.search(word) else word.strip(_MARKS) for word in text.split())
    return list(filter(None, words))
