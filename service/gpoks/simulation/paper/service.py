"""The service's own posterior, draw and knapsack, placed in the paper's experiment."""

import math

import numpy as np

from gpoks.allocation import knapsack
from gpoks.allocation.belief import Prior
from gpoks.allocation.posterior import Posterior
from gpoks.simulation.paper.problem import Floats, Indices, Problem
from gpoks.simulation.paper.scheme import Belief, Scheme, reads_as_change


class Gpoks(Scheme):
    """What `Allocator` does with a budget of one poll a second, so that a step is a second.

    `Allocator` itself cannot stand here: it orders polls in whole steps, while this experiment asks
    for shares and treats a poll at share x as ending an interval of 1/x. Two pages are no population
    to learn a prior from, so the prior stays as `Allocator` starts it.
    """

    def __init__(self, problem: Problem, replications: int, rng: np.random.Generator) -> None:
        super().__init__(problem, replications, rng)
        everything = np.arange(replications * problem.size)
        # Allocator starts from the same guess: a resource changes as often as it can be polled.
        self._posterior = Posterior(len(everything), Prior(math.log(1 / problem.size)))
        self._rates = self._posterior.draw(everything, rng)
        self._now = 0.0

    def allocate(self) -> Floats:
        frequencies = knapsack.allocate(self._rates.reshape(self.shape), 1.0)
        # The knapsack stops a hair short of its budget.
        shares: Floats = frequencies / frequencies.sum(axis=1, keepdims=True)
        return shares

    def learn(self, polled: Indices, shares: Floats, feedback: Floats) -> None:
        rows = self.rows * self.shape[1] + polled
        self._now += 1
        self._posterior.update(rows, 1 / shares, reads_as_change(feedback).astype(float), self._now)
        self._rates[rows] = self._posterior.draw(rows, self.rng)

    def belief(self) -> Belief:
        grid = np.linspace(0.005, 1, 200)
        bands = [self._posterior.mixture(np.array([row])).band(1 / grid) for row in range(self.shape[1])]
        return Belief(grid, *np.array(bands).swapaxes(0, 1))
