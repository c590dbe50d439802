"""The best use of a budget when the rates are known. It shares no code with the allocator that it judges.

Polling a Poisson page x times a second finds x * (1 - exp(-h)) changes a second, where h = rate / x.
One more poll is worth weight * P(2, h), with P the regularised incomplete gamma function, and at the
optimum that is the same for every page. For the `delay` objective, x grows as sqrt(weight * rate).
All arrays have one entry for each page.
"""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray
from scipy.special import gammainc, gammaincinv

Floats = NDArray[np.float64]


def found_per_second(rates: Floats, polls: Floats) -> float:
    return float(polls @ -np.expm1(-rates / polls))


def _spend(
    wanted: Callable[[float], Floats | float], budget: float, floor: Floats, ceiling: Floats
) -> Floats:
    """`wanted` grows with its argument. Floors yield to half the budget, as greatest intervals do."""
    floor = floor * min(1.0, budget / 2 / floor.sum())
    level, step = np.exp(-40.0), 40.0
    for _ in range(36):
        if np.clip(wanted(level * np.exp(step)), floor, ceiling).sum() <= budget:
            level *= np.exp(step)
        step /= 2
    # A page that changes between any two polls takes all or nothing at one level; it gets what is left.
    below, above = (np.clip(wanted(level * np.exp(n * step)), floor, ceiling) for n in (0, 2))
    room = (above - below).sum()
    polls: Floats = below + (above - below) * (min((budget - below.sum()) / room, 1) if room > 0 else 0)
    return polls


def uniform_polls(budget: float, floor: Floats, ceiling: Floats) -> Floats:
    return _spend(lambda level: level, budget, floor, ceiling)


def optimal_polls(
    objective: str, budget: float, rates: Floats, weights: Floats, floor: Floats, ceiling: Floats
) -> Floats:
    if objective == "delay":
        return _spend(lambda level: level * np.sqrt(weights * rates), budget, floor, ceiling)
    shares, kind = np.unique(weights / weights[rates > 0].max(initial=1e-12), return_inverse=True)

    def wanted(level: float) -> Floats:
        """`level` is 1 / h for the pages of the greatest weight."""
        hazards = gammaincinv(2, np.minimum(gammainc(2, 1 / level) / shares, 1))
        polls: Floats = rates / np.where(shares >= 1, 1 / level, hazards)[kind]
        return polls

    return _spend(wanted, budget, floor, ceiling)
