"""Replanning: the population's prior, the stretch, and the levels of the hosts and of the whole."""

import math

import numpy as np

from gpoks.allocation import knapsack, posterior
from gpoks.allocation.arrays import Floats, Rows, expit
from gpoks.allocation.knapsack import Demand
from gpoks.allocation.posterior import EVIDENCE, MEAN, VARIANCE, Prior
from gpoks.allocation.table import Table

SAMPLE = 8191  # a prime, so that no pattern in the rows is echoed
LONG_HOLD = 60.0  # a shorter hold is a pause between polls, and costs a host none of its allotment
_HOST_SAMPLE = 6  # fewer sampled resources than this say too little about their host
_PRIOR_DOUBT = 5.0  # the starting prior counts as this many resources


class Plan:
    """The knapsack's solution, found on a bounded sample and applied to any row."""

    def __init__(self, table: Table, budget: float, objective: str) -> None:
        self.table, self.budget, self.objective = table, budget, objective
        self.level = 1.0
        self.stretch = 1.0
        self.need = 0.0  # polls a second that the greatest intervals ask for, before the stretch
        self.top_weight = 1.0
        self._first_wait = 0.0
        self.sample: Rows = np.empty(0, np.intp)
        self.counts: Floats = np.empty(0)  # how many resources each sampled one stands for

    def renew(self, now: float) -> None:
        table, hosts = self.table, self.table.hosts
        self.sample, self.counts = _sample(table)
        self.top_weight = float(table.weight.max()) or 1.0
        some = slice(len(hosts))
        self.need = float((hosts.need[some] / hosts.stretch(some)).sum())
        self.stretch = self.stretch_at(self.budget)
        self._learn_prior(int(hosts.active[some].sum()))
        if len(self.sample):
            self._limit_newcomers()
            self._solve_hosts()
            wanted = self.demand(self.sample, now, self.stretch)
            self.level = knapsack.solve(wanted, self.budget, self.counts).item()

    def stretch_at(self, budget: float) -> float:
        stretch = 2 * self.need / budget
        return stretch if stretch > 1 + 1e-9 else 1.0

    def _learn_prior(self, size: int) -> None:
        table = self.table
        # Before anything is seen, the one time scale on offer is how often a resource can be polled.
        fastest = np.average(1 / table.min_interval[self.sample], weights=self.counts) if size else math.inf
        start = float(np.clip(math.log(min(self.budget / max(size, 1), fastest)), *posterior.LOG_RATE_RANGE))
        beliefs = table.posterior.table[self.sample, : EVIDENCE + 1].astype(float)
        learned = beliefs[:, VARIANCE] > 0
        beliefs, counts = beliefs[learned], self.counts[learned]
        total = counts.sum() + _PRIOR_DOUBT
        mean = (counts @ beliefs[:, MEAN] + _PRIOR_DOUBT * start) / total
        spread = counts @ (beliefs[:, VARIANCE] + (beliefs[:, MEAN] - mean) ** 2)
        variance = (spread + _PRIOR_DOUBT * (posterior.PRIOR_VARIANCE + (start - mean) ** 2)) / total
        odds = usual = Prior(0.0).rhythm_odds
        for _ in range(12 if beliefs[:, EVIDENCE].any() else 0):
            rhythmic = counts @ expit(beliefs[:, EVIDENCE] + odds) + _PRIOR_DOUBT * expit(usual)
            odds = math.log(rhythmic / (total - rhythmic))
        variance = min(max(variance, 1.0), posterior.GREATEST_VARIANCE - 1)
        table.posterior.prior = Prior(float(mean), float(variance), odds, start)

    def _limit_newcomers(self) -> None:
        """While baselines wait, resources that have only the prior share half of the budget.

        Otherwise a large import beside a few busy pages would be taken for as busy, and crowd them out.
        """
        table, rows = self.table, self.sample
        learned = table.posterior.table[rows, VARIANCE] > 0
        reserved = min((self.counts / table.min_interval[rows]) @ learned, self.budget / 2)
        importing = reserved > 0 and np.isnan(table.known_at[rows]).any()
        self._first_wait = float(self.counts @ ~learned / (self.budget - reserved)) if importing else 0.0

    def first_wait(self, rows: Rows) -> Floats:
        return np.where(self.table.posterior.table[rows, VARIANCE] > 0, 0.0, self._first_wait)

    def _solve_hosts(self) -> None:
        table, hosts = self.table, self.table.hosts
        rows, counts = self.sample, self.counts
        if len(hosts) == 1:
            return
        numbers, groups, sampled = np.unique(table.host[rows], return_inverse=True, return_counts=True)
        size = hosts.active[numbers]
        counts = counts * (size / np.bincount(groups, counts))[groups]
        most = np.bincount(groups, counts / table.min_interval[rows])
        bound = (most * hosts.gap[numbers] > 1) & (sampled >= np.minimum(size, _HOST_SAMPLE))
        hosts.level[numbers] = np.inf
        if bound.any():
            keep = bound[groups]
            groups = (bound.cumsum() - 1)[groups[keep]]
            wanted = self.own_demand(rows[keep], self.stretch)
            caps = 1 / hosts.gap[numbers[bound]]
            hosts.level[numbers[bound]] = knapsack.solve_groups(wanted, groups, caps, counts[keep])

    def greatest_intervals(self, rows: Rows, stretch: float) -> Floats:
        return self.table.max_interval[rows] * self.table.hosts.stretch(self.table.host[rows]) * stretch

    def own_demand(self, rows: Rows, stretch: float, luck: Floats | float = posterior.TYPICAL_LUCK) -> Demand:
        """What each resource asks for, within its own bounds and back-off."""
        table = self.table
        wait = np.maximum(table.backoff[rows], self.first_wait(rows))
        return knapsack.demand(
            self.objective,
            posterior.optimistic_rate(table.belief(rows), luck),
            table.weight[rows] / self.top_weight,
            1 / self.greatest_intervals(rows, stretch),
            1 / np.maximum(table.min_interval[rows], wait),
        )

    def demand(self, rows: Rows, now: float, stretch: float) -> Demand:
        """The same, with ceilings lowered to each resource's part of what its host may receive."""
        hosts, host = self.table.hosts, self.table.host[rows]
        wanted = self.own_demand(rows, stretch)
        held = np.maximum(hosts.hold[host] - now, 0)
        wait = np.where((held > LONG_HOLD) & (host > 0), held * hosts.active[host], 0)
        least = np.maximum(np.maximum(wait, hosts.gap[host]), 1e-300)
        return wanted._replace(ceiling=np.minimum(wanted.at(hosts.level[host]), 1 / least))


def _sample(table: Table) -> tuple[Rows, Floats]:
    """Active rows and how many each stands for: all of them, or a systematic sample.

    A few busy resources, or a few small hosts, can take most of the budget, so a row's chance of being
    picked is in three equal parts: even, by its importance, and even among hosts.
    """
    used, hosts = slice(len(table.keys)), table.hosts
    members = hosts.active[: len(hosts)]
    if (total := int(members.sum())) <= SAMPLE:
        return table.active[used].nonzero()[0], np.ones(total)
    by_host = 1 / total + 1 / (np.maximum(members, 1, dtype=np.float32) * np.count_nonzero(members))
    size = by_host.astype(np.float32).take(table.host[used]) * table.active[used]
    size += table.importance[used] / max(table.importance.sum(), 1e-30)
    ends = size.cumsum(dtype=float)
    step = ends[-1] / SAMPLE
    rows = np.unique(ends.searchsorted((np.arange(SAMPLE) + 0.5) * step))
    return rows, np.maximum(step / size[rows], 1)
