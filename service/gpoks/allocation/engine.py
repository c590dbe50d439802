"""Runs the five steps in batches, since numpy takes hardly longer for a hundred rows than for one.

`Allocator` only notes here what has happened. `catch_up` then does the work, in this order: update the
posteriors (step 5), renew the plan if it is due (step 3), and draw for and place the rows that changed
(step 2). `offer` catches up and picks the polls (step 4).
"""

import math
from collections.abc import Iterable

import numpy as np

from gpoks.allocation.arrays import Rows, rows_of
from gpoks.allocation.columns import VARIANCE
from gpoks.allocation.hosts import Hosts
from gpoks.allocation.listener import Listener
from gpoks.allocation.plan import Plan
from gpoks.allocation.schedule import Schedule
from gpoks.allocation.table import Table

# The most rows that wait to be placed, or are revised in one call. Higher costs less CPU for each row;
# lower keeps each call short.
_BATCH = 2048

# When to renew the plan. Raising any of these saves CPU, and leaves an outdated plan in use for longer.
FEW_RESOURCES = 256  # an edit renews it at once if there are no more resources than this, or it affects more
_PLAN_LIFE = 10.0  # seconds for which polls may ignore other edits, and reports the end of a hold
_CHANGED_SHARE, _CHANGED_SPARE = 1 / 8, 8  # renew when this share of the rows, and so many more, have changed
_MOST_CHANGED = 16 * _BATCH  # or when this many have
_CHANGED_SHARE_FOR_REPORTS = 1 / 256

# After a routine renewal, this many rows for each one that changed, and so many more, are checked against
# the new plan. Higher brings the queue in line with the plan sooner, and costs CPU.
_REVISED_PER_CHANGE, _REVISED_SPARE = 2, 256

# Seconds by which `offer` may be behind its last call, and behind any time given, before the clock counts
# as set back. Higher tolerates results that are stamped ahead; lower stalls less after a real setback.
_OFFER_CLOCK_SLACK, _RESULT_CLOCK_SLACK = 1, 3600


class Engine:
    def __init__(self, budget: float, objective: str, host_gap: float, seed: int | None) -> None:
        self.rng = np.random.default_rng(seed)
        self.hosts = Hosts(host_gap)
        self.table = Table(self.hosts)
        self.plan = Plan(self.table, budget, objective)
        self.schedule = Schedule(self.plan, self.rng)
        self.latest = -math.inf  # the latest time that any call has given
        self._offered_at = self._planned_at = -math.inf

        # Work that waits for `catch_up`.
        self._observations: dict[int, tuple[float, float, float]] = {}  # by row: interval, outcome and time
        self._to_place: set[int] = set()
        self._loaded: set[int] = set()  # these two also start a new interval
        self._polled: set[int] = set()

        # How outdated the plan is.
        self._changes_since_plan = 0
        self._edited = self._must_replan = True

        # The schedule is revised a batch at a time, going round the table.
        self._next_to_revise = self._left_to_revise = 0

    def note_row_changed(self, row: int, *, loaded: bool = False, polled: bool = False) -> None:
        self._to_place.add(row)
        if loaded:
            self._loaded.add(row)
        elif polled:
            self._loaded.discard(row)
            self._polled.add(row)
        self._changes_since_plan += 1
        self.recheck_host(self.table.host.item(row))

    def note_edit(self, *, urgent: bool = False) -> None:
        """Note a change to the knapsack's inputs. If it is urgent, no poll is chosen by the old plan."""
        self._edited = True
        self._must_replan |= urgent or len(self.table.rows) <= FEW_RESOURCES

    def note_observation(self, row: int, interval: float, changed: bool, now: float) -> None:
        """A row has room for one, so call `learn(row)` first, as `chance` does."""
        self._observations[row] = interval, float(changed), now

    def note_rows_changed(self, rows: Iterable[int]) -> None:
        """`note_row_changed` for rows whose hosts stay as open as they were."""
        before = len(self._to_place)
        self._to_place.update(rows)
        self._changes_since_plan += len(self._to_place) - before

    def listen(self) -> Listener:
        """The plan's listener. Until this is first called there is none, and polls pay nothing for hints."""
        if not self.plan.listener:
            self.plan.listener = Listener(self.table, self.latest)
            self.schedule.expects_crowds = True
        return self.plan.listener

    def recheck_host(self, host: int) -> None:
        for queue in self.schedule.queues:
            queue.recheck_host(host)

    def recheck_all_hosts(self) -> None:
        for queue in self.schedule.queues:
            queue.recheck_all_hosts()

    def learn(self, row: int | None = None) -> None:
        """Apply the waiting observations and then the hints, if one is of `row` or no row is given."""
        listener = self.plan.listener
        if row is not None and row not in self._observations and not (listener and row in listener.new_hints):
            return
        if self._observations:
            rows = rows_of(self._observations)
            intervals, outcomes, times = np.array(list(self._observations.values())).T
            evidence = listener.learn(rows, intervals, outcomes, times) if listener else None
            self.table.learn(rows, intervals, outcomes, times, evidence)
            self._observations.clear()
        if listener:
            self.note_rows_changed(listener.apply_news())

    def chance(self, row: int, now: float) -> float:
        """The chance that a poll at `now` finds a change."""
        table, listener = self.table, self.plan.listener
        self.learn(row)
        known_at = table.known_at.item(row)
        interval = now - known_at
        if not interval > 0:  # also NaN, for a row without a baseline
            return 0.0
        announced, hint_hazard = listener.hints.outlook(row) if listener else (0.0, 0.0)
        if table.posterior.table.item(row, VARIANCE):
            chance = table.posterior.chance_of_change(row, known_at, interval, 1 - announced)
        else:
            if self._must_replan:  # Nothing is known of this row, and its prior comes with the plan.
                self.catch_up(now)
            chance = table.belief(np.array([row])).chance(np.array([interval * (1 - announced)])).item()
        return 1 - (1 - chance) * math.exp(-hint_hazard) if hint_hazard else chance

    def offer(self, now: float, count: int) -> list[int]:
        """Up to `count` rows to poll now, best first."""
        if now < self._offered_at - _OFFER_CLOCK_SLACK or now < self.latest - _RESULT_CLOCK_SLACK:
            self._set_clock_back(now)
        self._offered_at, self.latest = now, max(self.latest, now)
        self.catch_up(now)
        if self._left_to_revise:
            self._revise_batch(now)
        return self.schedule.pop(now, count) if count else []

    def catch_up_if_behind(self, now: float) -> None:
        if len(self._to_place) >= _BATCH:
            self.catch_up(now)

    def catch_up(self, now: float, *, for_report: bool = False) -> None:
        """Do all the work that waits. A report needs a fresher plan than polling does."""
        self.learn()
        pages_of = None
        if listener := self.plan.listener:
            listener.hints.now = now
            pages_of = {row: listener.sources.appraise(row) for row in listener.sources_read}
        rows = rows_of(self._to_place)
        if len(rows):
            self.table.update_importance(rows)
        if self._must_replan or self._plan_is_outdated(now, for_report):
            self._replan(now)
        if listener and pages_of:
            self._keep_covered(listener, pages_of, now)
        if len(rows):
            if listener:
                listener.hints.renew_outlook(rows)
            self.schedule.grow_to_table()
            if self._polled:
                self.schedule.start_interval(rows_of(self._polled), now, loaded=False)
            if self._loaded:
                self.schedule.start_interval(rows_of(self._loaded), now, loaded=True)
            self.schedule.place(rows, now)
            for done in self._to_place, self._polled, self._loaded:
                done.clear()

    def _keep_covered(self, listener: Listener, pages_of: dict[int, Rows], now: float) -> None:
        """These sources have been read, so the silence of their pages counts for a while longer."""
        plan, table, rows = self.plan, self.table, rows_of(pages_of)
        intervals = 1 / plan.demand(rows, now, plan.stretch).at(plan.level)
        even_interval = self.hosts.total_active() / plan.budget
        working = table.active[rows] & (table.failures[rows] == 0)
        for row, interval in zip(rows[working].tolist(), intervals[working].tolist(), strict=True):
            listener.sources.note_reading(pages_of[row], now, interval, even_interval)
        listener.sources_read.clear()

    def _plan_is_outdated(self, now: float, for_report: bool) -> bool:
        size, changes = len(self.table.rows), self._changes_since_plan
        old = abs(now - self._planned_at) > _PLAN_LIFE
        if for_report:
            return self._edited or old or changes > size * _CHANGED_SHARE_FOR_REPORTS
        return (self._edited and old) or changes > min(size * _CHANGED_SHARE + _CHANGED_SPARE, _MOST_CHANGED)

    def _replan(self, now: float) -> None:
        self.plan.renew(now)
        size = len(self.table.keys)
        more = size if self._must_replan else _REVISED_PER_CHANGE * self._changes_since_plan + _REVISED_SPARE
        self._left_to_revise = min(self._left_to_revise + more, size)
        self._planned_at, self._changes_since_plan = now, 0
        self._edited = self._must_replan = False

    def _revise_batch(self, now: float) -> None:
        size, count = len(self.table.keys), min(self._left_to_revise, _BATCH)
        self.schedule.revise((self._next_to_revise + np.arange(count)) % size, now)
        self._next_to_revise = (self._next_to_revise + count) % size
        self._left_to_revise -= count

    def _set_clock_back(self, now: float) -> None:
        """Move every stored time back with the clock, so that nothing waits for it to catch up."""
        table, shift = self.table, now - self.latest
        self.latest = now
        # Polls that were reported since the clock was set back are on the new clock already.
        on_new_clock = rows_of([row for row in self._polled if table.known_at.item(row) <= now])
        for times in table.known_at, table.not_before, self.hosts.next_slot, self.hosts.held_until:
            times += shift
        table.known_at[on_new_clock] -= shift
        table.cost_cap.paid_until += shift
        if self.plan.listener:
            self.plan.listener.hints.shift(shift)
        self.schedule.shift(shift)
        self.recheck_all_hosts()
