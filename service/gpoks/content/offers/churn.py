"""Rules for whole lines that come, go or move. Each takes the lines of successive versions, oldest first."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

from gpoks.content.noise import RANKING
from gpoks.content.offers import Suggestion, offer
from gpoks.content.offers.cautions import DEADLINE as DEADLINE  # programs import it from here
from gpoks.content.offers.cautions import STATUS, THROWAWAY_ID, as_words, is_plain_sentence, matters

History = list[list[str]]

_PLACEHOLDER = re.compile(
    r"(loading|please wait)\W*|no (entries|posts|tweets|news|feed items) (found|to (show|display))\W*"
    r"|(the )?(feed|widget) (could not be loaded|failed to load)\W*",
    re.I,
)
_BARE_LINK = re.compile(r"(\w+(?: \w+)??) \(?(this link )?opens in (a )?new (window|tab)\)?\W*", re.I)
_BARE_DATE = re.compile(r"(\d\d?)\.? \w+\.?,? \d{4}|\w+\.? (\d\d?),? \d{4}|\d{4}[-/.]\d\d[-/.](\d\d)")


class Periphery(NamedTuple):
    """Lines found only in a page's header, footer and sidebars."""

    lines: set[str]
    controls: set[str]  # those that are a link or a button


def literal(text: str) -> str:
    return re.sub(r"[\\.^$*+?()\[\]{}|]", r"\\\g<0>", text)


def _exactly(lines: list[str]) -> str:
    return f"^(?:{'|'.join(map(literal, sorted(lines)))})$"


def _flickering(history: History) -> list[list[str]]:
    """Groups of lines that came and went, or went and came back, together."""
    present = [set(lines) for lines in history]
    groups = defaultdict(list)
    for line in dict.fromkeys(line for lines in history for line in lines):
        pattern = tuple(line in lines for lines in present)
        if line.strip() and sum(a != b for a, b in pairwise(pattern)) >= 2:
            groups[pattern].append(line)
    return list(groups.values())


def flicker_rules(history: History, periphery: Periphery) -> Iterator[Suggestion]:
    """Rules that name exact lines, so any new wording in their place is still a change."""
    for group in _flickering(history):
        # A status, in whatever language, is a lone line or plain words; a promotion has something to click.
        promotes = len(group) > 1 and not periphery.controls.isdisjoint(group)
        if promotes and periphery.lines.issuperset(group) and not any(map(matters, group)):
            reason = "This block outside the main content comes and goes."
            yield offer(reason, "ignore", _exactly(group), group)

    for old, new in pairwise(history):
        changed = sorted(set(old) ^ set(new))
        if any(map(_PLACEHOLDER.fullmatch, changed)) and all(map(_says_nothing, changed)):
            reason = "Only the placeholder of an empty or loading widget changed."
            yield offer(reason, "ignore", _exactly(changed), changed)

    if dates := _shifted_dates(history):
        reason = "These dates all move by one day, as they do between servers in two time zones."
        yield offer(reason, "ignore", _exactly(dates), dates)


def _says_nothing(line: str) -> bool:
    link = _BARE_LINK.fullmatch(line)
    return bool(_PLACEHOLDER.fullmatch(line) or (link and not matters(link[1])))


def _shifted_dates(history: History) -> list[str]:
    dates = [[line for line in lines if _BARE_DATE.fullmatch(line)] for lines in history]
    for index, (first, second) in enumerate(pairwise(dates)):
        pairs = [(old, new) for old, new in zip(first, second, strict=False) if old != new]
        if len(first) == len(second) and len(set(pairs)) >= 3 and all(_a_day_apart(*pair) for pair in pairs):
            # A schedule may be put off by a day, but it does not move back, and years of history never move.
            years = {year for old, _ in pairs for year in re.findall(r"\d{4}", old)}
            if first in dates[index + 2 :] or len(years) >= 3:
                return list(dict.fromkeys(line for pair in pairs for line in pair))
    return []


def _a_day_apart(*dates: str) -> bool:
    matches = [match for date in dates if (match := _BARE_DATE.fullmatch(date))]
    early, late = sorted(int(match[match.lastindex or 0]) for match in matches)
    return late - early == 1 or (early == 1 and late >= 28)


def alternation_rules(history: History, kind: str) -> Iterator[Suggestion]:
    """Two wordings that have replaced each other three times, as in a test of variants or between servers.

    Words that only come and go may be a clause that was withdrawn, and a word or two may be a status.
    """
    swaps: Counter[frozenset[frozenset[str]]] = Counter()
    for old, new in pairwise(map(frozenset, history)):
        swaps[frozenset([old - new, new - old])] += 1
    for sides, times in swaps.items():
        lines = sorted(line for side in sides for line in side)
        is_variant = _is_json_variant if kind == "json" else is_plain_sentence
        if times >= 3 and all(sides) and lines and all(map(is_variant, lines)):
            reason = (
                "Two versions of this text keep taking turns. Accept this only if both mean the same to you."
            )
            yield offer(reason, "ignore", _exactly(lines), lines)


def _is_json_variant(line: str) -> bool:
    """Whether a line of JSON says who answered, or else holds a sentence."""
    name, _, value = line.partition('": ')
    if STATUS.search(as_words(name)) or not value.startswith('"'):
        return False
    return is_plain_sentence(value) or bool(THROWAWAY_ID.search(name) and not STATUS.search(value))


def order_rules(history: History) -> Iterator[Suggestion]:
    """For formats with no elements to name. In a ranking or a series of numbers, the order is the news."""
    moved = [new for old, new in zip(history[-2], history[-1], strict=False) if old != new]
    headings = [history[-1][0], *(line for line in history[-1] if line.endswith(("[", ":")))]
    if any(re.search(r"[^\W\d]", line) for line in moved) and not any(map(RANKING.search, headings)):
        yield offer("The same items keep coming in another order.", "ignore_order", True, moved)
