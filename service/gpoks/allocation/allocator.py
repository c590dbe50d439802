"""The public class. It checks arguments, turns keys into rows, and leaves the work to `engine`.

Its settings are in `controls`, and its methods for hints in `hint_methods`.
"""

import math
from collections.abc import Hashable, Iterable, Sequence
from typing import Any

import numpy as np

from gpoks.allocation import reports, state
from gpoks.allocation.columns import COUNT
from gpoks.allocation.engine import FEW_RESOURCES
from gpoks.allocation.hint_methods import HintMethods
from gpoks.allocation.records import (
    FOREVER,
    Band,
    Estimate,
    Forecast,
    Resource,
    finite,
    fraction,
    interval_bounds,
    not_negative,
    positive,
    whole_number,
)

# The first back-off is the least interval, but at least this many seconds. Higher spares a failing
# server; lower recovers sooner.
_LEAST_FIRST_BACKOFF = 1.0
# A back-off is cut at random to as little as this share. Lower spreads out the retries of resources that
# failed together, and retries sooner on average.
_LEAST_BACKOFF_SHARE = 0.75
_MOST_DOUBLINGS = 40  # keeps the power finite


class Allocator(HintMethods):
    """Decides which resources to poll within `budget` polls a second, and learns from the results.

    Times are Unix seconds, given by the caller. A key that `next` offers is in flight, and is not offered
    again, until `observe`, `baseline`, `fail` or `release` settles it; those ignore keys that were removed.
    Not safe for use by several threads at once.

    `host_gap` is the least seconds between polls of one host, and `host_concurrency` the most keys of one
    host in flight. A key may be offered up to `lookahead` seconds before its host's gap is over.
    """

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
        if self._plan.listener:
            self._plan.listener.grow_to_table()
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
            if self._plan.listener:
                self._engine.note_rows_changed(self._plan.listener.forget(row))
            self._table.remove(key, self._engine.latest)
            self._engine.note_edit()
            self._engine.catch_up_if_behind(self._engine.latest)

    def pause(self, keys: Iterable[Hashable]) -> None:
        """Offer these keys no more until `resume`. They keep their place, and their polls go to others."""
        self._set_active(keys, False)

    def resume(self, keys: Iterable[Hashable]) -> None:
        self._engine.schedule.expects_crowds = True
        self._set_active(keys, True)

    def _set_active(self, keys: Iterable[Hashable], active: bool) -> None:
        table = self._table
        if rows := [row for row in table.known_rows(keys) if table.active.item(row) != active]:
            for row in rows:
                table.set_active(row, active)
            self._engine.note_rows_changed(rows)
            self._engine.note_edit(urgent=len(rows) > FEW_RESOURCES)

    def set_cost(self, key: Hashable, share: float) -> None:
        """Set the share of the key's polls, from 0 to 1, that count against `costly_budget`."""
        share = fraction("share", share)
        if (row := self._table.rows.get(key)) is not None and self._table.cost[row] != np.float32(share):
            self._table.set_cost(row, share)
            self._engine.note_row_changed(row)
            self._engine.note_edit()

    def seed(self, key: Hashable, history: Iterable[float], now: float) -> bool:
        """Start the key's belief from the times of past changes, such as the dates in a feed.

        Returns False, and does nothing, if it has been observed or `history` says nothing.
        """
        beliefs, _ = state.decode([state.seed_state(None, history, now)])
        if (row := self._table.rows.get(key)) is None or not beliefs.any():
            return False
        self._engine.learn(row)
        if self._table.posterior.table.item(row, COUNT):
            return False
        self._table.restore(np.array([row]), beliefs)
        self._engine.note_row_changed(row)
        return True

    def next(self, now: float, k: int) -> list[Any]:
        """Up to `k` distinct keys to poll now, best first."""
        keys = self._table.keys
        return [keys[row] for row in self._engine.offer(finite("now", now), whole_number("k", k))]

    def take(self, key: Hashable, now: float) -> None:
        """Mark a key as in flight although `next` did not offer it. This counts against every limit."""
        if (row := self._table.rows.get(key)) is not None:
            now = self._note_time(now)
            self._engine.learn(row)
            self._hosts.use_slot(self._table.host.item(row), now)
            self._table.cost_cap.spend(self._table.cost.item(row), now)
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
            now = self._note_time(now)
            if self._plan.listener:
                self._engine.learn(row)
                self._plan.listener.hints.dismiss(row)
            self._settle_success(row, now)

    def _settle_success(self, row: int, now: float) -> None:
        table = self._table
        table.known_at[row], table.not_before[row] = now, -math.inf
        if table.failures.item(row):
            table.failures[row] = table.backoff[row] = 0
            self._engine.note_edit()
        table.set_in_flight(row, False)
        self._engine.note_row_changed(row, polled=True)
        if (listener := self._plan.listener) and row in listener.sources.pages:
            listener.sources_read.add(row)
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
        return reports.estimates(self._plan, self._engine.schedule.timing, rows, now)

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
