"""Replanning: the population's prior, the stretch, and the levels of the hosts and of the whole."""

import math

import numpy as np
from scipy.special import expit, logit

from gpoks.allocation import knapsack, posterior
from gpoks.allocation.arrays import Floats, Rows
from gpoks.allocation.knapsack import Demand
from gpoks.allocation.posterior import EVIDENCE, MEAN, VARIANCE, Prior
from gpoks.allocation.table import Table

SAMPLE = 8192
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
        self.sample: Rows = np.empty(0, np.intp)
        self.counts: Floats = np.empty(0)  # how many resources each sampled one stands for

    def renew(self, now: float) -> None:
        table, hosts = self.table, self.table.hosts
        rows = table.active[: len(table.keys)].nonzero()[0]
        self.sample, self.counts = _sample(rows)
        self.top_weight = float(table.weight.max()) or 1.0
        some = slice(len(hosts))
        self.need = float((hosts.need[some] / hosts.stretch(some)).sum())
        self.stretch = self.stretch_at(self.budget)
        self._learn_prior(len(rows))
        if len(rows):
            self._solve_hosts()
            wanted = self.demand(self.sample, now, self.stretch)
            self.level = knapsack.solve(wanted, self.budget, self.counts).item()

    def stretch_at(self, budget: float) -> float:
        stretch = 2 * self.need / budget
        return stretch if stretch > 1 + 1e-9 else 1.0

    def _learn_prior(self, size: int) -> None:
        table = self.table
        # Before anything is seen, the one time scale on offer is how often a resource can be polled.
        fastest = float((1 / table.min_interval[self.sample]).mean()) if size else math.inf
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
            odds = float(logit(rhythmic / total))
        variance = min(max(variance, 1.0), posterior.GREATEST_VARIANCE - 1)
        table.posterior.prior = Prior(float(mean), float(variance), odds, start)

    def _solve_hosts(self) -> None:
        table, hosts = self.table, self.table.hosts
        rows, counts = self.sample, self.counts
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
        return knapsack.demand(
            self.objective,
            posterior.optimistic_rate(table.belief(rows), luck),
            table.weight[rows] / self.top_weight,
            1 / self.greatest_intervals(rows, stretch),
            1 / np.maximum(table.min_interval[rows], table.backoff[rows]),
        )

    def demand(self, rows: Rows, now: float, stretch: float) -> Demand:
        """The same, with ceilings lowered to each resource's part of what its host may receive."""
        hosts, host = self.table.hosts, self.table.host[rows]
        wanted = self.own_demand(rows, stretch)
        held = hosts.hold[host] - now
        wait = np.where((held > LONG_HOLD) & (host > 0), held * hosts.active[host], 0)
        least = np.maximum(np.maximum(wait, hosts.gap[host]), 1e-300)
        return wanted._replace(ceiling=np.minimum(wanted.at(hosts.level[host]), 1 / least))


def _sample(rows: Rows) -> tuple[Rows, Floats]:
    if len(rows) <= SAMPLE:
        return rows, np.ones(len(rows))
    # One from each stretch of rows, at a fixed irregular offset so that no pattern in them is echoed.
    stride = len(rows) / SAMPLE
    edges = (np.arange(SAMPLE + 1) * stride).astype(np.intp)
    picks = np.random.default_rng(0).integers(edges[:-1], edges[1:])
    return rows[picks], np.diff(edges).astype(float)
