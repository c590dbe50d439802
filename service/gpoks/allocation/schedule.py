"""Step 4: which resources to poll now. `timing` explains turns, deadlines and the virtual clock.

After a poll, a resource goes through up to three stages:

1. It waits on a timer until its least interval and any back-off are over.
2. It is queued by its turn. Among the next few turns, the resource that is latest relative to its own
   interval goes first: a minute's wait matters to a busy page and not to a quiet one.
3. If its deadline comes first, a second timer makes it overdue, which puts it ahead of every turn.

A resource that needs a baseline has a queue of its own in stage 2, and the two queues alternate. Hints
count as time waited, and a resource that they make due need not wait for its turn; see `lanes`.
"""

import math

import numpy as np

from gpoks.allocation.arrays import BLOCK, Floats, Rows, Tournament, grow_columns
from gpoks.allocation.lanes import LaneKind, Lanes
from gpoks.allocation.plan import Plan
from gpoks.allocation.records import FOREVER
from gpoks.allocation.timing import EARLIEST_TURN, Timing

# The most timers that one call of `pop` handles, beyond the polls asked for. Higher clears a backlog in
# fewer calls; lower keeps each call short.
_MOST_TIMERS = 4096
# A larger batch is queued as it is placed. Lower spares `pop` a backlog, and makes placing slower.
_LARGE_BATCH = _MOST_TIMERS // 4
# A new plan moves a queued row only if its turn or its deadline shifts by this share of its interval.
# Higher saves work; lower follows the plan more exactly.
_TURN_TOLERANCE, _DEADLINE_TOLERANCE = 0.05, 0.01
# How many waiting turns the virtual clock may pass. Higher lets a row that is served early push back
# the next turns of others; lower lets rows that are passed over hold the clock back.
_MOST_TURNS_PASSED = 2

_OVERDUE = -FOREVER  # plus the deadline, it is the priority of an overdue row
_LONG_AGO = -1e300  # a finite time for a timer that is over at once
_TINY = 1e-9  # in place of a divisor of zero


class Schedule:
    def __init__(self, plan: Plan, rng: np.random.Generator) -> None:
        self._plan, self._table = plan, plan.table
        self.timing = Timing(plan, rng)
        self._timers = Tournament()  # the real time at which each row goes on to its next stage
        self._lanes = Lanes(plan.table, self._rank)
        self.queues = self._lanes.all
        self.expects_crowds = False  # Hints and resumed keys make many rows late at once.
        self._baseline_goes_next = True
        self._virtual_now = 0.0
        self._popped_at = -math.inf
        self._ranked_at = 0.0  # the real time at which `_rank` compares lateness
        # By row, what `Timing.next_poll` gave when it was placed.
        self._virtual_interval = np.zeros(BLOCK, np.float32)
        self._turn = np.zeros(BLOCK)
        self._deadline = np.zeros(BLOCK)
        self._head_start = np.zeros(BLOCK, np.float32)
        self._is_late = np.zeros(BLOCK, bool)  # it is also queued by rank

    def grow_to_table(self) -> None:
        if len(self._turn) < (size := len(self._table.used)):
            grow_columns(self, size)
            grow_columns(self.timing, size)
            self._timers.grow(size)
            for queue in self.queues:
                queue.grow(size)

    def start_interval(self, rows: Rows, now: float, *, loaded: bool) -> None:
        self.timing.start_interval(rows, now, self._virtual_now, loaded=loaded)

    def place(self, rows: Rows, now: float) -> None:
        """Put rows in stage 1, or out of the schedule if they are paused, removed or in flight."""
        table = self._table
        for queue in self.queues:
            queue.discard(rows)
        pollable = table.active[rows] & ~table.in_flight[rows]
        self._timers.put(rows[~pollable], np.inf)
        if len(rows := rows[pollable]):
            virtual_interval, turn, deadline, head_start = self.timing.next_poll(rows)
            self._virtual_interval[rows], self._head_start[rows] = virtual_interval, head_start
            self._turn[rows], self._deadline[rows] = turn, deadline
            self._timers.put(rows, np.maximum(self.timing.earliest(rows), _LONG_AGO))
            if len(rows) > _LARGE_BATCH:
                self._enqueue(rows[self._timers.values[rows] <= now], now)

    def revise(self, rows: Rows, now: float) -> None:
        """Place again those rows whose turn or deadline the current plan moves by more than a little."""
        table = self._table
        rows = rows[table.active[rows] & ~table.in_flight[rows] & ~table.needs_baseline(rows)]
        if len(rows):
            virtual_interval, turn, deadline, _ = self.timing.next_poll(rows)
            longest_wait = deadline - table.known_at[rows]
            moved = np.abs(turn - self._turn[rows]) > _TURN_TOLERANCE * virtual_interval
            moved |= np.abs(deadline - self._deadline[rows]) > _DEADLINE_TOLERANCE * longest_wait
            moved |= self._is_late[rows]  # Its rank depends on how long it has waited.
            self.place(rows[moved], now)

    def pop(self, now: float, count: int) -> list[int]:
        """Up to `count` rows to poll, best first. They are marked in flight."""
        if len(expired := self._timers.least(_MOST_TIMERS + count, now)):
            self._enqueue(expired, now)
        # A resource that is passed over waits for the next call, so compare lateness half way to it.
        span = min(count / self._plan.budget, now - self._popped_at)
        self._ranked_at, self._popped_at = now + span / 2, now
        self._lanes.begin(now, count, span)
        regular, baselines = self._lanes.polls, self._lanes.baselines
        rows: list[int] = []
        served_turns: list[float] = []
        while len(rows) < count:
            # Baselines alternate with regular polls, and either takes what the other cannot use.
            priority = baselines.peek(now)
            if priority < math.inf and (self._baseline_goes_next or regular.peek(now) == math.inf):
                rows.append(baselines.pop(now))
                self._baseline_goes_next = False
            elif (turn := regular.peek(now)) < math.inf:
                rows.append(regular.pop(now))
                served_turns.append(turn)
                self._baseline_goes_next = True
            else:
                break
        baselines.end()
        self._advance_virtual_clock(served_turns, regular.end())
        if rows:
            self._timers.put(np.array(rows), np.inf)
        return rows

    def shift(self, seconds: float) -> None:
        """Add `seconds` to every real time that is kept here."""
        self._deadline += seconds
        self.timing.polled_at += seconds
        self._popped_at += seconds
        self._timers.shift(seconds)

    def _enqueue(self, rows: Rows, now: float) -> None:
        """Move rows whose timer has expired to stage 2, or to stage 3 if their deadline has passed."""
        deadline = self._deadline[rows]
        self._timers.put(rows, np.where(deadline > now, deadline, np.inf))
        if (needs_baseline := np.isnan(deadline)).any():
            new = np.sort(rows[needs_baseline])
            # A source cannot hint until it has been read once, so it does not wait for its pages' baselines.
            self._lanes.put_baselines(new, first=self._plan.is_source(new))
            rows, deadline = rows[~needs_baseline], deadline[~needs_baseline]
        turn: Floats = self._turn[rows]
        if self.expects_crowds:
            turn = self._queue_by_lateness(rows, turn, now)
        priorities = np.where(deadline > now, turn, _OVERDUE + deadline)
        if self._plan.listener:
            overdue = (deadline <= now) & (self._plan.stretch > 1)
            sources = self._plan.is_source(rows) & ~overdue
            for kind, chosen in (LaneKind.OVERDUE, overdue), (LaneKind.SOURCE, sources):
                if chosen.any():
                    self._lanes.put(kind, rows[chosen], priorities[chosen])
            rows, priorities = rows[~(overdue | sources)], priorities[~(overdue | sources)]
        self._lanes.put(LaneKind.REGULAR, rows, priorities)

    def _queue_by_lateness(self, rows: Rows, turn: Floats, now: float) -> Floats:
        """Queue by rank the rows that hints make due or whose turn has passed, and return all the turns.

        A crowd of them would fill the next few turns, and hide every busy page until it had been served.
        A rank ages while it is queued, so each also gets a new turn, one interval away.
        """
        virtual_interval, head_start = self._virtual_interval[rows], self._head_start[rows]
        late = turn < self._virtual_now
        late |= self.timing.is_due_to_hint(rows, virtual_interval, head_start, now)
        self._is_late[rows] = late
        if not late.any():
            return turn
        waited = np.maximum(now - self.timing.polled_at[rows] + head_start, _TINY)
        self._lanes.put(LaneKind.LATE, rows[late], (virtual_interval / waited)[late])
        return np.where(late, self._virtual_now + virtual_interval, turn)

    def _rank(self, priority: float, row: int) -> float:
        """Least first: overdue rows by their deadline, then the others by interval over time waited."""
        if priority < EARLIEST_TURN:
            return priority
        waited = self._ranked_at - self.timing.polled_at.item(row) + self._head_start.item(row)
        return self._virtual_interval.item(row) / max(waited, _TINY)

    def _advance_virtual_clock(self, served_turns: list[float], waiting_turns: list[float]) -> None:
        """Move to the latest turn served, but not far past the turns that still wait."""
        if served_turns:
            turns = sorted(served_turns + waiting_turns)
            limit = turns[min(len(served_turns) + _MOST_TURNS_PASSED, len(turns) - 1)]
            self._virtual_now = max(self._virtual_now, min(limit, max(served_turns)))
