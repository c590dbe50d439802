"""The order in which new resources get their first poll, the baseline that later polls are compared with."""

import math

import numpy as np

from gpoks.allocation.arrays import Floats, Rows
from gpoks.allocation.queue import Queue
from gpoks.allocation.table import Table

# The whole part of a priority is its cycle. These two make the fraction, and must keep it below one.
_BATCH_SIZE_SPAN = 0.5
_ROW_STEP = 1e-9


class Cycles:
    """Round robin over hosts, so that a large import delays only its own hosts' new resources.

    Each host has one baseline in each cycle. Within a cycle, resources that were added in a smaller
    batch go first, so one URL does not wait behind an import of a million hosts.
    """

    def __init__(self) -> None:
        self._finished = 0.0
        self._last_of: dict[int, float] = {}  # by host, the last cycle that was given out

    def assign(self, hosts: Rows) -> Floats:
        """Priorities for a batch of new resources on these hosts."""
        cycles, last_of = [], self._last_of
        for host in hosts.tolist():
            last_of[host] = cycle = max(last_of.get(host, 0.0), self._finished) + 1
            cycles.append(cycle)
        within_cycle = np.arange(len(hosts)) * _ROW_STEP + _BATCH_SIZE_SPAN * (1 - 1 / len(hosts))
        priorities: Floats = np.array(cycles) + within_cycle
        return priorities

    def note_served(self, host: int, priority: float) -> None:
        self._finished = max(self._finished, math.floor(priority) - 1)
        if self._last_of.get(host, math.inf) <= priority:
            del self._last_of[host]


class BaselineQueue(Queue):
    """Rows strictly in the order of the priorities that `cycles` gave them."""

    def __init__(self, table: Table, cycles: Cycles) -> None:
        super().__init__(table, rank=lambda priority, row: priority)
        self._cycles = cycles

    def pop(self, now: float) -> int:
        priority = self.best_rank()
        row = super().pop(now)
        self._cycles.note_served(self._table.host.item(row), priority)
        return row
