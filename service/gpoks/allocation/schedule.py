"""From frequencies to an order of polls.

Turns are kept on a virtual clock, as in fair queueing. A resource's turn comes one interval after its
last poll, and the clock moves to each turn as it is served. If polls are asked for faster or slower
than planned, all intervals shrink or grow alike. A second counts as `level` virtual units, so a new
level leaves turns valid. Among the next few turns, the resource that is latest relative to its own
interval goes first: a minute's wait matters to a busy page and not to a quiet one.

Least and greatest intervals and back-offs are timers on the real clock.
"""

import math

import numpy as np

from gpoks.allocation import rhythm
from gpoks.allocation.arrays import BLOCK, Floats, Rows, Tournament, grow_columns
from gpoks.allocation.plan import Plan
from gpoks.allocation.queue import Queue

_OVERDUE = -1e12  # plus the deadline: ahead of every turn
_MOST_TIMERS = 4096  # in one call, which bounds its time


class Schedule:
    def __init__(self, plan: Plan, rng: np.random.Generator) -> None:
        self._plan, self._table, self._rng = plan, plan.table, rng
        self._known, self._baselines = Queue(plan.table, self._rank), Queue(plan.table, lambda turn, _: turn)
        self.queues = self._known, self._baselines
        self._timers = Tournament()
        self._clock = 0.0
        self._popped_at = -math.inf
        self._judged_at = 0.0  # the real time at which lateness is compared
        self._baseline_clock = 0.0
        self._baseline_turns: dict[int, float] = {}  # the last one given to each host
        self._baseline_next = True
        self._start = np.zeros(BLOCK)  # the virtual time of the last poll, or of loading
        self._began = np.zeros(BLOCK)  # the real time of the last poll
        self._age = np.zeros(BLOCK, np.float32)  # seconds from the last poll to loading
        self._luck = np.zeros(BLOCK, np.float32)  # of the current optimistic draw
        self._early = np.zeros(BLOCK, np.float32)  # spreads deadlines that would fall together
        self._span = np.zeros(BLOCK, np.float32)  # the interval, in virtual units
        self._turn = np.zeros(BLOCK)
        self._deadline = np.zeros(BLOCK)

    def fit(self) -> None:
        """Make room for every row of the table."""
        if len(self._start) < (size := len(self._table.used)):
            grow_columns(self, size)
            for part in *self.queues, self._timers:
                part.grow(size)

    def restart(self, rows: Rows, now: float, *, loaded: bool) -> None:
        """Begin a new interval, with a new draw."""
        self._start[rows] = self._clock
        self._luck[rows] = np.abs(self._rng.standard_normal(len(rows)))
        table = self._table
        failed_at = np.where(table.failures[rows] > 0, table.not_before[rows] - table.backoff[rows], -np.inf)
        self._began[rows] = began = np.minimum(np.fmax(table.known_at[rows], failed_at), now)
        self._age[rows] = np.minimum(now - began, 1e12) if loaded else 0
        self._early[rows] = self._rng.random(len(rows)) if loaded else 0

    def place(self, rows: Rows, now: float) -> None:
        """Put rows where their present state belongs: in a queue, on a timer, or nowhere."""
        table = self._table
        for queue in self.queues:
            queue.discard(rows)
        live = table.active[rows] & ~table.in_flight[rows]
        self._timers.put(rows[~live], np.inf)
        if len(rows := rows[live]):
            self._span[rows], self._turn[rows], self._deadline[rows] = self._times(rows)
            self._timers.put(rows, np.maximum(self.earliest(rows), -1e300))
            if len(rows) > _MOST_TIMERS // 4:
                self._ring(rows[self._timers.values[rows] <= now], now)

    def revise(self, rows: Rows, now: float) -> None:
        """Place again those rows whose turn or deadline the current plan moves by more than a little."""
        table = self._table
        rows = rows[table.active[rows] & ~table.in_flight[rows] & ~np.isnan(table.known_at[rows])]
        if len(rows):
            span, turn, deadline = self._times(rows)
            moved = np.abs(turn - self._turn[rows]) > 0.05 * span
            moved |= np.abs(deadline - self._deadline[rows]) > 0.01 * (deadline - table.known_at[rows])
            self.place(rows[moved], now)

    def earliest(self, rows: Rows) -> Floats:
        table = self._table
        return np.fmax(table.known_at[rows] + table.min_interval[rows], table.not_before[rows])

    def due_at(self, rows: Rows, now: float) -> Floats:
        span, _, deadline = self._times(rows)
        due = np.minimum(self._began[rows] + span / self._plan.level, deadline)
        return np.maximum(np.fmax(due, now), self.earliest(rows))

    def _times(self, rows: Rows) -> tuple[Floats, Floats, Floats]:
        """Each row's interval and turn on the virtual clock and its deadline on the real one."""
        plan, table = self._plan, self._table
        wanted = plan.own_demand(rows, plan.stretch, self._luck[rows])
        level = np.minimum(plan.level, table.hosts.level[table.host[rows]])
        interval = 1 / np.maximum(wanted.slope * level - wanted.offset, wanted.floor / 2)
        interval = np.maximum(interval, plan.first_wait(rows))
        known_at, failures = table.known_at[rows], table.failures[rows]
        which, profiles = table.posterior.profiles(rows)
        if len(which):
            if plan.objective == "delay":
                profiles = np.sqrt(profiles)
            starts = np.nan_to_num(known_at[which])
            interval[which] = rhythm.time_to_reach(profiles, starts, interval[which])
        margin = 0.02 + self._early[rows] * min(plan.need / plan.budget, 0.5)
        greatest = (1 - margin) / wanted.floor
        deadline = known_at + greatest
        if failures.any():
            # The first retries come sooner than a whole interval, but a lasting failure earns no haste.
            patience = np.where(failures > 0, np.minimum(failures / 4, 1), 1)
            interval *= patience
            retry = table.not_before[rows] - table.backoff[rows] + greatest * patience
            deadline = np.where(failures > 0, np.maximum(deadline, retry), deadline)
        turn = self._start[rows] + (interval - self._age[rows]) * plan.level
        return interval * plan.level, np.maximum(turn, _OVERDUE / 2), deadline

    def _ring(self, rows: Rows, now: float) -> None:
        """Queue rows whose wait is over, and move those past their deadline to the front."""
        deadline = self._deadline[rows]
        self._timers.put(rows, np.where(deadline > now, deadline, np.inf))
        if (new := np.isnan(deadline)).any():
            self._queue_baselines(np.sort(rows[new]))
            rows, deadline = rows[~new], deadline[~new]
        self._known.put(rows, np.where(deadline > now, self._turn[rows], _OVERDUE + deadline))

    def _queue_baselines(self, rows: Rows) -> None:
        """Hosts take turns, so that a large import delays only its own hosts' new resources."""
        turns, last = [], self._baseline_turns
        for host in self._table.host[rows].tolist():
            last[host] = turn = max(last.get(host, 0.0), self._baseline_clock) + 1
            turns.append(turn)
        # Within a round the newest batch goes first: a URL added by hand is not last of a million hosts.
        order = np.arange(len(rows)) * 1e-9 + 0.5 * (1 - 1 / len(rows))
        self._baselines.put(rows, np.array(turns) + order)

    def _rank(self, turn: float, row: int) -> float:
        if turn < _OVERDUE / 2:
            return turn
        return self._span.item(row) / max(self._judged_at - self._began.item(row), 1e-9)

    def pop(self, now: float, count: int) -> list[int]:
        if len(rung := self._timers.least(_MOST_TIMERS + count, now)):
            self._ring(rung, now)
        # A resource that is passed over waits for the next call, so judge half way to it.
        self._judged_at = now + min(count / self._plan.budget, now - self._popped_at) / 2
        self._popped_at = now
        known, baselines = self.queues
        for queue in self.queues:
            queue.begin(now, count)
        rows: list[int] = []
        served: list[float] = []
        while len(rows) < count:
            if (turn := self._baseline_turn(now)) < math.inf:
                rows.append(self._pop_baseline(turn, now))
            elif (turn := known.peek(now)) < math.inf:
                rows.append(known.pop(now))
                served.append(turn)
                self._baseline_next = True
            else:
                break
        baselines.end()
        turns = sorted(served + known.end())
        if served:
            # A turn served early must not drag the clock past all those that still wait.
            reached = turns[min(len(served) + 2, len(turns) - 1)]
            self._clock = max(self._clock, min(reached, max(served)))
        if rows:
            self._timers.put(np.array(rows), np.inf)
        return rows

    def _pop_baseline(self, turn: float, now: float) -> int:
        row = self._baselines.pop(now)
        self._baseline_clock = max(self._baseline_clock, math.floor(turn) - 1)
        self._baseline_next = False
        if self._baseline_turns.get(host := self._table.host.item(row), math.inf) <= turn:
            del self._baseline_turns[host]
        return row

    def _baseline_turn(self, now: float) -> float:
        """Baselines alternate with known resources, and take the polls that those cannot use."""
        turn = self._baselines.peek(now)
        if turn < math.inf and not self._baseline_next and self._known.peek(now) < math.inf:
            return math.inf
        return turn

    def shift(self, seconds: float) -> None:
        self._deadline += seconds
        self._began += seconds
        self._popped_at += seconds
        self._timers.shift(seconds)
