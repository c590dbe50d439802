"""The deterministic knapsack, solved by one level common to all unit values."""

import numpy as np

from gpoks.simulation.paper.problem import Floats

# A flat stretch has no single share at its level. This tilt gives it one, and splits ties evenly.
_TILT = 1e-9


def solve(curves: Floats) -> Floats:
    """Shares that sum to 1 and put every resource with a share at the same unit value.

    `curves` is (replications, resources, points): non-increasing values on an even grid over
    [0, 1], joined by straight lines. The result is (replications, resources). The total share is
    linear in the level between two neighbouring values, so bisecting over the sorted values and
    interpolating once is exact.
    """
    replications, _, points = curves.shape
    curves = curves - _TILT * np.linspace(0, 1, points)
    levels = np.sort(curves.reshape(replications, -1), axis=1)
    rows = np.arange(replications)
    low = np.zeros(replications, dtype=np.intp)
    high = np.full(replications, levels.shape[1] - 1)
    for _ in range(levels.shape[1].bit_length()):
        middle = (low + high) // 2
        full = _shares_at(curves, levels[rows, middle]).sum(axis=1) >= 1
        low, high = np.where(full, middle, low), np.where(full, high, middle)
    over, under = _shares_at(curves, levels[rows, low]), _shares_at(curves, levels[rows, high])
    gap = over - under
    part = (1 - under.sum(axis=1, keepdims=True)) / gap.sum(axis=1, keepdims=True)
    shares: Floats = under + part * gap
    return shares


def _shares_at(curves: Floats, level: Floats) -> Floats:
    """Where each strictly falling curve crosses its replication's level, held within [0, 1]."""
    replications, resources, points = curves.shape
    above = np.count_nonzero(curves > level[:, None, None], axis=2)
    cell = np.clip(above - 1, 0, points - 2)
    start = cell + points * np.arange(replications * resources).reshape(cell.shape)
    left, right = curves.take(start), curves.take(start + 1)
    shares: Floats = (cell + np.clip((left - level[:, None]) / (left - right), 0, 1)) / (points - 1)
    return shares
