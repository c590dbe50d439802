"""Durations, budgets and sizes as people write them."""

import math
import re
from datetime import UTC, datetime

_SECONDS = {
    name: seconds
    for names, seconds in (
        ("ms", 0.001),
        ("s sec secs second seconds", 1),
        ("m min mins minute minutes", 60),
        ("h hr hrs hour hours", 3600),
        ("d day days", 86_400),
        ("w week weeks", 604_800),
    )
    for name in names.split()
}
_BYTES = {"": 1, "b": 1, "kb": 10**3, "mb": 10**6, "gb": 10**9, "kib": 2**10, "mib": 2**20, "gib": 2**30}
_QUANTITY = re.compile(r"((?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:e[-+]?[0-9]{1,3})?) *(/?) *([a-z]*)")

LONGEST_DURATION = 3650 * 86_400
LEAST_BUDGET, GREATEST_BUDGET = 1 / 604_800, 1e6


class PerUrl(float):
    """Polls a second for each URL."""

    SUFFIX = "/url"

    def __repr__(self) -> str:
        return f"{float(self)!r}{self.SUFFIX}"


def total_budget(budget: float, urls: int) -> float:
    """Polls a second for so many URLs."""
    return min(budget * max(urls, 1), GREATEST_BUDGET) if isinstance(budget, PerUrl) else budget


def _split(value: object) -> tuple[float, bool, str] | None:
    """The number, whether a slash follows it, and the unit."""
    text = str(value).strip().lower()
    match = _QUANTITY.fullmatch(text) if len(text) < 64 else None
    if match is None or not math.isfinite(number := float(match[1])):
        return None
    return number, bool(match[2]), match[3]


def parse_duration(value: object) -> float:
    """Seconds, from a number or from text such as `90s`, `5m`, `2h` or `1d`."""
    match _split(value):
        case (number, False, unit) if not unit or unit in _SECONDS:
            seconds = number * _SECONDS[unit or "s"]
            if seconds > LONGEST_DURATION:
                raise ValueError(f"{value!r:.60} is too long; use at most 3650d")
            return seconds
    raise ValueError(f"{value!r:.60} is not a duration; use seconds, or a form such as 90s, 5m, 2h or 1d")


def parse_budget(value: object) -> float:
    """Polls per second, from text such as `60/min`. A bare number is refused as ambiguous."""
    match _split(value):
        case (number, True, unit) if unit in _SECONDS:
            budget = number / _SECONDS[unit]
            if not LEAST_BUDGET <= budget <= GREATEST_BUDGET:
                raise ValueError(f"{value!r:.60} is out of range; use from 1/week to 1000000/s")
            return budget
    raise ValueError(f"{value!r:.60} is not a budget; use a form such as 5/s, 60/min, 1000/h or 500/day")


def parse_any_budget(value: object) -> float:
    """As `parse_budget`, or a `PerUrl` from text such as `24/day/url`."""
    rate, _, unit = str(value).rpartition("/")
    return PerUrl(parse_budget(rate)) if unit.strip().lower() == "url" else parse_budget(value)


def parse_size(value: object) -> int:
    """Bytes, from a number or from text such as `500KB` or `10MB`."""
    match _split(value):
        case (number, False, unit) if unit in _BYTES and 1 <= number * _BYTES[unit] <= 10**12:
            return int(number * _BYTES[unit])
    raise ValueError(f"{value!r:.60} is not a size; use bytes, or a form such as 500KB or 10MB")


def format_duration(seconds: float) -> str:
    """A rounded duration for people to read, such as `2.5 h`."""
    for unit, size in ("d", 86_400), ("h", 3600), ("min", 60):
        if seconds >= size:
            return f"{round(seconds / size, 1):g} {unit}"
    return f"{seconds:.2g} s"


def format_budget(per_second: float) -> str:
    """A budget in the form that `parse_any_budget` reads, in a unit that makes it whole if one does."""
    if isinstance(per_second, PerUrl):
        return _format_rate(per_second, "day", "week") + PerUrl.SUFFIX
    return _format_rate(per_second, "min", "h", "day")


def _format_rate(per_second: float, *units: str) -> str:
    for unit in units:
        count = per_second * _SECONDS[unit]
        if count >= 1 and math.isclose(count, round(count)):
            return f"{round(count)}/{unit}"
    return f"{per_second:.6g}/s"


def format_time(seconds: float) -> str:
    """Unix seconds in RFC 3339, in UTC."""
    return f"{datetime.fromtimestamp(seconds, UTC):%Y-%m-%dT%H:%M:%SZ}"
