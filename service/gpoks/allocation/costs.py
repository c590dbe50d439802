"""The cap on costly polls, such as those that render a page in a browser.

A resource's *cost* is the share of its polls that are costly. Costly resources are a knapsack of their
own, within the main one. Its level is divided by the square root of the cost, since at the optimum a
poll's worth must match its price, and worth falls with the square of the frequency.
"""

import math

import numpy as np

from gpoks.allocation import knapsack
from gpoks.allocation.arrays import Floats
from gpoks.allocation.knapsack import Demand

# The most of the cap that greatest intervals may need before they are stretched. Higher keeps them under
# a lower cap, and leaves fewer costly polls for the busy resources.
_GREATEST_INTERVALS_SHARE = 0.9
_TINY = 1e-30  # in place of a divisor of zero


class CostCap:
    def __init__(self) -> None:
        self.budget: float | None = None  # costly polls a second
        self.any_costly = False  # whether a resource has ever had a cost
        self.paid_until = -math.inf  # when the budget will have earned the costly polls offered so far

    def applies(self) -> bool:
        return self.any_costly and self.budget is not None

    def set_budget(self, budget: float | None, now: float) -> None:
        """What is still owed is paid off at the new rate."""
        if budget is None or self.budget is None:
            self.paid_until = -math.inf
        elif self.paid_until > now:
            self.paid_until = now + (self.paid_until - now) * self.budget / budget
        self.budget = budget

    def spend(self, cost: float, since: float) -> None:
        """Count a poll against the cap. What it earned before `since` is not saved up."""
        if cost and self.budget is not None:
            self.paid_until = max(self.paid_until, since) + cost / self.budget

    def stretch(self, floors: Floats, costs: Floats, counts: Floats) -> float:
        """The factor by which costly greatest intervals must grow to fit in their share of the cap."""
        required = float(floors @ (costs * counts))
        return max(required / _GREATEST_INTERVALS_SHARE / (self.budget or math.inf), 1.0)

    def solve(self, wanted: Demand, costs: Floats, counts: Floats) -> float:
        """The level at which the cap is just spent; infinite if it cannot be."""
        if self.budget is None or not self.any_costly or wanted.ceiling @ (costs * counts) <= self.budget:
            return math.inf
        costly = costs > 0
        wanted, costs = wanted.of(costly), costs[costly]
        wanted = wanted._replace(slope=wanted.slope / np.sqrt(costs))
        return float(knapsack.solve(wanted, self.budget, costs * counts[costly]).item())


def capped(wanted: Demand, level: float, costs: Floats) -> Demand:
    """The same demand, but each costly resource stops rising at its own level."""
    return wanted if level == math.inf else wanted._replace(ceiling=wanted.at(levels(level, costs)))


def levels(level: float, costs: Floats) -> Floats:
    """Each resource's own level, given the one that `CostCap.solve` found."""
    return np.where(costs > 0, level / np.sqrt(np.maximum(costs, _TINY), dtype=float), np.inf)
