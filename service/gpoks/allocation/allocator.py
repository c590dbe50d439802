"""The public class. It checks arguments, turns keys into rows, and leaves the work to `engine`."""

import math
from collections.abc import Hashable, Iterable, Sequence
from typing import Any

import numpy as np

from gpoks.allocation import reports, state
from gpoks.allocation.engine import FEW_RESOURCES, Engine
from gpoks.allocation.knapsack import OBJECTIVES
from gpoks.allocation.plan import LONG_HOLD
from gpoks.allocation.records import (
    FOREVER,
    Band,
    Estimate,
    Forecast,
    Resource,
    finite,
    interval_bounds,
    not_negative,
    positive,
    whole_number,
)

_MIN_INTERVAL, _MAX_INTERVAL = 300, 86_400

# The first back-off is the least interval, but at least this many seconds. Higher spares a failing
# server; lower recovers sooner.
_LEAST_FIRST_BACKOFF = 1.0
# A back-off is cut at random to as little as this share. Lower spreads out the retries of resources that
# failed together, and retries sooner on average.
_LEAST_BACKOFF_SHARE = 0.75
_MOST_DOUBLINGS = 40  # keeps the power finite


class Allocator:
    """Decides which resources to poll within `budget` polls a second, and learns from the results.

    Times are Unix seconds, given by the caller. A key that `next` offers is in flight, and is not offered
    again, until `observe`, `baseline`, `fail` or `release` settles it; those ignore keys that were removed.
    Not safe for use by several threads at once.

    `host_gap` is the least seconds between polls of one host, and `host_concurrency` the most keys of one
    host in flight. A key may be offered up to `lookahead` seconds before its host's gap is over.
    """

    def __init__(
        self,
        budget: float,
        objective: str = "changes",
        min_interval: float = _MIN_INTERVAL,
        max_interval: float = _MAX_INTERVAL,
        seed: int | None = None,
        *,
        host_gap: float = 0.0,
        host_concurrency: int | None = None,
        lookahead: float = 0.0,
    ) -> None:
        self._default_bounds = interval_bounds(min_interval, max_interval, (_MIN_INTERVAL, _MAX_INTERVAL))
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
        self._engine.note_edit(urgent=True)

    @property
    def objective(self) -> str:
        return self._plan.objective

    @objective.setter
    def objective(self, objective: str) -> None:
        if objective not in OBJECTIVES:
            raise ValueError(f"objective must be 'changes' or 'delay', not {objective!r:.60}")
        self._plan.objective = objective
        self._engine.note_edit(urgent=True)

    @property
    def host_concurrency(self) -> int | None:
        return self._hosts.concurrency

    @host_concurrency.setter
    def host_concurrency(self, most: int | None) -> None:
        self._hosts.concurrency = None if most is None else whole_number("host_concurrency", most, 1)
        self._engine.recheck_all_hosts()

    @property
    def lookahead(self) -> float:
        return self._hosts.lookahead

    @lookahead.setter
    def lookahead(self, seconds: float) -> None:
        if not_negative("lookahead", seconds) != self._hosts.lookahead:
            self._hosts.lookahead = seconds
            self._engine.recheck_all_hosts()

    @property
    def stretch(self) -> float:
        """The factor by which greatest intervals are stretched to need at most half the budget."""
        if self._table.rows:
            self._prepare_report(self._engine.latest)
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
        engine, table, now = self._engine, self._table, self._note_time(now)
        checked = [(resource, *self._check(resource)) for resource in resources]
        engine.learn()
        states: dict[int, bytes] = {}
        for resource, min_interval, max_interval in checked:
            if (row := table.rows.get(resource.key)) is not None:  # It may be leaving its host.
                engine.recheck_host(table.host.item(row))
            row = table.put(resource, min_interval, max_interval, now)
            engine.note_row_changed(row, loaded=True)
            if resource.state is not None:
                states[row] = resource.state
        reset = []
        if states:
            rows = np.array(list(states))
            beliefs, damaged = state.decode(list(states.values()))
            table.restore(rows, beliefs)
            reset = [table.keys[row] for row in rows[damaged]]
        engine.note_edit(urgent=len(checked) > FEW_RESOURCES)
        engine.catch_up_if_behind(now)
        return reset

    def _check(self, resource: Resource) -> tuple[float, float]:
        """Raise if anything is wrong with the resource, or else return its least and greatest interval."""
        hash((resource.key, resource.host))
        positive("weight", resource.weight)
        if resource.known_at is not None:
            finite("known_at", resource.known_at)
        if resource.not_before is not None:
            finite("not_before", resource.not_before)
        return interval_bounds(resource.min_interval, resource.max_interval, self._default_bounds)

    def remove(self, key: Hashable) -> None:
        if (row := self._table.rows.get(key)) is not None:
            self._engine.learn(row)
            self._engine.note_row_changed(row)
            self._table.remove(key, self._engine.latest)
            self._engine.note_edit()
            self._engine.catch_up_if_behind(self._engine.latest)

    def next(self, now: float, k: int) -> list[Any]:
        """Up to `k` distinct keys to poll now, best first."""
        keys = self._table.keys
        return [keys[row] for row in self._engine.offer(finite("now", now), whole_number("k", k))]

    def take(self, key: Hashable, now: float) -> None:
        """Mark a key as in flight although `next` did not offer it. This counts against its host's gap."""
        if (row := self._table.rows.get(key)) is not None:
            self._hosts.use_slot(self._table.host.item(row), self._note_time(now))
            self._table.set_in_flight(row, True)
            self._engine.note_row_changed(row)

    def observe(self, key: Hashable, now: float, changed: bool) -> float:
        """Learn from a successful poll. Returns the chance of a change that was predicted for it."""
        now = self._note_time(now)
        if (row := self._table.rows.get(key)) is None:
            return 0.0
        chance = self._engine.chance(row, now)
        if (interval := now - self._table.known_at.item(row)) > 0:
            self._engine.note_observation(row, interval, bool(changed), now)
        self._settle_success(row, now)
        return chance

    def baseline(self, key: Hashable, now: float) -> None:
        """Record that the content is known at `now`, and learn nothing."""
        if (row := self._table.rows.get(key)) is not None:
            self._settle_success(row, self._note_time(now))

    def _settle_success(self, row: int, now: float) -> None:
        table = self._table
        table.known_at[row], table.not_before[row] = now, -math.inf
        if table.failures.item(row):
            table.failures[row] = table.backoff[row] = 0
            self._engine.note_edit()
        table.set_in_flight(row, False)
        self._engine.note_row_changed(row, polled=True)
        self._engine.catch_up_if_behind(now)

    def fail(self, key: Hashable, now: float, retry_at: float | None = None) -> None:
        """Record a failed poll, which teaches nothing. By default the wait doubles with each one."""
        table, now = self._table, self._note_time(now)
        if (row := table.rows.get(key)) is None:
            return
        if retry_at is None:
            least, greatest = table.min_interval.item(row), table.max_interval.item(row)
            doublings = min(table.failures.item(row), _MOST_DOUBLINGS)
            wait = min(max(least, _LEAST_FIRST_BACKOFF) * 2.0**doublings, greatest)
            retry_at = now + max(wait * self._engine.rng.uniform(_LEAST_BACKOFF_SHARE, 1), least)
        table.not_before[row] = finite("retry_at", retry_at)
        table.backoff[row] = min(max(retry_at - now, 0), FOREVER)
        table.failures[row] += 1
        table.set_in_flight(row, False)
        self._engine.note_row_changed(row, polled=True)
        self._engine.note_edit()

    def release(self, key: Hashable) -> None:
        """Settle a key that was offered but never polled; it keeps its place in the queue."""
        if (row := self._table.rows.get(key)) is not None:
            self._table.set_in_flight(row, False)
            self._engine.note_row_changed(row)

    def set_host_gap(self, host: Hashable, gap: float) -> None:
        """Give one host its own least seconds between polls, in place of `host_gap`."""
        gap, hosts = not_negative("gap", gap), self._hosts
        number = hosts.number(host)
        if host is not None and hosts.gap.item(number) != gap:
            hosts.next_slot[number] += gap - hosts.gap[number]
            hosts.gap[number], hosts.level[number] = gap, math.inf
            self._engine.recheck_host(number)
            self._engine.note_edit(urgent=hosts.active.item(number) > FEW_RESOURCES)

    def hold_host(self, host: Hashable, until: float) -> None:
        """Offer none of the host's keys before `until`. Replaces an earlier hold."""
        engine, hosts = self._engine, self._hosts
        if until != math.inf:
            finite("until", until)
        if (number := hosts.numbers.get(host)) is not None:
            if max(until, hosts.held_until.item(number)) > engine.latest + LONG_HOLD:
                engine.note_edit()
            hosts.held_until[number] = min(until, FOREVER)
            engine.recheck_host(number)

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
        """What is believed about each key, and what is planned for it."""
        rows = np.array([self._table.rows[key] for key in keys], np.intp)
        self._prepare_report(now)
        return reports.estimates(self._plan, rows, self._engine.schedule.timing.due_at(rows, now), now)

    def top(self, n: int, now: float) -> list[Any]:
        """The `n` keys that are allotted the most polls, most first."""
        self._prepare_report(now)
        return [self._table.keys[row] for row in reports.top(self._plan, whole_number("n", n), now)]

    def posterior(self, key: Hashable, now: float, intervals: Sequence[float] | None = None) -> Band:
        """The chance of a change by interval, at an average hour of the week."""
        self._prepare_report(now)
        grid = None if intervals is None else [not_negative("an interval", each) for each in intervals]
        return reports.band(self._plan, self._table.rows[key], grid)

    def forecast(self, budgets: Sequence[float], now: float) -> list[Forecast]:
        """What each budget would yield under the current objective, beside uniform polling."""
        self._prepare_report(now)
        return reports.forecast(self._plan, [positive("budget", budget) for budget in budgets], now)

    def _prepare_report(self, now: float) -> None:
        self._engine.catch_up(finite("now", now), for_report=True)

    def _note_time(self, now: float) -> float:
        """Check a time that the caller gave, and remember the latest."""
        if (now := finite("now", now)) > self._engine.latest:
            self._engine.latest = now
        return now
