"""Read a date or a time of day that `line_values` found, as exactly as it is written."""

import re
from datetime import UTC, date, datetime
from typing import NamedTuple

from gpoks.content.line_values import NUMBER, TIME, LineValue
from gpoks.content.time_words import time_words

_CLOCK = re.compile(
    r"(?P<hour>\d\d?)[:時时](?P<minute>\d\d?)分?(?::?(?P<second>\d\d)(?P<fraction>[.,]\d+)?秒?)?"
    r"(?: ?(?P<half>[ap])\.?m)?(?P<zone>Z| ?[+-]\d\d:?\d\d)?",
    re.I,
)
_EPOCH = re.compile(r"[12]\d{9}(?=(?:\d{3}|\.\d+)?$)")


class Moment(NamedTuple):
    seconds: float  # since 1970, read as UTC if no zone is written; since midnight if there is no date
    has_date: bool
    has_clock: bool
    has_zone: bool
    # Whether it has seconds that a person would not choose, unlike 12:00:00 and 23:59:59.
    machine_made: bool


def moment_of(value: LineValue) -> Moment | None:
    """None if the value is not a time, or is a date without a year. A Unix time counts."""
    if value.sort == NUMBER and (epoch := _EPOCH.match(value.text)):
        return Moment(int(epoch[0]), True, True, True, int(epoch[0]) % 60 not in (0, 59))
    if value.sort != TIME:
        return None
    clock = _CLOCK.search(value.text)
    day = _day(value.text.replace(clock[0], " ") if clock else value.text)
    midnight = datetime(day.year, day.month, day.day, tzinfo=UTC).timestamp() if day else 0
    if clock is None:
        return Moment(midnight, True, False, False, False) if day else None
    hour, second = int(clock["hour"]), int(clock["second"] or 0)
    if clock["half"]:
        hour = hour % 12 + 12 * (clock["half"].lower() == "p")
    seconds = midnight + hour * 3_600 + int(clock["minute"]) * 60 + second - _offset(clock["zone"])
    return Moment(seconds, day is not None, True, clock["zone"] is not None, second not in (0, 59))


def has_aged(old: LineValue, new: LineValue) -> bool:
    """Whether a time told relative to the present is the same time, told later.

    "2 hours ago" becomes "3 hours ago" or a date, and "today, 17:08" becomes "yesterday, 17:08". An age that
    shrinks may be news, and so may a "today" that becomes a date.
    """
    if old.age is None:
        return False
    old_clock, new_clock = _CLOCK.search(old.text), _CLOCK.search(new.text)
    if old_clock and not (new_clock and new_clock[0] == old_clock[0]):
        return False
    return old.age > 0 if new.age is None else new.age >= old.age


def _offset(zone: str | None) -> int:
    digits = (zone or "").strip(" Zz").replace(":", "")
    return int(digits[0] + "1") * (int(digits[1:3]) * 3_600 + int(digits[3:]) * 60) if digits else 0


def _day(text: str) -> date | None:
    numbers = [int(digits) for digits in re.findall(r"\d+", text)]
    words = time_words()
    # The last name, since a weekday may be spelled like a month ("mar. 3 mars").
    names = reversed(re.findall(r"[^\s\d,.-]+", text.lower()))
    month = next(filter(None, (words.months.get(name) or words.short_months.get(name) for name in names)), 0)
    if len(numbers) == 2 and month:
        day, year = numbers
    elif len(numbers) == 3 and numbers[0] > 31:
        year, month, day = numbers
    elif len(numbers) == 3:
        day, month, year = numbers
        # 3/4/2026 is read as in the United States, and 3.4.2026 as in Europe.
        if month > 12 or ("/" in text and day <= 12):
            day, month = month, day
    else:
        return None
    try:
        return date(year, month, day)
    except ValueError:
        return None
