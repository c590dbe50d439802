"""The order in which new resources get their first poll, the baseline that later polls are compared with."""

import math

import numpy as np

from gpoks.allocation.arrays import Rows
from gpoks.allocation.queue import Queue
from gpoks.allocation.table import Table

# The whole part of a priority is its cycle. These two make the fraction, and must keep it below one.
_BATCH_SIZE_SPAN = 0.5
_ROW_STEP = 1e-9


class BaselineQueue(Queue):
    """Round robin over hosts, so that a large import delays only its own hosts' new resources.

    Each host has one baseline in each cycle. Within a cycle, resources that were added in a smaller
    batch go first, so one URL does not wait behind an import of a million hosts.
    """

    def __init__(self, table: Table) -> None:
        super().__init__(table, rank=lambda priority, row: priority)
        self._finished_cycle = 0.0
        self._last_cycle_of: dict[int, float] = {}  # by host, the last one that was given out

    def add(self, rows: Rows) -> None:
        cycles, last_cycle_of = [], self._last_cycle_of
        for host in self._table.host[rows].tolist():
            last_cycle_of[host] = cycle = max(last_cycle_of.get(host, 0.0), self._finished_cycle) + 1
            cycles.append(cycle)
        within_cycle = np.arange(len(rows)) * _ROW_STEP + _BATCH_SIZE_SPAN * (1 - 1 / len(rows))
        self.put(rows, np.array(cycles) + within_cycle)

    def pop_baseline(self, priority: float, now: float) -> int:
        """`pop`, given the priority that `peek` returned."""
        row = self.pop(now)
        self._finished_cycle = max(self._finished_cycle, math.floor(priority) - 1)
        if self._last_cycle_of.get(host := self._table.host.item(row), math.inf) <= priority:
            del self._last_cycle_of[host]
        return row
