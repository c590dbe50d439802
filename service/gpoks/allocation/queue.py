"""A priority queue of rows that passes over those whose host is closed."""

import heapq
import math
from collections.abc import Callable

import numpy as np

from gpoks.allocation.arrays import BLOCK, Floats, Rows, Tournament, grown
from gpoks.allocation.table import Table

_MOST_PARKED = 4096  # in one round, which bounds its time
_SPARE = 16  # candidates beyond those asked for


class Queue:
    """A row that reaches the front while its host is closed is parked in a heap of that host's.

    It is not looked at again until the host opens, and then only the best parked row returns.
    Rows are popped in rounds: `begin`, any number of `peek` and `pop`, `end`. Priority makes a row
    one of the round's few candidates, and `rank(priority, row)` orders those, least first.
    """

    def __init__(self, table: Table, rank: Callable[[float, int], float]) -> None:
        self._table, self._hosts, self._rank = table, table.hosts, rank
        self._tree = Tournament()
        self.priority: Floats = np.full(BLOCK, np.inf)  # infinite for a row that is not queued
        self._parked: dict[int, list[tuple[float, int]]] = {}
        self._stirred: set[int] = set()  # hosts whose parked rows need another look
        self._alarms: list[tuple[float, int]] = []
        self._alarm_at: dict[int, float] = {}
        self._near: list[tuple[float, float, int]] = []  # rank, priority and row of each candidate
        self._drained = False  # the tree is empty
        self._batch = self._allowance = 0

    def grow(self, size: int) -> None:
        self._tree.grow(size)
        self.priority = grown(self.priority, size, np.inf)

    def put(self, rows: Rows, priorities: Floats | float) -> None:
        self.priority[rows] = priorities
        self._tree.put(rows, priorities)
        if self._parked:
            self._stirred.update(self._parked.keys() & self._table.host[rows].tolist())

    def discard(self, rows: Rows) -> None:
        if len(rows := rows[self.priority[rows] < np.inf]):
            self.put(rows, np.inf)

    def stir(self, host: int) -> None:
        if host in self._parked:
            self._stirred.add(host)

    def stir_all(self) -> None:
        self._stirred.update(self._parked)

    def begin(self, now: float, count: int) -> None:
        while self._alarms and self._alarms[0][0] <= now:
            time, host = heapq.heappop(self._alarms)
            if self._alarm_at.get(host) == time:
                del self._alarm_at[host]
                self._stirred.add(host)
        for _ in range(min(len(self._stirred), _MOST_PARKED + count)):
            self._unpark(self._stirred.pop(), now)
        self._drained = self._tree.floor == math.inf
        self._batch, self._allowance = count + _SPARE, _MOST_PARKED
        if not self._drained and not self._hosts.all_closed(now):
            self._refill()

    def peek(self, now: float) -> float:
        """The priority of the best row whose host is open, or infinity."""
        near, host_of = self._near, self._table.host
        while self._allowance:
            if not near:
                if self._drained or self._hosts.all_closed(now):
                    break
                self._refill()
                continue
            _, priority, row = near[0]
            host = host_of.item(row)
            if self.priority.item(row) != priority:
                heapq.heappop(near)
                self._unpark(host, now)
            elif (opens_at := self._hosts.opens_at(host)) <= now:
                return priority
            else:
                self._park(host, heapq.heappop(near)[1:])
                self._set_alarm(host, opens_at)
                self._allowance -= 1
        return math.inf

    def pop(self, now: float) -> int:
        """Take the row that `peek` has just found, and mark it in flight."""
        row = heapq.heappop(self._near)[2]
        host = self._table.host.item(row)
        self.priority[row] = np.inf
        self._table.set_in_flight(row, True)
        self._hosts.occupy(host, now)
        self._unpark(host, now)
        return row

    def end(self) -> list[float]:
        """Return the priorities of the candidates that were passed over."""
        if not self._near:
            return []
        _, priorities, rows = map(list, zip(*self._near, strict=True))
        self._tree.put(index := np.array(rows), self.priority[index])
        self._near.clear()
        return priorities

    def _refill(self) -> None:
        rows = self._tree.least(self._batch)
        entries = zip(self._tree.values[rows].tolist(), rows.tolist(), strict=True)
        self._drained = len(rows) < self._batch
        self._tree.put(rows, np.inf)
        self._near.extend((self._rank(priority, row), priority, row) for priority, row in entries)
        heapq.heapify(self._near)
        self._batch = min(2 * self._batch, 1024)

    def _park(self, host: int, entry: tuple[float, int]) -> None:
        heap = self._parked.setdefault(host, [])
        heapq.heappush(heap, entry)
        if len(heap) > 2 * self._hosts.members.item(host) + 8:
            heap[:] = sorted({entry for entry in heap if self._is_parked(host, *entry)})

    def _is_parked(self, host: int, priority: float, row: int) -> bool:
        """An entry is left behind when its row is polled, removed or given another priority."""
        return self.priority.item(row) == priority and self._table.host.item(row) == host

    def _unpark(self, host: int, now: float) -> None:
        heap = self._parked.get(host)
        if heap is None:
            return
        if (opens_at := self._hosts.opens_at(host)) > now:
            self._set_alarm(host, opens_at)
            return
        while heap:
            entry = heapq.heappop(heap)
            if self._is_parked(host, *entry):
                heapq.heappush(self._near, (self._rank(*entry), *entry))
                break
        if not heap:
            del self._parked[host]

    def _set_alarm(self, host: int, time: float) -> None:
        if time < self._alarm_at.get(host, math.inf):
            self._alarm_at[host] = time
            heapq.heappush(self._alarms, (time, host))
