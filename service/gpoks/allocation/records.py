"""What goes into the allocator, the checks on it, and what comes out."""

import math
import operator
from collections.abc import Hashable
from typing import Any, Literal, NamedTuple

Limit = Literal["none", "min_interval", "max_interval", "host", "costly", "backoff", "baseline", "paused"]

_INSTANT, FOREVER = 1e-6, 1e12  # seconds that stand in for zero and infinity, so that arithmetic stays finite


class Resource(NamedTuple):
    """One thing to poll, as `Allocator.load` takes it."""

    key: Hashable
    known_at: float | None  # the last successful poll; None if it needs a baseline
    weight: float = 1.0
    min_interval: float | None = None  # None for the allocator's default
    max_interval: float | None = None
    host: Hashable | None = None
    state: bytes | None = None  # from `Allocator.state` or `seed_state`; None keeps what is known
    not_before: float | None = None  # the end of a back-off
    failing: bool = False  # its last poll failed
    paused: bool = False


class _EstimateTuple(NamedTuple):
    rate: float  # changes a second: the median, then a 95% interval
    rate_low: float
    rate_high: float
    polls_per_second: float
    due_at: float | None  # None while it is paused
    limit: Limit  # what, other than the budget, sets polls_per_second
    observations: int


class Estimate(_EstimateTuple):
    """What is believed about one resource, and what is planned for it.

    It unpacks into the seven fields above. Those about hints are read by name only.
    """

    hinted_at: float | None = None  # the latest hint since its last poll
    hint_chance: float = 0.0  # that one of those hints is right
    due_to_hint: bool = False  # they make it due now
    announced: float = 0.0  # the share of its changes, or a source's pages', that hints are trusted to tell


class Trust(NamedTuple):
    """What has been learned about one host's hints. The shares favour its recent polls."""

    hints: int  # received
    precision: float  # the share of hinted polls that found a change; 0.5 before the first
    recall: float  # the share of changes that came with a hint; it starts at 0.5
    credence: float  # how far its hints are used, from 0, when they do no better than chance, to 1
    checked: int  # hinted polls
    last_hint_at: float


class Band(NamedTuple):
    """The chance of a change within each interval, with a 95% band."""

    intervals: list[float]
    mean: list[float]
    low: list[float]
    high: list[float]


class Forecast(NamedTuple):
    """What a budget is expected to yield, and what it would if all resources were polled equally often."""

    budget: float
    changes_per_day: float  # polls that find a change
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


def fraction(name: str, value: Any) -> float:
    if not 0 <= (number := finite(name, value)) <= 1:
        raise ValueError(f"{name} must be from 0 to 1, not {value!r}")
    return number


def whole_number(name: str, value: Any, least: int = 0) -> int:
    if not hasattr(value, "__index__") or value < least:
        raise ValueError(f"{name} must be a whole number, {least} or more, not {value!r:.60}")
    return operator.index(value)


def interval_bounds(
    min_interval: float | None, max_interval: float | None, defaults: tuple[float, float]
) -> tuple[float, float]:
    """The least and greatest interval. A bound that is given overrides a default that contradicts it."""
    if min_interval is None and max_interval is None:
        return defaults
    least, greatest = defaults
    if min_interval is not None:
        least = max(not_negative("min_interval", min_interval), _INSTANT)
    if max_interval is not None:
        greatest = FOREVER if max_interval == math.inf else positive("max_interval", max_interval)
    greatest = min(max(float(greatest), _INSTANT), FOREVER)
    if least <= greatest:
        return least, greatest
    if min_interval is not None and max_interval is not None:
        raise ValueError(f"min_interval ({min_interval}) must not exceed max_interval ({max_interval})")
    return (greatest, greatest) if min_interval is None else (least, least)
