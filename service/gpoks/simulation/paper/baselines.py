"""The schemes that the paper compares GPOKS with."""

import numpy as np

from gpoks.simulation.paper.lagrange import solve
from gpoks.simulation.paper.problem import Floats, Indices, Problem
from gpoks.simulation.paper.scheme import Scheme, reads_as_change

STATES = 100
ESTIMATION_POLLS = 50  # for each resource: a tenth of the paper's run


def optimal_shares(problem: Problem) -> Floats:
    shares: Floats = solve(problem.curves(np.linspace(0, 1, 10_001))[None])[0]
    return shares


class Uniform(Scheme):
    def __init__(self, problem: Problem, replications: int, rng: np.random.Generator) -> None:
        super().__init__(problem, replications, rng)
        self.shares = np.full(self.shape, 1 / problem.size)

    def allocate(self) -> Floats:
        return self.shares

    def learn(self, polled: Indices, shares: Floats, feedback: Floats) -> None:
        """A fixed split has no use for feedback."""


class Optimal(Uniform):
    """The fixed split that solves the knapsack for the true unit values."""

    def __init__(self, problem: Problem, replications: int, rng: np.random.Generator) -> None:
        super().__init__(problem, replications, rng)
        self.shares[:] = optimal_shares(problem)


class TwoPhase(Uniform):
    """Polls uniformly, estimates each q by maximum likelihood, and then solves once.

    It takes every resource for a web page, whose optimal share is proportional to -ln q.
    """

    def __init__(self, problem: Problem, replications: int, rng: np.random.Generator) -> None:
        super().__init__(problem, replications, rng)
        self._polls = np.zeros(self.shape)
        self._changes = np.zeros(self.shape)
        self._steps_left = ESTIMATION_POLLS * problem.size

    def learn(self, polled: Indices, shares: Floats, feedback: Floats) -> None:
        if not self._steps_left:
            return
        self._polls[self.rows, polled] += 1
        self._changes[self.rows, polled] += feedback
        self._steps_left -= 1
        if not self._steps_left:
            # All changes or none would mean an infinite or a zero rate, so stay half a poll inside.
            polls = np.maximum(self._polls, 1)
            rates = -np.log1p(-np.clip(self._changes, 0.5, polls - 0.5) / polls)
            self.shares = rates / rates.sum(axis=1, keepdims=True)


class Lakg(Scheme):
    """The Learning Automata Knapsack Game: each resource asks for state/STATES of the budget.

    A change raises the ask while the knapsack has room, and no change lowers it while it is full.
    """

    def __init__(self, problem: Problem, replications: int, rng: np.random.Generator) -> None:
        super().__init__(problem, replications, rng)
        # With one state each the knapsack must still have room, or no automaton could ever move.
        self._capacity = max(STATES, 10 * problem.size)
        self._states = np.full(self.shape, self._capacity // problem.size)

    def allocate(self) -> Floats:
        shares: Floats = self._states / self._states.sum(axis=1, keepdims=True)
        return shares

    def learn(self, polled: Indices, shares: Floats, feedback: Floats) -> None:
        changed, full = reads_as_change(feedback), self._states.sum(axis=1) >= self._capacity
        moved = self._states[self.rows, polled] + (changed & ~full) - (~changed & full)
        self._states[self.rows, polled] = np.clip(moved, 1, self._capacity)


class Htraa(Scheme):
    """A binary tree of automata, each giving state/(STATES + 1) of its share to its left child.

    Each automaton above the polled resource moves towards it on a change and away on none, with
    a chance equal to the other child's share, which cancels the bias of polling one child more.
    """

    def __init__(self, problem: Problem, replications: int, rng: np.random.Generator) -> None:
        super().__init__(problem, replications, rng)
        # (resources, automata): 1 for a resource under the left child, -1 under the right, else 0.
        self._sides = np.zeros((problem.size, problem.size - 1), dtype=np.intp)
        self._states = np.empty((replications, problem.size - 1), dtype=np.intp)
        spans = [(0, problem.size)]
        for automaton in range(problem.size - 1):
            start, end = spans.pop()
            middle = (start + end) // 2
            self._sides[start:middle, automaton], self._sides[middle:end, automaton] = 1, -1
            self._states[:, automaton] = round((STATES + 1) * (middle - start) / (end - start))
            spans += [(low, high) for low, high in [(start, middle), (middle, end)] if high - low > 1]

    def allocate(self) -> Floats:
        left = self._states / (STATES + 1)
        shares: Floats = np.exp(np.log(left) @ (self._sides.T > 0) + np.log1p(-left) @ (self._sides.T < 0))
        return shares

    def learn(self, polled: Indices, shares: Floats, feedback: Floats) -> None:
        sides, left = self._sides[polled], self._states / (STATES + 1)
        moves = self.rng.random(left.shape) < np.where(sides > 0, 1 - left, left)
        towards = np.where(reads_as_change(feedback), 1, -1)[:, None]
        self._states = np.clip(self._states + moves * sides * towards, 1, STATES)
