"""Step 3 for real resources, which have bounds on their intervals, back-offs and hosts.

The plan is a few numbers: the knapsack's level, a level for each host that would otherwise get too many
polls, another for costly resources, and the stretch of the greatest intervals. They are found on a sample
of the resources. Any resource's frequency then follows from them, so none is stored.
"""

import math
from typing import NamedTuple

import numpy as np

from gpoks.allocation import costs, knapsack, posterior
from gpoks.allocation.arrays import Flags, Floats, Rows
from gpoks.allocation.columns import COUNT
from gpoks.allocation.hosts import NO_HOST
from gpoks.allocation.knapsack import Demand
from gpoks.allocation.listener import HintEffect, Listener
from gpoks.allocation.pooling import Pool, fit_pool
from gpoks.allocation.prior import fit_prior
from gpoks.allocation.sampling import sample_rows
from gpoks.allocation.table import Table

# The most resources that a plan is solved on. Higher meets the budget more exactly, and slows every
# plan. It is a prime, so that the sample does not fall in step with a pattern in the rows.
SAMPLE = 8191
# A host that is held for longer, in seconds, loses its share of the budget. Higher leaves polls
# allotted to a host that cannot take them; lower replans for mere pauses between requests.
LONG_HOLD = 60.0
# The fewest sampled resources from which a host's level is solved, unless they are all that it has.
# Lower gives more hosts a level, and a less exact one.
_LEAST_HOST_SAMPLE = 6
# The most of the budget that greatest intervals may need before they are stretched. Higher keeps
# them on a smaller budget, and leaves fewer polls for the busy resources.
_GREATEST_INTERVALS_SHARE = 0.5
# The part of the budget that is kept for learned resources during an import. Higher disturbs them
# less; lower learns the new ones sooner.
_LEARNED_SHARE = 0.5
# A turn is at most this many greatest intervals away. Higher leaves quiet resources to their deadlines;
# lower gives them polls before then, at the cost of the busy ones.
_MOST_GREATEST_INTERVALS = 2
# The most of the budget that is set aside for polls that hints will prompt; they may take more. Higher
# predicts due times better while hints pour in; lower keeps the level from collapsing then.
_MOST_PROMPTED_SHARE = 0.4
_ROUNDING = 1e-9
_TINY = 1e-300  # in place of a divisor of zero


class Pace(NamedTuple):
    """How often each resource is polled while no hint comes."""

    demand: Demand
    frequency: Floats  # at the resource's level. The floor and the ceiling are left to the real clock
    hints: HintEffect | None = None

    def prompted(self) -> Floats:
        """The polls a second that hints are expected to add."""
        if self.hints is None:
            return np.zeros(len(self.frequency))
        return self.hints.hint_rate * np.minimum(self.hints.head_start * self.frequency, 1)


class Plan:
    """The knapsack's solution as of the last `renew`."""

    def __init__(self, table: Table, budget: float, objective: str) -> None:
        self.table, self.budget, self.objective = table, budget, objective
        self.level = 1.0
        self.required = 0.0  # polls a second that the greatest intervals need, before the stretch
        self.stretch = 1.0  # the factor on every greatest interval
        self.costly_level, self.costly_stretch = math.inf, 1.0  # the same for costly resources alone
        self.listener: Listener | None = None
        self.sample: Rows = np.empty(0, np.intp)
        self.counts: Floats = np.empty(0)  # how many resources each sampled one stands for
        self._pool: Pool | None = None
        self._greatest_weight = 1.0
        self._unlearned_interval = self._prompted_scale = 0.0

    def renew(self, now: float) -> None:
        """Fit the prior and solve the knapsack, from the posteriors as they stand."""
        table, hosts = self.table, self.table.hosts
        self.sample, self.counts = sample_rows(table, SAMPLE, self._rare_rows())
        self._greatest_weight = float(table.weight.max()) or 1.0
        every_host = slice(len(hosts))
        self.required = float((hosts.required[every_host] / hosts.stretch(every_host)).sum())
        self.stretch = self.stretch_at(self.budget)
        self._learn_prior()
        if len(self.sample):
            self._limit_unlearned()
            former_level = self.level
            self._solve(now)
            # What a hint is worth depends on the level, so a level that was far off needs a second pass.
            if self.listener and not 0.5 < self.level / former_level < 2:
                self._solve(now)

    def stretch_at(self, budget: float) -> float:
        """The factor by which greatest intervals must grow to fit in their share of this budget."""
        stretch = self.required / _GREATEST_INTERVALS_SHARE / budget
        return stretch if stretch > 1 + _ROUNDING else 1.0

    def pace(
        self,
        rows: Rows,
        stretch: float,
        z_score: Floats | float = posterior.MEAN_Z_SCORE,
        *,
        hints: bool = True,
    ) -> Pace:
        """Within each resource's own bounds and back-off, by default for the average draw."""
        table, belief = self.table, self.table.belief(rows)
        rates = posterior.optimistic_rate(belief, z_score)
        if self._pool:
            rates = self._pool.shrink(rates, belief)
        weights, levels = table.weight[rows] / self._greatest_weight, self._levels(rows)
        floor = 1 / self._greatest_intervals(rows, stretch)
        wait = np.maximum(table.backoff[rows], self.unlearned_interval(rows))
        ceiling = 1 / np.maximum(table.min_interval[rows], wait)

        def pace_at(rates: Floats, effect: HintEffect | None = None) -> Pace:
            wanted = knapsack.demand(self.objective, rates, weights, floor, ceiling)
            least = floor / _MOST_GREATEST_INTERVALS
            return Pace(wanted, np.maximum(wanted.slope * levels - wanted.offset, least), effect)

        usual = pace_at(rates)
        if not (hints and self.listener):
            return usual
        effect = self.listener.effect(rows, belief, rates, usual.frequency, self.objective)
        return pace_at(effect.rates, effect)

    def own_demand(self, rows: Rows, stretch: float) -> Demand:
        """The demand of `pace`, with the polls that hints will add."""
        return self._with_prompted(self.pace(rows, stretch))

    def demand(self, rows: Rows, now: float, stretch: float) -> Demand:
        """`own_demand`, with each ceiling lowered to the resource's part of its host's and the cost cap."""
        wanted = self._within_host_limits(rows, now, self.own_demand(rows, stretch))
        return costs.capped(wanted, self.costly_level, self.table.cost[rows])

    def is_source(self, rows: Rows) -> Flags:
        return self.listener.sources.is_source[rows] if self.listener else np.zeros(len(rows), bool)

    def host_levels(self, rows: Rows, counts: Floats, wanted: Demand) -> Floats:
        """For each row of a sample, the level at which its host gets one poll a gap; infinite if none.

        Each host that could get more polls than that is a knapsack of its own.
        """
        table, hosts = self.table, self.table.hosts
        if not hosts.any_named():
            return np.full(len(rows), np.inf)
        # `groups` gives each row's host as a position in `numbers`.
        numbers, groups, sampled = np.unique(table.host[rows], return_inverse=True, return_counts=True)
        active = hosts.active[numbers]
        counts = counts * (active / np.bincount(groups, counts))[groups]  # to sum to each host's true size
        most_polls = np.bincount(groups, counts / table.min_interval[rows])
        limited = (most_polls * hosts.gap[numbers] > 1) & (sampled >= np.minimum(active, _LEAST_HOST_SAMPLE))
        levels = np.full(len(numbers), np.inf)
        if limited.any():
            chosen = limited[groups]
            limited_groups = (limited.cumsum() - 1)[groups[chosen]]  # positions among the limited hosts
            budgets = 1 / hosts.gap[numbers[limited]]
            levels[limited] = knapsack.solve_groups(
                wanted.of(chosen), limited_groups, budgets, counts[chosen]
            )
        return levels[groups]

    def unlearned_interval(self, rows: Rows) -> Floats:
        """The least interval that an import imposes on each row; zero for learned rows, or with no import."""
        return np.where(self.table.posterior.is_learned(rows), 0.0, self._unlearned_interval)

    def _solve(self, now: float) -> None:
        table, rows, counts, cap = self.table, self.sample, self.counts, self.table.cost_cap
        self.costly_stretch = 1.0
        if cap.applies():
            floors = 1 / self._greatest_intervals(rows, self.stretch)
            self.costly_stretch = cap.stretch(floors, table.cost[rows], counts)
        pace = self.pace(rows, self.stretch)
        if self.listener:
            # Rates that are little known overstate the hints to come, so go by those that have come.
            seen = min(self.listener.hints.hinted_share, _MOST_PROMPTED_SHARE) * self.budget
            self._prompted_scale = seen / max(float(counts @ pace.prompted()), seen, _TINY)
        own = self._with_prompted(pace)
        table.hosts.level[table.host[rows]] = self.host_levels(rows, counts, own)
        wanted = self._within_host_limits(rows, now, own)
        self.costly_level = cap.solve(wanted, table.cost[rows], counts)
        wanted = costs.capped(wanted, self.costly_level, table.cost[rows])
        self.level = knapsack.solve(wanted, self.budget, counts).item()

    def _with_prompted(self, pace: Pace) -> Demand:
        if pace.hints is None:
            return pace.demand
        return pace.demand._replace(offset=pace.demand.offset - self._prompted_scale * pace.prompted())

    def _levels(self, rows: Rows) -> Floats:
        """The level that holds for each row: the least of the plan's, its host's and that of its cost."""
        levels = np.minimum(self.level, self.table.hosts.level[self.table.host[rows]])
        if self.costly_level < math.inf:
            levels = np.minimum(levels, costs.levels(self.costly_level, self.table.cost[rows]))
        return levels

    def _greatest_intervals(self, rows: Rows, stretch: float) -> Floats:
        table = self.table
        intervals: Floats = table.max_interval[rows] * table.hosts.stretch(table.host[rows]) * stretch
        if self.costly_stretch > 1:
            intervals[table.cost[rows] > 0] *= self.costly_stretch
        return intervals

    def _rare_rows(self) -> Flags | None:
        """Sources and costly resources, which a sample must not miss however few they are."""
        table, used = self.table, slice(len(self.table.keys))
        rare = table.cost[used] > 0 if table.cost_cap.applies() else False
        if self.listener and self.listener.sources.pages:
            rare = rare | self.listener.sources.is_source[used]
        return None if rare is False else rare & table.active[used]

    def _learn_prior(self) -> None:
        """A failing resource's belief is outdated, and a source is no page."""
        pages = (self.table.failures[self.sample] == 0) & ~self.is_source(self.sample)
        self.table.posterior.prior = fit_prior(self.table, self.sample, self.counts, self.budget, pages)
        observed = pages & (self.table.posterior.table[self.sample, COUNT] > 0)
        self._pool = fit_pool(self.table.posterior.mixture(self.sample[observed]), self.counts[observed])

    def _limit_unlearned(self) -> None:
        """While baselines wait, keep part of the budget from the resources that have only the prior.

        Otherwise a large import beside a few busy pages would be taken for as busy, and crowd them out.
        """
        table, rows = self.table, self.sample
        learned = table.posterior.is_learned(rows)
        usable_by_learned = float((self.counts / table.min_interval[rows]) @ learned)
        reserved = min(usable_by_learned, self.budget * _LEARNED_SHARE)
        if reserved > 0 and table.needs_baseline(rows).any():
            self._unlearned_interval = float(self.counts @ ~learned / (self.budget - reserved))
        else:
            self._unlearned_interval = 0.0

    def _within_host_limits(self, rows: Rows, now: float, wanted: Demand) -> Demand:
        hosts, host = self.table.hosts, self.table.host[rows]
        # All the resources of a held host share one poll for the rest of the hold.
        held_for = np.maximum(hosts.held_until[host] - now, 0)
        wait = np.where((held_for > LONG_HOLD) & (host != NO_HOST), held_for * hosts.active[host], 0)
        return wanted.capped(hosts.level[host], np.maximum(wait, hosts.gap[host]))
