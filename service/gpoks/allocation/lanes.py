"""The schedule's queues, each made when it is first needed, and the choice among them.

Only the next few rows of a queue are compared, so a crowd in it hides all that is behind. Hence the queues
beside the regular one: for rows that are late or that hints have made due, and for sources.
Costly rows have their own of each kind, which are passed over while the cap on their cost is spent.
"""

import math
from collections.abc import Callable
from enum import Enum

import numpy as np

from gpoks.allocation.arrays import Flags, Floats, Rows
from gpoks.allocation.baselines import BaselineQueue, Cycles
from gpoks.allocation.queue import Queue
from gpoks.allocation.table import Table

# Stretched greatest intervals need half of the polls, but their deadlines come in waves that would take all
# of them for days. So beside hints, only this many go in a row. Higher keeps those deadlines more exactly;
# lower reads sources and follows hints sooner during a wave.
_OVERDUE_IN_A_ROW = 2
_LAST = 1e300  # a rank behind every other


class LaneKind(Enum):
    REGULAR = "by turn"
    SOURCE = "by turn, apart from their pages"
    LATE = "by rank"
    OVERDUE = "by deadline, sharing the polls"
    BASELINE = "by cycle"


class BestOf:
    """Several queues, popped as one in the order of their ranks. The first is the one that always exists."""

    def __init__(self, table: Table, queues: dict[tuple[LaneKind, bool], Queue]) -> None:
        self._table, self._cap = table, table.cost_cap
        self._queues = [(queue, kind, costly) for (kind, costly), queue in queues.items()]
        self._best, self._best_kind, _ = self._queues[0]
        self._overdue_run = 0
        self.earning_since = 0.0  # the cap's earnings from before this time are not saved up

    def peek(self, now: float) -> float:
        """The best row's priority, or infinity. A row that is served out of turn gives minus infinity."""
        least_rank = result = math.inf
        for queue, kind, costly in self._queues:
            if (costly and self._cap.paid_until > now) or (priority := queue.peek(now)) == math.inf:
                continue
            gives_way = kind is LaneKind.OVERDUE and self._overdue_run >= _OVERDUE_IN_A_ROW
            if (rank := _LAST if gives_way else queue.best_rank()) <= least_rank:
                self._best, self._best_kind, least_rank = queue, kind, rank
                result = -math.inf if kind is LaneKind.LATE else priority
        return result

    def pop(self, now: float) -> int:
        row = self._best.pop(now)
        self._overdue_run = self._overdue_run + 1 if self._best_kind is LaneKind.OVERDUE else 0
        for queue, _, _ in self._queues:
            queue.withdraw(row)
        self._cap.spend(self._table.cost.item(row), self.earning_since)
        return row

    def end(self) -> list[float]:
        """Returns the first queue's waiting priorities: the others must not hold the virtual clock back."""
        first, *_ = [queue.end() for queue, _, _ in self._queues]
        return first


class Lanes:
    def __init__(self, table: Table, rank: Callable[[float, int], float]) -> None:
        self._table, self._rank, self._cycles = table, rank, Cycles()
        self._queues: dict[tuple[LaneKind, bool], Queue] = {}  # by kind, and whether the rows are costly
        self.all: list[Queue] = []
        # What `Schedule.pop` alternates between. A lone queue stands for itself, which is faster.
        self.polls: Queue | BestOf = self._make(LaneKind.REGULAR, costly=False)
        self.baselines: Queue | BestOf = self._make(LaneKind.BASELINE, costly=False)

    def put(self, kind: LaneKind, rows: Rows, priorities: Floats) -> None:
        if self._table.cost_cap.any_costly and (costly := self._table.cost[rows] > 0).any():
            self._queue(kind, costly=True).put(rows[costly], priorities[costly])
            rows, priorities = rows[~costly], priorities[~costly]
        self._queue(kind, costly=False).put(rows, priorities)

    def put_baselines(self, rows: Rows, first: Flags) -> None:
        """Queue rows that need a baseline, those flagged `first` ahead of every cycle."""
        self.put(LaneKind.BASELINE, rows, np.where(first, 0.0, self._cycles.assign(self._table.host[rows])))

    def begin(self, now: float, count: int, span: float) -> None:
        """Begin a round in every queue. `span` is the seconds of budget that the round spends."""
        for queue in self.all:
            queue.begin(now, count)
        for group in self.polls, self.baselines:
            if isinstance(group, BestOf):
                group.earning_since = now - span

    def _queue(self, kind: LaneKind, *, costly: bool) -> Queue:
        if (kind, costly) not in self._queues:
            self._make(kind, costly=costly)
            baselines = kind is LaneKind.BASELINE
            group = {
                key: each for key, each in self._queues.items() if (key[0] is LaneKind.BASELINE) == baselines
            }
            if baselines:
                self.baselines = BestOf(self._table, group)
            else:
                self.polls = BestOf(self._table, group)
        return self._queues[kind, costly]

    def _make(self, kind: LaneKind, *, costly: bool) -> Queue:
        table = self._table
        queue = BaselineQueue(table, self._cycles) if kind is LaneKind.BASELINE else Queue(table, self._rank)
        queue.grow(len(table.used))
        self._queues[kind, costly] = queue
        self.all.append(queue)
        return queue
