"""A priority queue of rows that passes over those whose host is closed."""

import heapq
import math
from collections.abc import Callable

import numpy as np

from gpoks.allocation.arrays import BLOCK, Floats, Rows, Tournament, grown
from gpoks.allocation.table import Table

# The most rows that one round parks. Higher finds the open hosts behind a huge closed one in fewer
# rounds; lower keeps each round short.
_MOST_PARKED = 4096
# Candidates beyond the number asked for. Higher lets `rank` choose among more rows, and costs time in
# every round; lower follows the priorities more strictly.
_SPARE_CANDIDATES = 16
# A round that runs out of candidates fetches twice as many, up to this. Higher passes closed hosts in
# fewer fetches, and may fetch many that are not needed.
_MOST_CANDIDATES = 1024
# A host's heap is cleared of stale entries at twice its number of resources, plus this. Higher takes
# more memory, and lower more time.
_SPARE_STALE_ENTRIES = 8


class Queue:
    """Rows by priority, least first, popped in rounds: `begin`, any number of `peek` and `pop`, `end`.

    A queued row is in one of three places:

    - waiting, with most of the others;
    - a candidate: one of the few with the least priorities, which a round pops in the order of
      `rank(priority, row)`, least first;
    - parked, in a heap for its host, because it came first while the host was closed. When the host
      opens only its best parked row returns, so a long line for one host does not slow every round.
    """

    def __init__(self, table: Table, rank: Callable[[float, int], float]) -> None:
        self._table, self._hosts, self._rank = table, table.hosts, rank
        self.priority: Floats = np.full(BLOCK, np.inf)  # infinite for a row that is not queued
        self._waiting = Tournament()
        self._candidates: list[tuple[float, float, int]] = []  # a heap of rank, priority and row
        self._parked: dict[int, list[tuple[float, int]]] = {}  # by host, a heap of priority and row
        self._hosts_to_check: set[int] = set()  # those with parked rows that may have opened
        self._openings: list[tuple[float, int]] = []  # a heap of time and host
        self._opening_of: dict[int, float] = {}  # by host, the entry in that heap that still counts
        # For the current round.
        self._none_waiting = False
        self._fetch_size = self._parks_left = 0

    def grow(self, size: int) -> None:
        self._waiting.grow(size)
        self.priority = grown(self.priority, size, np.inf)

    def put(self, rows: Rows, priorities: Floats | float) -> None:
        self.priority[rows] = priorities
        self._waiting.put(rows, priorities)
        if self._parked:
            self._hosts_to_check.update(self._parked.keys() & self._table.host[rows].tolist())

    def discard(self, rows: Rows) -> None:
        if len(rows := rows[self.priority[rows] < np.inf]):
            self.put(rows, np.inf)

    def withdraw(self, row: int) -> None:
        """`discard` during a round. The row's entry is left to be found stale."""
        self.priority[row] = np.inf

    def recheck_host(self, host: int) -> None:
        """Have the next round look at a host that may have opened sooner than expected."""
        if host in self._parked:
            self._hosts_to_check.add(host)

    def recheck_all_hosts(self) -> None:
        self._hosts_to_check.update(self._parked)

    def begin(self, now: float, count: int) -> None:
        """Gather the candidates for a round of up to `count` pops."""
        while self._openings and self._openings[0][0] <= now:
            time, host = heapq.heappop(self._openings)
            if self._opening_of.get(host) == time:
                del self._opening_of[host]
                self._hosts_to_check.add(host)
        for _ in range(min(len(self._hosts_to_check), _MOST_PARKED + count)):
            self._unpark_best(self._hosts_to_check.pop(), now)
        self._none_waiting = self._waiting.floor == math.inf
        self._fetch_size, self._parks_left = count + _SPARE_CANDIDATES, _MOST_PARKED
        if not self._none_waiting and not self._hosts.all_closed(now):
            self._fetch_candidates()

    def peek(self, now: float) -> float:
        """The priority of the best row whose host is open, or infinity."""
        candidates, host_of = self._candidates, self._table.host
        while self._parks_left:
            if not candidates:
                if self._none_waiting or self._hosts.all_closed(now):
                    break
                self._fetch_candidates()
                continue
            _, priority, row = candidates[0]
            host = host_of.item(row)
            if self.priority.item(row) != priority:  # a stale entry, such as a row that was popped
                heapq.heappop(candidates)
                self._unpark_best(host, now)
            elif (opens_at := self._hosts.opens_at(host)) <= now:
                return priority
            else:
                heapq.heappop(candidates)
                self._park(host, priority, row)
                self._note_opening(host, opens_at)
                self._parks_left -= 1
        return math.inf

    def best_rank(self) -> float:
        """The rank of the row that `peek` has just found."""
        return self._candidates[0][0]

    def pop(self, now: float) -> int:
        """Take the row that `peek` has just found, mark it in flight and use its host's slot."""
        _, _, row = heapq.heappop(self._candidates)
        host = self._table.host.item(row)
        self.priority[row] = np.inf
        self._table.set_in_flight(row, True)
        self._hosts.use_slot(host, now)
        self._unpark_best(host, now)
        return row

    def end(self) -> list[float]:
        """Put back the candidates that were not popped, and return their priorities."""
        if not self._candidates:
            return []
        _, priorities, rows = map(list, zip(*self._candidates, strict=True))
        self._waiting.put(index := np.array(rows), self.priority[index])
        self._candidates.clear()
        return priorities

    def _fetch_candidates(self) -> None:
        rows = self._waiting.least(self._fetch_size)
        entries = zip(self._waiting.values[rows].tolist(), rows.tolist(), strict=True)
        self._none_waiting = len(rows) < self._fetch_size
        self._waiting.put(rows, np.inf)
        self._candidates.extend((self._rank(priority, row), priority, row) for priority, row in entries)
        heapq.heapify(self._candidates)
        self._fetch_size = min(2 * self._fetch_size, _MOST_CANDIDATES)

    def _park(self, host: int, priority: float, row: int) -> None:
        heap = self._parked.setdefault(host, [])
        heapq.heappush(heap, (priority, row))
        if len(heap) > 2 * self._hosts.members.item(host) + _SPARE_STALE_ENTRIES:
            heap[:] = sorted({entry for entry in heap if self._is_current(host, *entry)})

    def _is_current(self, host: int, priority: float, row: int) -> bool:
        """A parked entry goes stale when its row is polled, removed or given another priority or host."""
        return self.priority.item(row) == priority and self._table.host.item(row) == host

    def _unpark_best(self, host: int, now: float) -> None:
        """Make the host's best parked row a candidate if the host is open, or else note when it opens."""
        heap = self._parked.get(host)
        if heap is None:
            return
        if (opens_at := self._hosts.opens_at(host)) > now:
            self._note_opening(host, opens_at)
            return
        while heap:
            entry = heapq.heappop(heap)
            if self._is_current(host, *entry):
                heapq.heappush(self._candidates, (self._rank(*entry), *entry))
                break
        if not heap:
            del self._parked[host]

    def _note_opening(self, host: int, time: float) -> None:
        if time < self._opening_of.get(host, math.inf):
            self._opening_of[host] = time
            heapq.heappush(self._openings, (time, host))
