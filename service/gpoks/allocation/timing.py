"""When each resource should next be polled, given the plan and the resource's own draw.

The caller may ask for polls faster or slower than planned. So, as in fair queueing, polls are ordered
on a *virtual clock*, which moves only as polls are served, and all intervals shrink or grow alike:

    turn = the virtual time of the last poll + interval * level

An interval is roughly in proportion to 1 / level, so a new level leaves the turns nearly right.
Least intervals, back-offs and *deadlines*, which keep the greatest intervals, are on the real clock.
"""

from typing import NamedTuple

import numpy as np

from gpoks.allocation import rhythm
from gpoks.allocation.arrays import BLOCK, Flags, Floats, Rows
from gpoks.allocation.plan import Plan
from gpoks.allocation.records import FOREVER

EARLIEST_TURN = -FOREVER / 2  # lower priorities are left for overdue rows

# The share of the greatest interval by which a deadline comes early. Higher keeps that interval even
# when polls queue up, and spends more polls on quiet resources.
_DEADLINE_MARGIN = 0.02
# Resources that are loaded together would reach their deadlines together, so each gets a random extra
# margin of up to this share. Higher flattens that peak, and makes their first polls earlier than needed.
_MOST_DEADLINE_JITTER = 0.5
# After this many failures in a row, retry at the normal interval. Before that, retry after 1/4, 2/4 and
# 3/4 of it. Higher recovers sooner from a short outage, and spends more polls on dead URLs.
_FAILURES_UNTIL_NORMAL_INTERVAL = 4
# Hints stand for at most this many intervals of waiting, so that in a flood of them a resource that is
# later than this still goes first. Higher works off the flood sooner; lower slows busy pages less meanwhile.
_MOST_INTERVALS_AHEAD = 8


class NextPoll(NamedTuple):
    virtual_interval: Floats
    turn: Floats
    deadline: Floats  # NaN for a row that needs a baseline
    head_start: Floats | float  # the seconds of waiting that its pending hints stand for


class Timing:
    """Arrays indexed by row: how each resource's current interval began, and the draw that holds for it."""

    def __init__(self, plan: Plan, rng: np.random.Generator) -> None:
        self._plan, self._table, self._rng = plan, plan.table, rng
        self.polled_at = np.zeros(BLOCK)  # the real time of the last poll, successful or not
        self._virtual_start = np.zeros(BLOCK)  # the virtual time of the last poll, or of loading
        self._age_at_load = np.zeros(BLOCK, np.float32)  # seconds from the last poll to loading
        self._z_score = np.zeros(BLOCK, np.float32)  # for `posterior.optimistic_rate`
        self._jitter = np.zeros(BLOCK, np.float32)  # from 0 to 1

    def start_interval(self, rows: Rows, now: float, virtual_now: float, *, loaded: bool) -> None:
        """Begin a new interval, with a new draw (step 2), for rows that were just polled or loaded."""
        table = self._table
        self._virtual_start[rows] = virtual_now
        self._z_score[rows] = np.abs(self._rng.standard_normal(len(rows)))
        failed_at = np.where(table.failures[rows] > 0, table.failed_at(rows), -np.inf)
        self.polled_at[rows] = polled_at = np.minimum(np.fmax(table.known_at[rows], failed_at), now)
        self._age_at_load[rows] = np.minimum(now - polled_at, FOREVER) if loaded else 0
        self._jitter[rows] = self._rng.random(len(rows)) if loaded else 0

    def earliest(self, rows: Rows) -> Floats:
        """When the least interval and the back-off are both over."""
        table = self._table
        return np.fmax(table.known_at[rows] + table.min_interval[rows], table.not_before[rows])

    def due_at(self, rows: Rows, now: float) -> Floats:
        """The real time of the next poll, if polls are asked for as fast as planned."""
        virtual_interval, _, deadline, head_start = self.next_poll(rows)
        due = np.minimum(self.polled_at[rows] - head_start + virtual_interval / self._plan.level, deadline)
        return np.maximum(np.fmax(due, now), self.earliest(rows))

    def is_due_to_hint(self, rows: Rows, virtual_interval: Floats, head_start: Floats, now: float) -> Flags:
        waited = now - self.polled_at[rows] + head_start
        due: Flags = (head_start > 0) & (waited * self._plan.level >= virtual_interval)
        return due

    def next_poll(self, rows: Rows) -> NextPoll:
        plan, table = self._plan, self._table
        wanted, frequency, hints = plan.pace(rows, plan.stretch, self._z_score[rows])
        interval = np.maximum(1 / frequency, plan.unlearned_interval(rows))
        self._follow_rhythm(rows, interval)

        # The more of the budget that deadlines need, the further they must be spread.
        jitter = self._jitter[rows] * min(plan.required / plan.budget, _MOST_DEADLINE_JITTER)
        longest_wait = (1 - (_DEADLINE_MARGIN + jitter)) / wanted.floor
        deadline = table.known_at[rows] + longest_wait

        if (failures := table.failures[rows]).any():
            failing = failures > 0
            fraction = np.where(failing, np.minimum(failures / _FAILURES_UNTIL_NORMAL_INTERVAL, 1), 1)
            interval *= fraction
            # Counted from the last success alone, a dead URL would be overdue for ever.
            retry_by = table.failed_at(rows) + longest_wait * fraction
            deadline = np.where(failing, np.maximum(deadline, retry_by), deadline)

        head_start: Floats | float = 0.0
        if plan.listener and hints:
            heeded = plan.listener.hints.pending[rows] * (failures < _FAILURES_UNTIL_NORMAL_INTERVAL)
            # Rhythm and retries have changed the interval, and a hint stands for the same share of it.
            share = np.minimum(heeded * hints.head_start * frequency, _MOST_INTERVALS_AHEAD)
            head_start = np.minimum(share * interval, FOREVER)

        turn = self._virtual_start[rows] + (interval - self._age_at_load[rows] - head_start) * plan.level
        return NextPoll(interval * plan.level, np.maximum(turn, EARLIEST_TURN), deadline, head_start)

    def _follow_rhythm(self, rows: Rows, intervals: Floats) -> None:
        """Shorten, in place, the intervals that fall in busy hours, and lengthen those in quiet ones."""
        positions, profiles = self._table.posterior.profiles(rows)
        if len(positions):
            if self._plan.objective == "delay":  # its frequencies go with the square root of the rate
                profiles = np.sqrt(profiles)
            starts = np.nan_to_num(self._table.known_at[rows[positions]])
            intervals[positions] = rhythm.time_to_reach(profiles, starts, intervals[positions])
