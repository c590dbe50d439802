"""What the allocator believes and plans, for people to read."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpoks.allocation import costs, forecasting
from gpoks.allocation.arrays import Rows
from gpoks.allocation.columns import COUNT
from gpoks.allocation.hosts import NO_HOST
from gpoks.allocation.plan import SAMPLE, Plan
from gpoks.allocation.records import Band, Estimate, Forecast
from gpoks.allocation.timing import Timing

_Z95 = 1.959964  # standard deviations on each side of a 95% interval
_AT_CEILING = 0.999  # the knapsack stops just short of a ceiling, so this share of one counts as reaching it

# A band's default intervals, around the mean time between changes. A wider range shows more of the
# curve's flat ends and less of its rise; more points draw it more smoothly in a larger answer.
_BAND_BELOW, _BAND_ABOVE, _BAND_LEAST_RANGE = 10, 100, 100  # factors
_BAND_POINTS = 48


def estimates(plan: Plan, timing: Timing, rows: Rows, now: float) -> list[Estimate]:
    table, hosts, host = plan.table, plan.table.hosts, plan.table.host[rows]
    mean, variance = table.belief(rows).moments()
    own, wanted = plan.own_demand(rows, plan.stretch), plan.demand(rows, now, plan.stretch)
    polls, paused = wanted.at(plan.level), ~table.active[rows]
    limits = {  # The first that applies is reported.
        "paused": paused,
        "backoff": table.failures[rows] > 0,
        "baseline": table.needs_baseline(rows),
        "min_interval": polls >= own.ceiling * _AT_CEILING,
        "costly": (table.cost[rows] > 0) & (costs.levels(plan.costly_level, table.cost[rows]) < plan.level),
        "host": (polls >= wanted.ceiling * _AT_CEILING) | (hosts.stretch(host) > 1),
        "max_interval": polls <= own.floor,
    }
    due_at = np.maximum(timing.due_at(rows, now), np.where(host != NO_HOST, hosts.held_until[host], now))
    margin = _Z95 * np.sqrt(variance)
    fields = (
        np.exp(mean),
        np.exp(mean - margin),
        np.exp(mean + margin),
        np.where(paused, 0.0, polls),
        np.where(paused, None, due_at),  # type: ignore[call-overload]
        np.select(list(limits.values()), list(limits), "none"),
        table.posterior.table[rows, COUNT].astype(int),
    )
    results = [Estimate(*values) for values in zip(*(field.tolist() for field in fields), strict=True)]
    for name, values in _hint_fields(plan, timing, rows, now).items():
        for estimate, value in zip(results, values.tolist(), strict=True):
            setattr(estimate, name, value)
    return results


def _hint_fields(plan: Plan, timing: Timing, rows: Rows, now: float) -> dict[str, NDArray[Any]]:
    if not plan.listener:
        return {}
    hints, sources = plan.listener.hints, plan.listener.sources
    reading, pending, poll = (
        hints.read(rows, plan.table.belief(rows)),
        hints.pending[rows],
        timing.next_poll(rows),
    )
    of_its_pages = hints.trust.record(sources.pages_host[rows]).recall
    return {
        "hinted_at": np.where(pending > 0, hints.hinted_at[rows], None),  # type: ignore[call-overload]
        "hint_chance": -np.expm1(-pending * reading.hazard()),
        "due_to_hint": timing.is_due_to_hint(rows, poll.virtual_interval, np.asarray(poll.head_start), now),
        "announced": np.where(sources.is_source[rows], of_its_pages, reading.announced),
    }


def top(plan: Plan, count: int, now: float) -> Rows:
    """The rows with the highest frequencies. Among equals, the one with the higher rate comes first."""
    table = plan.table
    rows = plan.sample
    if len(rows) < table.hosts.total_active():
        # A million frequencies take too long to work out, so add the most important rows to the sample.
        most = min(SAMPLE + count, len(table.keys))
        rows = np.union1d(rows, np.argpartition(-table.importance, most - 1)[:most])
        rows = rows[table.active[rows]]
    polls = plan.demand(rows, now, plan.stretch).at(plan.level)
    log_rates, _ = table.belief(rows).moments()
    return rows[np.lexsort((-log_rates, -polls))[:count]]


def band(plan: Plan, row: int, intervals: Sequence[float] | None) -> Band:
    table = plan.table
    belief = table.belief(np.array([row]))
    if intervals is None:
        (log_rate,), _ = belief.moments()
        between_changes = math.exp(-log_rate)  # the curve rises around this interval
        shortest = min(table.min_interval[row], between_changes / _BAND_BELOW)
        longest = min(table.max_interval[row], between_changes * _BAND_ABOVE)
        grid = np.geomspace(shortest, max(longest, shortest * _BAND_LEAST_RANGE), _BAND_POINTS)
    else:
        grid = np.array(intervals, float)
    return Band(grid.tolist(), *(curve.tolist() for curve in belief.band(grid)))


def forecast(plan: Plan, budgets: Sequence[float], now: float) -> list[Forecast]:
    forecaster = forecasting.Forecaster(plan, now)
    return [forecaster.at(budget) for budget in budgets]
