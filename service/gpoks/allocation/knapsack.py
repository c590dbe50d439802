"""The Lagrange knapsack: one common level sets every resource's polling frequency.

At the optimum one more poll is worth the same everywhere. For both objectives that makes

    frequency = clip(slope * level - offset, floor, ceiling)

- `delay` minimises the sum of weight * rate / (2 * frequency), so slope = sqrt(weight * rate).
- `changes` maximises the sum of weight * frequency * chance. With equal weights the frequency is
  proportional to the rate. Unequal weights are traded on the curve chance = h / (1 + h), where
  h = rate / frequency, which is that of an uncertain rate: slope = rate * sqrt(weight) and
  offset = rate - slope, with weights scaled so that the greatest is one.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from gpoks.allocation.arrays import Floats, Rows

OBJECTIVES = ("changes", "delay")
_LOG_LEVEL_RANGE, _STEPS = 40.0, 26


class Demand(NamedTuple):
    """Arrays of one shape, (..., resources); leading axes are independent problems."""

    slope: Floats
    offset: Floats
    floor: Floats
    ceiling: Floats

    def at(self, level: Floats | float) -> Floats:
        return np.minimum(np.maximum(self.slope * level - self.offset, self.floor), self.ceiling)


def demand(
    objective: str,
    rates: Floats,
    weights: Floats | float = 1.0,
    floor: Floats | float = 0.0,
    ceiling: Floats | float = np.inf,
) -> Demand:
    """`weights` are at most one. Where a floor is above its ceiling, the ceiling holds."""
    zeros = np.zeros(rates.shape)
    if objective == "delay":
        return Demand(np.sqrt(weights * rates), zeros, floor + zeros, ceiling + zeros)
    slope = rates * np.sqrt(weights)
    return Demand(slope, rates - slope, floor + zeros, ceiling + zeros)


def _bisect(spent: Callable[[Floats], Floats], budget: Floats) -> Floats:
    """The greatest level at which no more than the budget is spent."""
    level, step = np.full(budget.shape, np.exp(-_LOG_LEVEL_RANGE)), _LOG_LEVEL_RANGE
    for _ in range(_STEPS):
        trial = level * np.exp(step)
        level = np.where(spent(trial) <= budget, trial, level)
        step /= 2
    return level


def solve(wanted: Demand, budget: Floats | float, counts: Floats | float = 1.0) -> Floats:
    """The level of each problem, shape (..., 1), so that `wanted.at(level)` sums to the budget.

    Each entry stands for `counts` resources. If the ceilings sum to less, the level just reaches them.
    """
    most = (wanted.ceiling * counts).sum(axis=-1, keepdims=True)
    target = np.minimum(np.asarray(budget)[..., None], most * (1 - 1e-9))
    return _bisect(lambda level: (wanted.at(level) * counts).sum(axis=-1, keepdims=True), target)


def solve_groups(wanted: Demand, groups: Rows, budgets: Floats, counts: Floats) -> Floats:
    """The level of each group of a flat problem, where each group has a budget of its own."""
    return _bisect(
        lambda level: np.bincount(groups, wanted.at(level[groups]) * counts, len(budgets)).astype(float),
        budgets,
    )


def allocate(rates: Floats, budget: Floats | float, objective: str = "changes") -> Floats:
    """Frequencies for rates of shape (..., resources), with equal weights and no bounds."""
    wanted = demand(objective, rates)
    return wanted.at(solve(wanted, budget))
