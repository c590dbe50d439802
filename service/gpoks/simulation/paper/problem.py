"""The stochastic knapsack: resources whose unit value falls as their share of the budget grows."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Indices: TypeAlias = NDArray[np.intp]
UnitValue: TypeAlias = Callable[[Floats], Floats]


class Problem:
    """One function for each resource, from shares in [0, 1] to the chance that a poll pays."""

    def __init__(self, unit_values: Sequence[UnitValue]) -> None:
        if not unit_values:
            raise ValueError("a problem needs at least one resource")
        self._unit_values = tuple(unit_values)
        self.size = len(unit_values)
        for resource, curve in enumerate(self.curves(np.linspace(0, 1, 1001))):
            if not np.all((curve >= 0) & (curve <= 1)):
                raise ValueError(f"the unit value of resource {resource} must lie between 0 and 1")
            if np.any(np.diff(curve) > 1e-12):
                raise ValueError(f"the unit value of resource {resource} must not rise with its share")

    def chances(self, shares: Floats) -> Floats:
        """Each resource's unit value at its own share: (..., resources) in and out."""
        chances = np.empty(shares.shape)
        for resource, unit_value in enumerate(self._unit_values):
            chances[..., resource] = unit_value(shares[..., resource])
        return chances

    def curves(self, grid: Floats) -> Floats:
        """Every unit value along a grid of shares: (resources, points)."""
        return self.chances(np.repeat(grid[:, None], self.size, axis=1)).T


def web_pages(q: Sequence[float]) -> Problem:
    """Pages that stay unchanged in a step with chance q, so that d(x) = 1 - q^(1/x)."""
    if not all(0 <= chance <= 1 for chance in q):
        raise ValueError(f"each q is a chance between 0 and 1, got {list(q)}")
    return Problem([partial(_detection, chance) for chance in q])


def _detection(q: float, shares: Floats) -> Floats:
    with np.errstate(divide="ignore", under="ignore"):
        return 1 - np.power(q, 1 / shares)
