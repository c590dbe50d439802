"""What goes into the allocator and what comes out of it."""

import math
from collections.abc import Hashable
from typing import Any, Literal, NamedTuple

Limit = Literal["none", "min_interval", "max_interval", "host", "backoff", "baseline", "paused"]


class Resource(NamedTuple):
    key: Hashable
    known_at: float | None  # the last successful poll; None if it needs a baseline
    weight: float = 1.0
    min_interval: float | None = None
    max_interval: float | None = None
    host: Hashable | None = None
    state: bytes | None = None
    not_before: float | None = None
    failing: bool = False
    paused: bool = False


class Estimate(NamedTuple):
    rate: float  # changes a second: the median, then a 95% interval
    rate_low: float
    rate_high: float
    polls_per_second: float
    due_at: float | None
    limit: Limit  # what, other than the budget, sets polls_per_second
    observations: int


class Band(NamedTuple):
    """The chance of a change within each interval, with a 95% band."""

    intervals: list[float]
    mean: list[float]
    low: list[float]
    high: list[float]


class Forecast(NamedTuple):
    budget: float
    changes_per_day: float
    mean_delay: float  # seconds from a change to the poll that finds it
    uniform_changes_per_day: float
    uniform_mean_delay: float


def finite(name: str, value: Any) -> float:
    try:
        if math.isfinite(value):
            return float(value)
    except TypeError:
        pass
    raise ValueError(f"{name} must be a finite number, not {value!r:.60}")


def positive(name: str, value: Any) -> float:
    if (number := finite(name, value)) <= 0:
        raise ValueError(f"{name} must be above zero, not {value!r}")
    return number


def not_negative(name: str, value: Any) -> float:
    if (number := finite(name, value)) < 0:
        raise ValueError(f"{name} must be zero or more, not {value!r}")
    return number
