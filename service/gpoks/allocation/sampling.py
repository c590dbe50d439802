"""A weighted sample of the resources, so that solving the knapsack costs the same for any number."""

import numpy as np

from gpoks.allocation.arrays import Flags, Floats, Rows
from gpoks.allocation.table import Table

_TINY = 1e-30  # in place of a divisor of zero


def sample_rows(table: Table, size: int, favoured: Flags | None = None) -> tuple[Rows, Floats]:
    """Up to `size` active rows, and how many resources each stands for. If all fit, all are taken.

    A few busy resources, or a few small hosts, can take most of the budget, and an even sample would
    miss them. So a row's chance of being picked is the sum of three equal parts: one that is the same
    for every row, one that is the same for every host, and one in proportion to its importance.
    `favoured` flags active rows that share a fourth part, and is as long as `table.keys`.
    """
    used = slice(len(table.keys))
    active, active_by_host = table.active[used], table.hosts.active[: len(table.hosts)]
    if (total := int(active_by_host.sum())) <= size:
        return active.nonzero()[0], np.ones(total)
    host_part = 1 / (np.maximum(active_by_host, 1, dtype=np.float32) * np.count_nonzero(active_by_host))
    widths = (1 / total + host_part).astype(np.float32).take(table.host[used]) * active
    widths += table.importance[used] / max(table.importance.sum(), _TINY)
    if favoured is not None:
        widths += favoured / max(int(favoured.sum()), 1)
    # Systematic sampling: lay the rows end to end, and pick those under evenly spaced points.
    ends = widths.cumsum(dtype=float)
    spacing = ends[-1] / size
    rows = np.unique(ends.searchsorted((np.arange(size) + 0.5) * spacing))
    return rows, np.maximum(spacing / widths[rows], 1)
