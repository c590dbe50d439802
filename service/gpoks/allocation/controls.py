"""The settings of an `Allocator`, which can be changed while it runs, and its limits on hosts."""

import math
from collections.abc import Hashable

from gpoks.allocation.engine import FEW_RESOURCES, Engine
from gpoks.allocation.knapsack import OBJECTIVES
from gpoks.allocation.plan import LONG_HOLD
from gpoks.allocation.records import FOREVER, finite, interval_bounds, not_negative, positive, whole_number

_MIN_INTERVAL, _MAX_INTERVAL = 300, 86_400


class Controls:
    """A part of `Allocator`, whose docstring explains the arguments."""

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
    def min_interval(self) -> float:
        return self._default_bounds[0]

    @min_interval.setter
    def min_interval(self, seconds: float) -> None:
        self.set_intervals(seconds, self.max_interval)

    @property
    def max_interval(self) -> float:
        return self._default_bounds[1]

    @max_interval.setter
    def max_interval(self, seconds: float) -> None:
        self.set_intervals(self.min_interval, seconds)

    def set_intervals(self, min_interval: float, max_interval: float) -> None:
        """Set the least and the greatest interval of every resource that has none of its own."""
        bounds = interval_bounds(min_interval, max_interval, self._default_bounds)
        if bounds != self._default_bounds:
            self._default_bounds = bounds
            self._engine.note_rows_changed(self._table.set_default_intervals(*bounds).tolist())
            self._engine.note_edit(urgent=True)

    @property
    def costly_budget(self) -> float | None:
        """The most costly polls a second, such as renders in a browser; None for no cap."""
        return self._table.cost_cap.budget

    @costly_budget.setter
    def costly_budget(self, budget: float | None) -> None:
        self._table.cost_cap.set_budget(
            None if budget is None else positive("costly_budget", budget), self._engine.latest
        )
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

    def _prepare_report(self, now: float) -> None:
        self._engine.catch_up(finite("now", now), for_report=True)

    def _note_time(self, now: float) -> float:
        """Check a time that the caller gave, and remember the latest."""
        if (now := finite("now", now)) > self._engine.latest:
            self._engine.latest = now
        return now
