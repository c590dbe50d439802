"""GPOKS as the paper describes it, and its greedy variant."""

import numpy as np

from gpoks.simulation.paper.lagrange import solve
from gpoks.simulation.paper.problem import Floats, Indices, Problem
from gpoks.simulation.paper.process import Processes, falling
from gpoks.simulation.paper.scheme import Belief, Scheme

POINTS = 51
# The part of the budget that is split evenly whatever the curves say. A resource with no share is
# never polled, so its posterior could never recover from a bad start; and d(x) divides by x.
RESERVE = 0.04


class GpoksMean(Scheme):
    """Solves the knapsack for the posterior means, raised where needed so that they never rise."""

    def __init__(self, problem: Problem, replications: int, rng: np.random.Generator) -> None:
        super().__init__(problem, replications, rng)
        self._least = RESERVE / problem.size
        grid = self._least + (1 - RESERVE) * np.linspace(0, 1, POINTS)
        self.processes = Processes(replications * problem.size, grid)

    def curves(self) -> Floats:
        return falling(self.processes.means())

    def allocate(self) -> Floats:
        return self._least + (1 - RESERVE) * solve(self.curves().reshape(*self.shape, -1))

    def learn(self, polled: Indices, shares: Floats, feedback: Floats) -> None:
        self.processes.observe(self.rows * self.shape[1] + polled, shares, feedback)

    def belief(self) -> Belief:
        resources = self.shape[1]
        mean = self.processes.means()[:resources]
        band = 1.96 * np.sqrt([self.processes.covariance(each).diagonal() for each in range(resources)])
        return Belief(self.processes.grid, mean, mean - band, mean + band)


class GpoksPaper(GpoksMean):
    """Solves the knapsack for a new optimistic, monotone draw from every posterior at every step."""

    _draws = 0
    _fallbacks = 0

    def curves(self) -> Floats:
        curves, fallback = self.processes.draw(self.rng)
        self._draws += fallback.size
        self._fallbacks += int(fallback.sum())
        return curves

    def fallback_rate(self) -> float | None:
        return self._fallbacks / self._draws if self._draws else None
