"""Step 3 for real resources, which have bounds on their intervals, back-offs and hosts.

The plan is a few numbers: the knapsack's level, a level for each host that would otherwise get too many
polls, and the stretch of the greatest intervals. They are found on a sample of the resources. Any
resource's frequency then follows from them, so none is stored.
"""

import numpy as np

from gpoks.allocation import knapsack, posterior
from gpoks.allocation.arrays import Floats, Rows
from gpoks.allocation.hosts import NO_HOST
from gpoks.allocation.knapsack import Demand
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
_ROUNDING = 1e-9


class Plan:
    """The knapsack's solution as of the last `renew`."""

    def __init__(self, table: Table, budget: float, objective: str) -> None:
        self.table, self.budget, self.objective = table, budget, objective
        self.level = 1.0
        self.required = 0.0  # polls a second that the greatest intervals need, before the stretch
        self.stretch = 1.0  # the factor on every greatest interval
        self.sample: Rows = np.empty(0, np.intp)
        self.counts: Floats = np.empty(0)  # how many resources each sampled one stands for
        self._greatest_weight = 1.0
        self._unlearned_interval = 0.0

    def renew(self, now: float) -> None:
        """Fit the prior and solve the knapsack, from the posteriors as they stand."""
        table, hosts = self.table, self.table.hosts
        self.sample, self.counts = sample_rows(table, SAMPLE)
        self._greatest_weight = float(table.weight.max()) or 1.0
        every_host = slice(len(hosts))
        self.required = float((hosts.required[every_host] / hosts.stretch(every_host)).sum())
        self.stretch = self.stretch_at(self.budget)
        self._learn_prior()
        if len(self.sample):
            self._limit_unlearned()
            own = self.own_demand(self.sample, self.stretch)
            hosts.level[table.host[self.sample]] = self.host_levels(self.sample, self.counts, own)
            wanted = self._within_host_limits(self.sample, now, own)
            self.level = knapsack.solve(wanted, self.budget, self.counts).item()

    def stretch_at(self, budget: float) -> float:
        """The factor by which greatest intervals must grow to fit in their share of this budget."""
        stretch = self.required / _GREATEST_INTERVALS_SHARE / budget
        return stretch if stretch > 1 + _ROUNDING else 1.0

    def own_demand(
        self, rows: Rows, stretch: float, z_score: Floats | float = posterior.MEAN_Z_SCORE
    ) -> Demand:
        """Each resource's demand within its own bounds and back-off, by default for the average draw."""
        table = self.table
        greatest_interval = table.max_interval[rows] * table.hosts.stretch(table.host[rows]) * stretch
        wait = np.maximum(table.backoff[rows], self.unlearned_interval(rows))
        return knapsack.demand(
            self.objective,
            rates=posterior.optimistic_rate(table.belief(rows), z_score),
            weights=table.weight[rows] / self._greatest_weight,
            floor=1 / greatest_interval,
            ceiling=1 / np.maximum(table.min_interval[rows], wait),
        )

    def demand(self, rows: Rows, now: float, stretch: float) -> Demand:
        """`own_demand`, with each ceiling lowered to the resource's part of what its host may receive."""
        return self._within_host_limits(rows, now, self.own_demand(rows, stretch))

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

    def _learn_prior(self) -> None:
        self.table.posterior.prior = fit_prior(self.table, self.sample, self.counts, self.budget)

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
