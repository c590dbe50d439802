"""How some fifty languages name months and weekdays and say "3 hours ago", from the CLDR data in Babel."""

import pickle
from collections import defaultdict
from collections.abc import Iterator
from functools import cache
from typing import Any, NamedTuple

# Where two languages spell different months alike, the earlier one decides.
_LANGUAGES = (
    "en de fr es it pt pt_PT nl pl cs sk sv da no nn fi is et lv lt hu ro hr sl sr sr_Latn bg el tr ca eu gl "
    "ru uk he ar fa ur hi bn ta te mr th vi id ms fil sw ja ko zh zh_Hant"
)
DAY = 86_400
_SECONDS = {
    "second": 1,
    "minute": 60,
    "hour": 3_600,
    "day": DAY,
    "week": 604_800,
    "month": 2_592_000,
    "year": 31_536_000,
}


class AgePhrase(NamedTuple):
    """The words on each side of the number in an age, such as "vor " and " stunden"."""

    before: str
    after: str
    unit_seconds: int


class TimeWords(NamedTuple):
    """All in lower case, and names without a final full stop."""

    months: dict[str, int]
    short_months: dict[str, int]
    weekdays: frozenset[str]
    ages: dict[tuple[str, str], list[AgePhrase]]  # by `index_of(before, after)`, longest first
    whole_ages: dict[str, int]  # seconds, for words such as "yesterday"
    near_days: dict[str, int]  # days from today, for "yesterday", "today", "tomorrow" and the like


def index_of(before: str, after: str) -> tuple[str, str]:
    """The characters nearest to a number on each side, spaces aside."""
    return before.rstrip()[-1:], after.lstrip()[:1]


@cache
def time_words() -> TimeWords:
    months: dict[str, int] = {}
    short_months: dict[str, int] = {"sept": 9}
    weekdays: set[str] = set()
    whole_ages = {"just now": 0}
    near_days: dict[str, int] = {}
    past: set[AgePhrase] = set(_informal_english())
    future: set[tuple[str, str]] = set()
    for data in _locale_data():
        for width, found in (("wide", months), ("abbreviated", short_months)):
            for number, name in _names(data, "months", width):
                found.setdefault(name, number)
            weekdays.update(name for _, name in _names(data, "days", width))
        for field, forms in data.get("date_fields", {}).items():
            if (seconds := _SECONDS.get(field.partition("-")[0])) and isinstance(forms, dict):
                past.update(AgePhrase(*sides, seconds) for sides in _sides(forms.get("past", {})))
                future.update(_sides(forms.get("future", {})))
        for days, word in data.get("date_fields", {}).get("day", {}).get("relative", {}).items():
            near_days.update(dict.fromkeys([word.lower(), word.lower().replace("’", "'")], days))
            if days < 0:
                whole_ages[word.lower()] = -days * DAY
    ages = defaultdict(list)
    for phrase in sorted(past, key=lambda one: (-len(one.before + one.after), one)):
        # A narrow form such as "-3 h" could be any signed quantity.
        if phrase[:2] not in future and not phrase.before.strip().endswith(("-", "−", "–")):
            ages[index_of(phrase.before, phrase.after)].append(phrase)
    return TimeWords(months, short_months, frozenset(weekdays), dict(ages), whole_ages, near_days)


def _locale_data() -> Iterator[dict[str, Any]]:
    from babel.localedata import resolve_locale_filename

    # Babel's own loader would keep every language in memory for good, at over 1 MB each.
    for language in _LANGUAGES.split():
        with open(resolve_locale_filename(language), "rb") as file:
            yield pickle.load(file)


def _names(data: dict[str, Any], field: str, width: str) -> Iterator[tuple[int, str]]:
    for widths in data.get(field, {}).values():
        if isinstance(widths, dict) and isinstance(names := widths.get(width), dict):
            yield from ((number, name.lower().rstrip(".")) for number, name in names.items())


def _sides(patterns: dict[str, str]) -> Iterator[tuple[str, str]]:
    for pattern in patterns.values():
        before, number, after = pattern.lower().replace("\xa0", " ").replace("\u202f", " ").partition("{0}")
        if number:
            yield before, after
            # Pages differ on the space after the number, and on the full stop of an abbreviation.
            bare = after.strip().replace(".", "")
            yield before, bare
            yield before, f" {bare}" if bare else ""


def _informal_english() -> Iterator[AgePhrase]:
    for unit, seconds in (("secs", 1), ("mins", 60), ("hrs", 3_600)):
        yield AgePhrase("", f" {unit} ago", seconds)
