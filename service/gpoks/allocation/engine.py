"""Keeps the posterior, the plan and the schedule in step, doing their work in batches and late."""

import math
from collections.abc import Collection

import numpy as np

from gpoks.allocation import posterior, rhythm
from gpoks.allocation.arrays import Rows
from gpoks.allocation.hosts import Hosts
from gpoks.allocation.plan import Plan
from gpoks.allocation.schedule import Schedule
from gpoks.allocation.table import Table

_BATCH = 2048  # the most rows of one kind of work that wait, or are revised, at a time
_FEW = 256
_PLAN_LIFE = 10.0  # seconds for which a plan may ignore edits, and reports the end of a hold


def _array(rows: Collection[int]) -> Rows:
    return np.fromiter(rows, np.intp, len(rows))


class Engine:
    def __init__(self, budget: float, objective: str, host_gap: float, seed: int | None) -> None:
        self.rng = np.random.default_rng(seed)
        self.hosts = Hosts(host_gap)
        self.table = Table(self.hosts)
        self.plan = Plan(self.table, budget, objective)
        self.schedule = Schedule(self.plan, self.rng)
        self.latest = -math.inf  # the latest time that any call has given
        self._asked_at = self._planned_at = -math.inf
        self._lessons: dict[int, tuple[float, float, float]] = {}  # interval, outcome and time
        self._loaded: set[int] = set()
        self._polled: set[int] = set()
        self._moved: set[int] = set()  # every row that must be placed again
        self._news = 0  # rows touched since the last plan
        self._edited = self._stale = True
        self._cursor = self._unrevised = 0

    def touch(self, row: int, *, loaded: bool = False, polled: bool = False) -> None:
        self._moved.add(row)
        if loaded:
            self._loaded.add(row)
        elif polled:
            self._loaded.discard(row)
            self._polled.add(row)
        self._news += 1
        self.stir(self.table.host.item(row))

    def stir(self, host: int) -> None:
        for queue in self.schedule.queues:
            queue.stir(host)

    def stir_all(self) -> None:
        for queue in self.schedule.queues:
            queue.stir_all()

    def invalidate(self, *, everything: bool = False) -> None:
        """Note an edit. Unless it affects everything or there are few resources, polls need not wait."""
        self._edited = True
        self._stale |= everything or len(self.table.rows) <= _FEW

    def teach(self, row: int, interval: float, changed: bool, now: float) -> None:
        self._lessons[row] = interval, float(changed), now

    def learn(self, row: int | None = None) -> None:
        """Apply the waiting observations, if any is of `row` or no row is given."""
        if self._lessons and (row is None or row in self._lessons):
            lessons = np.array(list(self._lessons.values()))
            self.table.learn(_array(self._lessons), *lessons.T)
            self._lessons.clear()

    def chance(self, row: int, now: float) -> float:
        table = self.table
        self.learn(row)
        interval = now - table.known_at.item(row)
        if not interval > 0:
            return 0.0
        beliefs = table.posterior.table[row].tolist()
        mean, variance, rival_mean, rival_variance, rival, _, evidence = beliefs[: posterior.TERMS.start]
        if not variance:
            if self._stale:
                self.catch_up(now)
            return table.belief(np.array([row])).chance(np.array([interval])).item()
        if posterior.has_rhythm(evidence, table.posterior.prior):
            _, profiles = table.posterior.profiles(np.array([row]))
            covered = rhythm.hours_covered(table.known_at[row : row + 1], np.array([interval]))
            interval *= float((profiles * covered).sum()) or 1.0
        exposure = math.log(interval)
        leader = posterior.one_chance(mean + exposure, variance)
        mixed = leader + rival * (posterior.one_chance(rival_mean + exposure, rival_variance) - leader)
        return float((1 - posterior.MISSES) * mixed)

    def catch_up_if_behind(self, now: float) -> None:
        if len(self._moved) >= _BATCH:
            self.catch_up(now)

    def catch_up(self, now: float, *, exact: bool = False) -> None:
        """Apply all that waits. With `exact`, the plan is made fresh enough to report."""
        self.learn()
        moved, size = _array(self._moved), len(self.table.rows)
        if len(moved):
            self.table.reweigh(moved)
        old = abs(now - self._planned_at) > _PLAN_LIFE
        if exact:
            due = self._edited or old or self._news > size // 256
        else:
            due = (self._edited and old) or self._news > min(size // 8 + 8, 16 * _BATCH)
        if due or self._stale:
            self._replan(now)
        if len(moved):
            self.schedule.fit()
            if self._polled:
                self.schedule.restart(_array(self._polled), now, loaded=False)
            if self._loaded:
                self.schedule.restart(_array(self._loaded), now, loaded=True)
            self.schedule.place(moved, now)
            for rows in self._moved, self._polled, self._loaded:
                rows.clear()

    def _replan(self, now: float) -> None:
        self.plan.renew(now)
        size = len(self.table.keys)
        self._unrevised = size if self._stale else min(self._unrevised + 2 * self._news + 256, size)
        self._planned_at, self._news = now, 0
        self._edited = self._stale = False

    def offer(self, now: float, count: int) -> list[int]:
        # Polls may be reported a little ahead of the caller's clock; a large lead means it was set back.
        if now < self._asked_at - 1 or now < self.latest - 3600:
            self._rewind(now)
        self._asked_at, self.latest = now, max(self.latest, now)
        self.catch_up(now)
        if self._unrevised:
            size, step = len(self.table.keys), min(self._unrevised, _BATCH)
            self.schedule.revise((self._cursor + np.arange(step)) % size, now)
            self._cursor, self._unrevised = (self._cursor + step) % size, self._unrevised - step
        return self.schedule.pop(now, count) if count else []

    def _rewind(self, now: float) -> None:
        """Move every stored time back with the clock, so that nothing waits for it to catch up."""
        table, seconds, self.latest = self.table, now - self.latest, now
        # Polls that were reported since the jump are on the new clock already.
        recent = _array([row for row in self._polled if table.known_at.item(row) <= now])
        for times in table.known_at, table.not_before, self.hosts.slot, self.hosts.hold:
            times += seconds
        table.known_at[recent] -= seconds
        self.schedule.shift(seconds)
        self.stir_all()
