"""Hours of the week as people write them, such as `Mon-Fri 08:00-18:00 Europe/Oslo`."""

import re
from dataclasses import dataclass
from datetime import UTC, datetime, tzinfo
from functools import cache, lru_cache
from zoneinfo import ZoneInfo, available_timezones

_DAY = 24 * 60  # minutes
_WEEK = 7 * _DAY
_DAY_NAMES = "monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"
_TIME = r"([0-9]{1,2})(?::([0-9]{2}))?"
_TIME_RANGE = re.compile(f"{_TIME}-{_TIME}")
_DASH = re.compile(r"\s*[-\u2010-\u2015]\s*")
_EXAMPLE = "use a form such as Mon-Fri 08:00-18:00 Europe/Oslo"


@dataclass(frozen=True, slots=True)
class Hours:
    """They follow the clock on the wall: an hour that daylight saving repeats counts twice."""

    spans: tuple[tuple[int, int], ...]  # the first minute, counted from Monday 00:00, and the length
    zone: tzinfo

    def include(self, time: float) -> bool:
        local = datetime.fromtimestamp(time, self.zone)
        minute = local.weekday() * _DAY + local.hour * 60 + local.minute
        return any((minute - start) % _WEEK < length for start, length in self.spans)

    def next_start(self, time: float) -> float:
        """The first moment from `time` on that they include."""
        while not self.include(time):
            time = (time // 60 + 1) * 60
        return time


@lru_cache(1024)
def parse_hours(text: str) -> Hours:
    """Days, times or both, any number of times, and then a zone. Raises ValueError."""
    words = _DASH.sub("-", text).replace(",", " ").replace(";", " ; ").split()
    zone = _zone(words[-1]) if words else None
    spans = [
        (day * _DAY + start, length)
        for days, times in _rules(words[:-1] if zone else words)
        for day in days or range(7)
        for start, length in times or [(0, _DAY)]
    ]
    if not spans:
        raise ValueError(f"names no day and no time; {_EXAMPLE}")
    return Hours(tuple(sorted(set(spans))), zone or UTC)


def _rules(words: list[str]) -> list[tuple[list[int], list[tuple[int, int]]]]:
    """The days and times of each rule. A semicolon begins the next, as does a day after days and times."""
    rules: list[tuple[list[int], list[tuple[int, int]]]] = [([], [])]
    days_came_first = True
    for word in words:
        if word == ";":
            rules.append(([], []))
            continue
        is_time = word[0].isdigit()
        if all(rules[-1]) and is_time != days_came_first:
            rules.append(([], []))
        days, times = rules[-1]
        if not (days or times):
            days_came_first = not is_time
        if is_time:
            times.append(_time_range(word))
        else:
            days += _days(word)
    return [rule for rule in rules if any(rule)]


def _days(word: str) -> list[int]:
    ends = [
        day
        for part in word.lower().split("-", 1)
        for day, name in enumerate(_DAY_NAMES)
        if len(part) > 1 and name.startswith(part)
    ]
    if len(ends) != 1 + ("-" in word):
        raise ValueError(f"{word!r:.60} is neither a day nor, at the end, a known time zone; {_EXAMPLE}")
    return [(ends[0] + step) % 7 for step in range((ends[-1] - ends[0]) % 7 + 1)]


def _time_range(word: str) -> tuple[int, int]:
    """Its first minute and its length. One that passes midnight belongs to the day on which it begins."""
    if match := _TIME_RANGE.fullmatch(word):
        first_hour, first_minute, last_hour, last_minute = (int(part or 0) for part in match.groups())
        start, end = first_hour * 60 + first_minute, last_hour * 60 + last_minute
        if start == end:
            raise ValueError(f"{word} ends when it begins; for a whole day, leave the times out")
        if max(first_minute, last_minute) < 60 and start < _DAY and end <= _DAY:
            return start, (end - start) % _DAY or _DAY
    raise ValueError(f"{word!r:.60} is not a range of times from 00:00 to 24:00; {_EXAMPLE}")


def _zone(word: str) -> tzinfo | None:
    if word.upper() == "UTC":
        return UTC
    name = _zone_names().get(word.lower())
    return ZoneInfo(name) if name else None


@cache
def _zone_names() -> dict[str, str]:
    # "localtime" would mean another zone on each machine.
    return {name.lower(): name for name in available_timezones() - {"localtime"}}
