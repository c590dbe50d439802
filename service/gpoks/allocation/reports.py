"""What the allocator believes and plans, for people to read."""

import math
from collections.abc import Sequence

import numpy as np

from gpoks.allocation import knapsack, posterior
from gpoks.allocation.arrays import Floats, Rows
from gpoks.allocation.plan import SAMPLE, Plan
from gpoks.allocation.records import Band, Estimate, Forecast

_Z95 = 1.959964


def estimates(plan: Plan, rows: Rows, due_at: Floats, now: float) -> list[Estimate]:
    table = plan.table
    mean, variance = table.belief(rows).moments()
    own, wanted = plan.own_demand(rows, plan.stretch), plan.demand(rows, now, plan.stretch)
    polls, paused = wanted.at(plan.level), ~table.active[rows]
    limits = {
        "paused": paused,
        "backoff": table.failures[rows] > 0,
        "baseline": np.isnan(table.known_at[rows]),
        "min_interval": polls >= own.ceiling * 0.999,
        "host": (polls >= wanted.ceiling * 0.999) | (table.hosts.stretch(table.host[rows]) > 1),
        "max_interval": polls <= own.floor,
    }
    due_at = np.maximum(due_at, np.where(table.host[rows] > 0, table.hosts.hold[table.host[rows]], now))
    margin = _Z95 * np.sqrt(variance)
    columns = (
        np.exp(mean),
        np.exp(mean - margin),
        np.exp(mean + margin),
        np.where(paused, 0.0, polls),
        np.where(paused, None, due_at),  # type: ignore[call-overload]
        np.select(list(limits.values()), list(limits), "none"),
        table.posterior.table[rows, posterior.COUNT].astype(int),
    )
    return [Estimate(*values) for values in zip(*(column.tolist() for column in columns), strict=True)]


def top(plan: Plan, count: int, now: float) -> Rows:
    table = plan.table
    rows = plan.sample
    if len(rows) < table.hosts.active.sum():
        # Working out a million allotments takes too long, so add the likeliest to the plan's sample.
        most = min(SAMPLE + count, len(table.keys))
        rows = np.union1d(rows, np.argpartition(-table.importance, most - 1)[:most])
        rows = rows[table.active[rows]]
    polls = plan.demand(rows, now, plan.stretch).at(plan.level)
    return rows[np.lexsort((-table.belief(rows).moments()[0], -polls))[:count]]


def band(plan: Plan, row: int, intervals: Sequence[float] | None) -> Band:
    table = plan.table
    belief = table.belief(np.array([row]))
    if intervals is None:
        typical = math.exp(-belief.moments()[0][0])  # the curve rises around this interval
        shortest = min(table.min_interval[row], typical / 10)
        grid = np.geomspace(shortest, max(min(table.max_interval[row], typical * 100), shortest * 100), 48)
    else:
        grid = np.array(intervals, float)
    return Band(grid.tolist(), *(curve.tolist() for curve in belief.band(grid)))


def forecast(plan: Plan, budgets: Sequence[float], now: float) -> list[Forecast]:
    rows, counts = plan.sample, plan.counts
    if not len(rows):
        return [Forecast(budget, 0.0, 0.0, 0.0, 0.0) for budget in budgets]
    belief = plan.table.belief(rows)
    changes = counts * np.exp(belief.mean[0] + belief.variance[0] / 2)

    def outcome(polls: Floats) -> tuple[float, float]:
        found = (counts * polls) @ belief.chance(1 / polls)
        return float(found * 86_400), float(changes @ (0.5 / polls) / changes.sum())

    forecasts = []
    for budget in budgets:
        wanted = plan.demand(rows, now, plan.stretch_at(budget))
        even = wanted._replace(slope=np.ones(len(rows)), offset=np.zeros(len(rows)))
        ours, uniform = (outcome(each.at(knapsack.solve(each, budget, counts))) for each in (wanted, even))
        forecasts.append(Forecast(budget, *ours, *uniform))
    return forecasts
