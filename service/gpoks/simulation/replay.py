"""Replay change histories against the allocator and against other crawlers' rules.

Every policy may make the same polls at the same ticks, and learns only whether a poll found a change.
"""

from bisect import bisect_right
from collections.abc import Callable, Hashable, Sequence
from typing import Any, NamedTuple, Protocol

import numpy as np

from gpoks.allocation import Allocator
from gpoks.simulation.traces import Trace

TICKS = 8064  # one every ten minutes for eight weeks
RIVALS = {"uniform": (1.0, 1.0), "nutch": (0.8, 1.4), "stormcrawler": (0.5, 1.5)}


class Policy(Protocol):
    def add(self, key: Any, now: float) -> None: ...
    def next(self, now: float, k: int) -> list[Any]: ...
    def observe(self, key: Any, now: float, changed: bool) -> object: ...
    def remove(self, key: Any) -> None: ...


class Terms(NamedTuple):
    """What every policy is held to."""

    budget: float  # polls a second
    min_interval: float
    max_interval: float


class Score(NamedTuple):
    polls: int
    found: int  # polls that saw a change
    mean_delay: float  # seconds from a change to the next poll, or to the end of the trace
    stale: float  # the share of the time that a stored copy is out of date


class IntervalRule:
    """Multiplies a resource's interval by one factor after a change and by another after none.

    The crawlers that do this have no budget, so here the most overdue, relative to its interval, goes first.
    """

    def __init__(self, size: int, terms: Terms, after_change: float, after_none: float) -> None:
        self._terms, self._factors = terms, (after_none, after_change)
        self._intervals = np.full(size, size / terms.budget).clip(terms.min_interval, terms.max_interval)
        self._polled_at = np.full(size, np.inf)

    def add(self, key: int, now: float) -> None:
        self._polled_at[key] = now

    def remove(self, key: int) -> None:
        self._polled_at[key] = np.inf

    def next(self, now: float, k: int) -> list[Hashable]:
        keys = (self._polled_at + self._terms.min_interval <= now).nonzero()[0]
        if len(keys) > k:
            age = now - self._polled_at[keys]
            urgency = np.where(age >= self._terms.max_interval, 1e12 + age, age / self._intervals[keys])
            keys = keys[np.argpartition(urgency, -k)[-k:]]
        return list(keys.tolist())

    def observe(self, key: int, now: float, changed: bool) -> None:
        self._polled_at[key] = now
        interval = self._intervals[key] * self._factors[changed]
        self._intervals[key] = min(max(interval, self._terms.min_interval), self._terms.max_interval)


def usual_terms(traces: Sequence[Trace]) -> Terms:
    """For eight weeks: a poll a day for each resource, from ten minutes to two weeks apart. Else in scale."""
    horizon = max(trace.horizon for trace in traces)
    return Terms(56 * len(traces) / horizon, horizon / TICKS, horizon / 4)


def policies(size: int, terms: Terms, seed: int) -> dict[str, Policy]:
    rivals: dict[str, Policy] = {name: IntervalRule(size, terms, *rule) for name, rule in RIVALS.items()}
    return rivals | {
        f"gpoks {objective}": Allocator(terms.budget, objective, terms.min_interval, terms.max_interval, seed)
        for objective in ("changes", "delay")
    }


def replay(
    traces: Sequence[Trace],
    policy: Policy,
    terms: Terms,
    ticks: int = TICKS,
    on_tick: Callable[[], object] = lambda: None,
) -> Score:
    horizon = max(trace.horizon for trace in traces)
    ending = sorted(range(len(traces)), key=lambda key: -traces[key].horizon)
    seen = [bisect_right(trace.changes, 0) for trace in traces]
    changes = sum(len(trace.changes) for trace in traces) - sum(seen)
    asked = polls = found = 0
    waited = stale = 0.0

    def catch_up(key: int, now: float) -> bool:
        nonlocal waited, stale
        times = traces[key].changes
        new = times[seen[key] : bisect_right(times, now)]
        if new:
            seen[key] += len(new)
            waited += now * len(new) - sum(new)
            stale += now - new[0]
        return bool(new)

    for key in range(len(traces)):
        policy.add(key, 0.0)
    for tick in range(1, ticks + 1):
        now = horizon * tick / ticks
        while ending and traces[ending[-1]].horizon < now:
            policy.remove(ending.pop())
        allowed = int(terms.budget * now + 1e-9)
        for key in policy.next(now, allowed - asked) if allowed > asked else ():
            changed = catch_up(key, now)
            policy.observe(key, now, changed)
            polls, found = polls + 1, found + changed
        asked = allowed
        on_tick()
    for key, trace in enumerate(traces):
        catch_up(key, trace.horizon)
    return Score(polls, found, waited / max(changes, 1), stale / sum(trace.horizon for trace in traces))
