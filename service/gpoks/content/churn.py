"""Rules for lines that keep changing. Each takes the lines of successive versions, oldest first."""

import re
from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise

from gpoks.content.noise import PRICE, TIMESTAMP
from gpoks.content.offers import Suggestion, offer

History = list[list[str]]

_STATUS = re.compile(
    r"\b(status|up|down|on|off|yes|open(ed)?|closed?|shut|(on|off)line|operational|outage|degraded|incident|"
    r"maintenance|delay\w*|disrupt\w*|cancel\w*|suspend\w*|postponed|warning|alert|emergency|recall|"
    r"(un)?available|availability|stock|sold|cart|buy|book\w*|tickets?|appointments?|waitlist|apply|"
    r"applications?|regist\w+|hiring|sale|approved|rejected|pending|passed|failed|"
    r"geöffnet|geschlossen|verfügbar|ausverkauft|störung|ouverte?|fermée?|disponible|épuisé|abierto|cerrado|"
    r"agotado)\b|在庫|売り?切|受付|休業|障害|缺货|售罄|故障",
    re.I,
)
_DEADLINE = re.compile(
    r"\b(deadline|due|until|expir\w*|ends?|clos\w+|starts?|opens?|next|eta|arriv\w*|depart\w*|deliver\w*|"
    r"effective|scheduled?|left|remaining|frist|bis|jusqu|hasta)\b|締切|期限|截止",
    re.I,
)
_QUANTITY = re.compile(r"(?<![\w.])\d+(?!\w|\.\d)|\d\s?%")
_MEANINGFUL_ID = re.compile(
    r"commit|sha\d*\b|md5|hash|checksum|digest|fingerprint|order|track|parcel|ship|invoice|booking|ticket|"
    r"case|version|release|build|revision|\brev\b|deploy|latest|head\b|tag\b|serial|sku|isbn|code|coupon|"
    r"voucher|key|password|address|block|transaction|product|model|winn|number|\bno\b",
    re.I,
)
_THROWAWAY_ID = re.compile(
    r"token|nonce|session|csrf|visitor|request|trace|cache|\bref|serve[dr]|node|host|\bpod\b|instance|debug|"
    r"render|page ?(view )?id",
    re.I,
)
_READING_TIME = re.compile(
    r"updated|checked|refresh|fetched|retrieved|generated|synced|as of|\bnow\b|timestamp|"
    r"(current|local|server) time|^\W*time\W*$|aktualisiert|\bstand\b|mis à jour|actualizado|更新",
    re.I,
)
_PLACEHOLDER = re.compile(
    r"(loading|please wait)\W*|no (entries|posts|tweets|news|feed items) (found|to (show|display))\W*"
    r"|(the )?(feed|widget) (could not be loaded|failed to load)\W*",
    re.I,
)
_BARE_LINK = re.compile(r"(\w+ ){1,2}\(?(this link )?opens in (a )?new (window|tab)\)?\W*", re.I)
_BARE_DATE = re.compile(r"(\d\d?)\.? \w+\.?,? \d{4}|\w+\.? (\d\d?),? \d{4}|\d{4}[-/.]\d\d[-/.](\d\d)")

_AGE = (
    r"(?i:\b(?:\d+|an?|a few) ?(?:second|sec|minute|min|hour|hr|day|week|month|[smhd])s? ago\b|\bjust now\b)"
)
_TIME = rf"(?i:{TIMESTAMP}|\b1\d{{9}}(?:\d{{3}})?\b)"
_TOKEN = r"[A-Za-z0-9][A-Za-z0-9_+/=-]{5,}"
_RANDOM = re.compile(rf"(?<![\w+/=-])(?=[\w+/=-]*\d)(?=[\w+/=-]*[A-Za-z]){_TOKEN}")


def matters(line: str) -> bool:
    """Whether a line may state a price, a count, a deadline or a status."""
    return any(pattern.search(line) for pattern in (PRICE, _QUANTITY, _DEADLINE, _STATUS))


def _literal(text: str) -> str:
    return re.sub(r"[\\.^$*+?()\[\]{}|]", r"\\\g<0>", text)


def _exactly(lines: list[str]) -> str:
    return f"^(?:{'|'.join(map(_literal, sorted(lines)))})$"


def flickering(history: History) -> list[list[str]]:
    """Groups of lines that came and went, or went and came back, together."""
    present = [set(lines) for lines in history]
    groups = defaultdict(list)
    for line in dict.fromkeys(line for lines in history for line in lines):
        pattern = tuple(line in lines for lines in present)
        if line.strip() and sum(a != b for a, b in pairwise(pattern)) >= 2:
            groups[pattern].append(line)
    return list(groups.values())


def flicker_rules(history: History, peripheral: set[str]) -> Iterator[Suggestion]:
    """Rules that name exact lines, so any new wording in their place is still a change."""
    groups = flickering(history)
    for group in groups:
        # A lone line that comes and goes is what a status looks like, in whatever language.
        if len(group) > 1 and peripheral.issuperset(group) and not any(map(matters, group)):
            reason = "This block outside the main content comes and goes."
            yield offer(reason, "ignore", _exactly(group), group)

    # Two alternatives take turns, so each one's lines are those that the other's versions lack.
    changing = set().union(*history) - set(history[0]).intersection(*history)
    lines = [line for group in groups for line in group]
    if any(map(_PLACEHOLDER.fullmatch, lines)):
        empty = [
            line
            for line in sorted(changing)
            if _PLACEHOLDER.fullmatch(line)
            or (_BARE_LINK.fullmatch(line) and not _STATUS.search(line.partition("pens in")[0]))
        ]
        yield offer(
            "An embedded feed keeps switching between empty states.", "ignore", _exactly(empty), empty
        )
    if dates := _shifted_dates(history):
        reason = "These dates all move by one day and back, as they do between servers in two time zones."
        yield offer(reason, "ignore", _exactly(dates), dates)


def _shifted_dates(history: History) -> list[str]:
    dates = [[line for line in lines if _BARE_DATE.fullmatch(line)] for lines in history]
    for first, second, third in zip(dates, dates[1:], dates[2:], strict=False):
        if first == third and len(first) == len(second):
            pairs = [(old, new) for old, new in zip(first, second, strict=True) if old != new]
            if len(set(pairs)) >= 3 and all(_a_day_apart(*pair) for pair in pairs):
                return list(dict.fromkeys(line for pair in pairs for line in pair))
    return []


def _a_day_apart(*dates: str) -> bool:
    matches = [match for date in dates if (match := _BARE_DATE.fullmatch(date))]
    early, late = sorted(int(match[match.lastindex or 0]) for match in matches)
    return late - early == 1 or (early == 1 and late >= 28)


def value_rules(history: History) -> Iterator[Suggestion]:
    """Rules for a clock, an age or a token that changes while the words around it stay."""
    for before, after, examples in _slots(history, re.compile(_TIME)):
        label = f"{before} {after}"
        # A time of update that moves with the content is information; one that moves alone is not.
        alone = sum(
            len(set(old) ^ set(new)) > 0 and all(map(_is_volatile, set(old) ^ set(new)))
            for old, new in pairwise(history)
        )
        if alone >= 2 and _READING_TIME.search(label) and not _DEADLINE.search(label):
            reason = "This time keeps changing while the rest of the page stays the same."
            yield offer(reason, "ignore", _around(before, _TIME, after), examples)

    for before, after, examples in _slots(history, _RANDOM):
        label = f"{before} {after}"
        every_time = len(examples) == len(history) and not any(map(re.compile(_TIME).search, examples))
        if every_time and _THROWAWAY_ID.search(label) and not _MEANINGFUL_ID.search(label):
            reason = "This looks like a random token, and it is different every time."
            yield offer(reason, "ignore", _around(before, _TOKEN, after), examples)

    age = re.compile(_AGE)
    aged = [
        sorted(line for line in set(old) ^ set(new) if age.search(line))
        for old, new in pairwise(history)
        if old != new and [age.sub("", line) for line in old] == [age.sub("", line) for line in new]
    ]
    if len(aged) >= 2:
        yield offer("Ages such as “5 minutes ago” change by themselves.", "ignore", _AGE, aged[-1])


def _is_volatile(line: str) -> bool:
    return len(line) < 300 and bool(re.search(_TIME, line) or re.search(_AGE, line) or _RANDOM.search(line))


def _slots(history: History, value: re.Pattern[str]) -> Iterator[tuple[str, str, list[str]]]:
    """The words before and after a value that took three forms or more, once in each version."""
    steady = set(history[0]).intersection(*history)
    seen: defaultdict[tuple[str, str], list[tuple[int, str, str]]] = defaultdict(list)
    for index, lines in enumerate(history):
        for line in lines:
            if line not in steady and len(line) < 300:
                for match in value.finditer(line):
                    # Only the nearest words count, since the line may hold other changing values.
                    before = re.split(r"\S*\d\S*", line[: match.start()])[-1]
                    after = re.split(r"\S*\d", line[match.end() :])[0]
                    seen[before, after].append((index, match[0], line))
    for (before, after), found in seen.items():
        forms = {form: line for _, form, line in found}
        if len(forms) >= 3 and len({index for index, _, _ in found}) == len(found):
            yield before, after, list(forms.values())


def _around(before: str, value: str, after: str) -> str:
    return _literal(before) + value + _literal(after)
