"""The public face of allocation: checks arguments and speaks in keys."""

import math
import operator
from collections.abc import Hashable, Iterable, Sequence
from typing import Any

import numpy as np

from gpoks.allocation import reports, state
from gpoks.allocation.engine import Engine
from gpoks.allocation.knapsack import OBJECTIVES
from gpoks.allocation.plan import LONG_HOLD
from gpoks.allocation.records import Band, Estimate, Forecast, Resource, finite, not_negative, positive

_INSTANT, _FOREVER = 1e-6, 1e12  # seconds; they stand in for bounds of zero and infinity


def _count(name: str, value: Any, least: int = 0) -> int:
    if not hasattr(value, "__index__") or value < least:
        raise ValueError(f"{name} must be a whole number, {least} or more, not {value!r:.60}")
    return operator.index(value)


def _bounds(least: float | None, greatest: float | None, usual: tuple[float, float]) -> tuple[float, float]:
    """A resource's own bound overrides a default that contradicts it."""
    if least is None and greatest is None:
        return usual
    low = usual[0] if least is None else max(not_negative("min_interval", least), _INSTANT)
    high = usual[1] if greatest is None else _FOREVER if greatest == math.inf else greatest
    high = min(max(positive("max_interval", high), _INSTANT), _FOREVER)
    if low <= high:
        return low, high
    if least is not None and greatest is not None:
        raise ValueError(f"min_interval ({least}) must not exceed max_interval ({greatest})")
    return (high, high) if least is None else (low, low)


class Allocator:
    """Decides which resources to poll within `budget` polls a second, and learns from the results.

    Times are Unix seconds, given by the caller. A key that `next` offers is not offered again until
    `observe`, `baseline`, `fail` or `release` settles it; those ignore keys that were removed.
    Not safe for use by several threads at once.

    `host_gap` is the least gap between polls of one host, and `host_concurrency` the most unsettled
    keys of one host. A host's key may be offered up to `lookahead` seconds before its slot.
    """

    def __init__(
        self,
        budget: float,
        objective: str = "changes",
        min_interval: float = 300,
        max_interval: float = 86_400,
        seed: int | None = None,
        *,
        host_gap: float = 0.0,
        host_concurrency: int | None = None,
        lookahead: float = 0.0,
    ) -> None:
        self._bounds = _bounds(min_interval, max_interval, (300, 86_400))
        self._engine = Engine(budget, objective, not_negative("host_gap", host_gap), seed)
        self._table, self._hosts, self._plan = self._engine.table, self._engine.hosts, self._engine.plan
        self.budget, self.objective = budget, objective
        self.host_concurrency, self.lookahead = host_concurrency, lookahead

    @property
    def budget(self) -> float:
        return self._plan.budget

    @budget.setter
    def budget(self, budget: float) -> None:
        self._plan.budget = positive("budget", budget)
        self._engine.invalidate(everything=True)

    @property
    def objective(self) -> str:
        return self._plan.objective

    @objective.setter
    def objective(self, objective: str) -> None:
        if objective not in OBJECTIVES:
            raise ValueError(f"objective must be 'changes' or 'delay', not {objective!r:.60}")
        self._plan.objective = objective
        self._engine.invalidate(everything=True)

    @property
    def host_concurrency(self) -> int | None:
        return self._hosts.concurrency

    @host_concurrency.setter
    def host_concurrency(self, most: int | None) -> None:
        self._hosts.concurrency = None if most is None else _count("host_concurrency", most, 1)
        self._engine.stir_all()

    @property
    def lookahead(self) -> float:
        return self._hosts.lookahead

    @lookahead.setter
    def lookahead(self, seconds: float) -> None:
        if not_negative("lookahead", seconds) != self._hosts.lookahead:
            self._hosts.lookahead = seconds
            self._engine.stir_all()

    @property
    def stretch(self) -> float:
        """The factor by which greatest intervals are stretched to need at most half the budget."""
        if self._table.rows:
            self._refresh(self._engine.latest)
            return self._plan.stretch
        return 1.0

    def __len__(self) -> int:
        return len(self._table.rows)

    def __contains__(self, key: object) -> bool:
        return key in self._table.rows

    def add(
        self,
        key: Hashable,
        now: float,
        *,
        weight: float = 1.0,
        min_interval: float | None = None,
        max_interval: float | None = None,
        host: Hashable | None = None,
        prior_rate: float | None = None,
        history: Iterable[float] = (),
    ) -> None:
        """Add a key whose content is known at `now`. See `seed_state` for the last two arguments."""
        history = list(history)
        seed = state.seed_state(prior_rate, history, now) if history or prior_rate is not None else None
        self.load([Resource(key, now, weight, min_interval, max_interval, host, seed)], now)

    def load(self, resources: Iterable[Resource], now: float) -> list[Any]:
        """Add or update resources, all or none. Returns the keys whose state was damaged and is reset."""
        engine, table, now = self._engine, self._table, self._time(now)
        checked = [(resource, *self._check(resource)) for resource in resources]
        engine.learn()
        states: dict[int, bytes] = {}
        for resource, least, greatest in checked:
            if (row := table.rows.get(resource.key)) is not None:
                engine.stir(table.host.item(row))
            row = table.put(resource, least, greatest, now)
            engine.touch(row, loaded=True)
            if resource.state is not None:
                states[row] = resource.state
        reset = []
        if states:
            rows = np.array(list(states))
            beliefs, damaged = state.decode(list(states.values()))
            table.restore(rows, beliefs)
            reset = [table.keys[row] for row in rows[damaged]]
        engine.invalidate(everything=len(checked) > 256)
        engine.catch_up_if_behind(now)
        return reset

    def _check(self, resource: Resource) -> tuple[float, float]:
        hash((resource.key, resource.host))
        positive("weight", resource.weight)
        if resource.known_at is not None:
            finite("known_at", resource.known_at)
        if resource.not_before is not None:
            finite("not_before", resource.not_before)
        return _bounds(resource.min_interval, resource.max_interval, self._bounds)

    def remove(self, key: Hashable) -> None:
        if (row := self._table.rows.get(key)) is not None:
            self._engine.learn(row)
            self._engine.touch(row)
            self._table.remove(key, self._engine.latest)
            self._engine.invalidate()
            self._engine.catch_up_if_behind(self._engine.latest)

    def next(self, now: float, k: int) -> list[Any]:
        """Up to `k` distinct keys to poll now, best first."""
        keys = self._table.keys
        return [keys[row] for row in self._engine.offer(finite("now", now), _count("k", k))]

    def take(self, key: Hashable, now: float) -> None:
        """Mark a key as being polled out of turn, which uses up its host's slot."""
        if (row := self._table.rows.get(key)) is not None:
            self._hosts.occupy(self._table.host.item(row), self._time(now))
            self._table.set_in_flight(row, True)
            self._engine.touch(row)

    def observe(self, key: Hashable, now: float, changed: bool) -> float:
        """Learn from a successful poll. Returns the chance of a change that was predicted for it."""
        now = self._time(now)
        if (row := self._table.rows.get(key)) is None:
            return 0.0
        chance = self._engine.chance(row, now)
        if (interval := now - self._table.known_at.item(row)) > 0:
            self._engine.teach(row, interval, bool(changed), now)
        self._succeed(row, now)
        return chance

    def baseline(self, key: Hashable, now: float) -> None:
        """Record that the content is known at `now`, and learn nothing."""
        if (row := self._table.rows.get(key)) is not None:
            self._succeed(row, self._time(now))

    def _succeed(self, row: int, now: float) -> None:
        table = self._table
        table.known_at[row], table.not_before[row] = now, -math.inf
        if table.failures.item(row):
            table.failures[row] = table.backoff[row] = 0
            self._engine.invalidate()
        table.set_in_flight(row, False)
        self._engine.touch(row, polled=True)
        self._engine.catch_up_if_behind(now)

    def fail(self, key: Hashable, now: float, retry_at: float | None = None) -> None:
        """Record a failed poll, which teaches nothing. By default the wait doubles with each one."""
        table, now = self._table, self._time(now)
        if (row := table.rows.get(key)) is None:
            return
        if retry_at is None:
            least, greatest = table.min_interval.item(row), table.max_interval.item(row)
            wait = min(max(least, 1.0) * 2.0 ** min(table.failures.item(row), 40), greatest)
            retry_at = now + max(wait * self._engine.rng.uniform(0.75, 1), least)
        table.not_before[row] = finite("retry_at", retry_at)
        table.backoff[row] = min(max(retry_at - now, 0), _FOREVER)
        table.failures[row] += 1
        table.set_in_flight(row, False)
        self._engine.touch(row, polled=True)
        self._engine.invalidate()

    def release(self, key: Hashable) -> None:
        """Settle a key that was offered but never polled; it keeps its turn."""
        if (row := self._table.rows.get(key)) is not None:
            self._table.set_in_flight(row, False)
            self._engine.touch(row)

    def set_host_gap(self, host: Hashable, gap: float) -> None:
        gap, hosts = not_negative("gap", gap), self._hosts
        number = hosts.number(host)
        if host is not None and hosts.gap.item(number) != gap:
            hosts.slot[number] += gap - hosts.gap[number]
            hosts.gap[number], hosts.level[number] = gap, math.inf
            self._engine.stir(number)
            self._engine.invalidate(everything=hosts.active.item(number) > 256)

    def hold_host(self, host: Hashable, until: float) -> None:
        """Offer none of the host's keys before `until`. Replaces an earlier hold."""
        engine, hosts = self._engine, self._hosts
        if until != math.inf:
            finite("until", until)
        if (number := hosts.numbers.get(host)) is not None:
            if max(until, hosts.hold.item(number)) > engine.latest + LONG_HOLD:
                engine.invalidate()
            hosts.hold[number] = min(until, _FOREVER)
            engine.stir(number)

    def state(self, key: Hashable) -> bytes:
        """The key's posterior, to be stored and given back to `load`."""
        row = self._table.rows[key]
        self._engine.learn(row)
        return state.encode(self._table.posterior.table[row])

    def chance(self, key: Hashable, now: float) -> float:
        """The predicted chance that a poll at `now` finds a change; zero for an unknown key."""
        row = self._table.rows.get(key)
        return 0.0 if row is None else self._engine.chance(row, finite("now", now))

    def estimate(self, keys: Iterable[Hashable], now: float) -> list[Estimate]:
        rows = np.array([self._table.rows[key] for key in keys], np.intp)
        self._refresh(now)
        return reports.estimates(self._plan, rows, self._engine.schedule.due_at(rows, now), now)

    def top(self, n: int, now: float) -> list[Any]:
        """The `n` keys with the greatest allotments, greatest first."""
        self._refresh(now)
        return [self._table.keys[row] for row in reports.top(self._plan, _count("n", n), now)]

    def posterior(self, key: Hashable, now: float, intervals: Sequence[float] | None = None) -> Band:
        """The chance of a change by interval, at an average hour of the week."""
        self._refresh(now)
        grid = None if intervals is None else [not_negative("an interval", each) for each in intervals]
        return reports.band(self._plan, self._table.rows[key], grid)

    def forecast(self, budgets: Sequence[float], now: float) -> list[Forecast]:
        """What each budget would yield under the current objective, beside uniform polling."""
        self._refresh(now)
        return reports.forecast(self._plan, [positive("budget", budget) for budget in budgets], now)

    def _refresh(self, now: float) -> None:
        self._engine.catch_up(finite("now", now), exact=True)

    def _time(self, now: float) -> float:
        if (now := finite("now", now)) > self._engine.latest:
            self._engine.latest = now
        return now
