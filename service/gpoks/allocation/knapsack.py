"""Step 3: split a budget among resources whose rates are taken as known.

At the optimum, one more poll is worth the same wherever it goes (the method of Lagrange multipliers).
So a single number, the *level*, sets every resource's frequency. For both objectives

    frequency = clip(slope * level - offset, floor, ceiling)

and solving means finding the level at which the frequencies sum to the budget.

`delay` minimises the sum of weight * rate / (2 * frequency), the time that changes wait to be found:

    slope = sqrt(weight * rate)        offset = 0

`changes` maximises the sum of weight * frequency * chance, the polls that find a change. It takes
chance = hazard / (1 + hazard) with hazard = rate / frequency, which holds for a rate that is uncertain
(exponentially distributed) and has a solution in closed form:

    slope = rate * sqrt(weight)        offset = rate - slope

With equal weights the frequency is proportional to the rate, as it is in the paper.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from gpoks.allocation.arrays import Flags, Floats, Rows

OBJECTIVES = ("changes", "delay")

# The level is sought between exp(-40) and exp(40), and found to about one part in a million.
# Each further step halves that error, and costs one more pass over the resources.
_LOG_LEVEL_RANGE = 40.0
_BISECTION_STEPS = 26
_JUST_UNDER_ONE = 1 - 1e-9
_TINY = 1e-300  # in place of a divisor of zero


class Demand(NamedTuple):
    """Each resource's frequency as a function of the level.

    The arrays have one shape, (..., resources). Leading axes are independent problems.
    """

    slope: Floats
    offset: Floats
    floor: Floats
    ceiling: Floats  # where it is below the floor, the ceiling holds

    def at(self, level: Floats | float) -> Floats:
        """The frequencies at this level."""
        return np.minimum(np.maximum(self.slope * level - self.offset, self.floor), self.ceiling)

    def of(self, chosen: Flags) -> "Demand":
        """The demand of the chosen resources alone."""
        return Demand(*(part[chosen] for part in self))

    def capped(self, levels: Floats, least_intervals: Floats) -> "Demand":
        """The same, but each resource stops rising at its own level and at its least interval."""
        return self._replace(ceiling=np.minimum(self.at(levels), 1 / np.maximum(least_intervals, _TINY)))


def demand(
    objective: str,
    rates: Floats,
    weights: Floats | float = 1.0,
    floor: Floats | float = 0.0,
    ceiling: Floats | float = np.inf,
) -> Demand:
    """The formulas above. `weights` must be scaled so that none is above one."""
    zeros = np.zeros(rates.shape)
    if objective == "delay":
        return Demand(np.sqrt(weights * rates), zeros, floor + zeros, ceiling + zeros)
    slope = rates * np.sqrt(weights)
    return Demand(slope, rates - slope, floor + zeros, ceiling + zeros)


def solve(wanted: Demand, budget: Floats | float, counts: Floats | float = 1.0) -> Floats:
    """The level of each problem, shape (..., 1), so that `wanted.at(level)` sums to the budget.

    Each entry stands for `counts` resources. If the ceilings sum to less than the budget, the result is
    the level that just reaches them all.
    """
    ceilings = (wanted.ceiling * counts).sum(axis=-1, keepdims=True)
    target = np.minimum(np.asarray(budget)[..., None], ceilings * _JUST_UNDER_ONE)
    return _bisect(lambda level: (wanted.at(level) * counts).sum(axis=-1, keepdims=True), target)


def solve_groups(wanted: Demand, groups: Rows, budgets: Floats, counts: Floats) -> Floats:
    """A level for each group, where resource i is in `groups[i]` and group g may spend `budgets[g]`."""
    return _bisect(
        lambda level: np.bincount(groups, wanted.at(level[groups]) * counts, len(budgets)).astype(float),
        budgets,
    )


def allocate(rates: Floats, budget: Floats | float, objective: str = "changes") -> Floats:
    """Frequencies for rates of shape (..., resources), with equal weights and no bounds."""
    wanted = demand(objective, rates)
    return wanted.at(solve(wanted, budget))


def _bisect(spent_at: Callable[[Floats], Floats], budget: Floats) -> Floats:
    """The greatest level at which no more than the budget is spent, by bisection of its log."""
    level, log_step = np.full(budget.shape, np.exp(-_LOG_LEVEL_RANGE)), _LOG_LEVEL_RANGE
    for _ in range(_BISECTION_STEPS):
        trial = level * np.exp(log_step)
        level = np.where(spent_at(trial) <= budget, trial, level)
        log_step /= 2
    return level
