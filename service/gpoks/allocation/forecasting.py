"""What a budget would yield, under the objective and under uniform polling, if the learned rates hold.

    changes found a second = the sum of frequency * chance of a change within 1 / frequency
    mean delay             = the mean of 1 / (2 * frequency), with each resource weighted by its rate

Both cover only the *working* resources, in which a poll can find a change. One that is failing or has no
baseline finds nothing, but it is still polled at least once in its greatest interval, and the budget pays
for that. One that is paused, or whose host is held, costs nothing. Hints are left out, so the figures are
those of polling alone, and a source counts as not working.
"""

import numpy as np

from gpoks.allocation import costs, knapsack
from gpoks.allocation.arrays import Flags, Floats, Rows
from gpoks.allocation.hosts import NO_HOST
from gpoks.allocation.knapsack import Demand
from gpoks.allocation.plan import LONG_HOLD, SAMPLE, Plan
from gpoks.allocation.records import Forecast
from gpoks.allocation.rhythm import DAY
from gpoks.allocation.sampling import sample_rows
from gpoks.allocation.table import Table

# If less of the plan's sample is working, as during a large import, the forecast takes a sample of its
# own. Higher is more exact, and more often costs a pass over all the rows.
_LEAST_WORKING_SHARE = 0.25


class Forecaster:
    """A sample of the resources as they are at `now`, on which any budget can be tried."""

    def __init__(self, plan: Plan, now: float) -> None:
        self._plan, table = plan, plan.table
        self._rows, self._counts = _sample(plan, now)
        self._held = _is_held(table, self._rows, now)
        self._working = _is_working(table, self._rows, now) & ~plan.is_source(self._rows)
        self._belief = table.belief(self._rows[self._working])

    def at(self, budget: float) -> Forecast:
        if not self._working.any():
            return Forecast(budget, 0.0, 0.0, 0.0, 0.0)
        wanted = self._lasting_demand(budget)
        uniform = wanted._replace(slope=np.ones(len(self._rows)), offset=np.zeros(len(self._rows)))
        ours, theirs = self._frequencies(wanted, budget), self._frequencies(uniform, budget)
        return Forecast(budget, *self._changes_and_delay(ours), *self._changes_and_delay(theirs))

    def _lasting_demand(self, budget: float) -> Demand:
        """The plan's demand without what soon passes: early retries, and the limit during an import."""
        wanted = self._plan.pace(self._rows, self._plan.stretch_at(budget), hints=False).demand
        working_ceiling = 1 / self._plan.table.min_interval[self._rows]
        fewest_polls = np.where(self._held, 0.0, np.minimum(wanted.floor, wanted.ceiling))
        return wanted._replace(ceiling=np.where(self._working, working_ceiling, fewest_polls))

    def _frequencies(self, wanted: Demand, budget: float) -> Floats:
        """Solve the knapsack, and return the frequencies of the working resources."""
        table = self._plan.table
        # The plan's own levels for the hosts would give part of their polls to resources that do not work.
        host_levels = self._plan.host_levels(self._rows, self._counts, wanted)
        wanted = wanted.capped(host_levels, table.hosts.gap[table.host[self._rows]])
        cost = table.cost[self._rows]
        wanted = costs.capped(wanted, table.cost_cap.solve(wanted, cost, self._counts), cost)
        return wanted.at(knapsack.solve(wanted, budget, self._counts))[self._working]

    def _changes_and_delay(self, frequencies: Floats) -> tuple[float, float]:
        belief, counts = self._belief, self._counts[self._working]
        found = (counts * frequencies) @ belief.chance(1 / frequencies)
        # The leader's mean rate. The rival is so wide that its tail would outweigh what has been seen.
        changes = counts * np.exp(belief.mean[0] + belief.variance[0] / 2)
        return float(found * DAY), float(changes @ (0.5 / frequencies) / changes.sum())


def _sample(plan: Plan, now: float) -> tuple[Rows, Floats]:
    table, rows = plan.table, plan.sample
    complete = len(rows) == table.hosts.total_active()
    if complete or _is_working(table, rows, now).sum() >= _LEAST_WORKING_SHARE * len(rows):
        return rows, plan.counts
    return sample_rows(table, SAMPLE, favoured=_is_working(table, np.arange(len(table.keys)), now))


def _is_working(table: Table, rows: Rows, now: float) -> Flags:
    healthy = table.active[rows] & (table.failures[rows] == 0) & ~table.needs_baseline(rows)
    working: Flags = healthy & ~_is_held(table, rows, now)
    return working


def _is_held(table: Table, rows: Rows, now: float) -> Flags:
    """A hold that is short, or no longer than the host's gap, is only the pause between two polls."""
    hosts, host = table.hosts, table.host[rows]
    held_for = hosts.held_until[host] - now
    held: Flags = (host != NO_HOST) & (held_for > np.maximum(hosts.gap[host], LONG_HOLD))
    return held
