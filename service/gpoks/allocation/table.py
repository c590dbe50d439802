"""The resources, one row each, and the upkeep of their hosts' totals."""

import math
from collections.abc import Hashable, Iterable

import numpy as np

from gpoks.allocation.arrays import BLOCK, Flags, Floats, Rows, capacity_for, grow_columns
from gpoks.allocation.belief import Mixture, Prior
from gpoks.allocation.columns import MEAN, VARIANCE
from gpoks.allocation.costs import CostCap
from gpoks.allocation.hint_evidence import HintEvidence
from gpoks.allocation.hosts import NO_HOST, Hosts
from gpoks.allocation.posterior import Posterior
from gpoks.allocation.records import Resource

# In a host's prior, the whole collection counts as this many of the host's resources. Higher suits
# hosts whose pages differ from each other; lower learns sooner where they are alike.
_COLLECTION_WEIGHT = 2.0


class Table:
    """Arrays indexed by row. The row of a removed resource is given to the next new one."""

    def __init__(self, hosts: Hosts) -> None:
        self.hosts, self.cost_cap = hosts, CostCap()
        self.posterior = Posterior(BLOCK, Prior(0.0))
        self.rows: dict[Hashable, int] = {}  # by the caller's key
        self.keys: list[Hashable] = []  # by row; None for a free row
        self._free_rows: list[int] = []
        self.used = np.zeros(BLOCK, bool)
        self.active = np.zeros(BLOCK, bool)  # used and not paused
        self.in_flight = np.zeros(BLOCK, bool)  # offered for polling, with no result yet
        self.host = np.zeros(BLOCK, np.int32)
        self.weight = np.zeros(BLOCK)
        self.min_interval = np.zeros(BLOCK)
        self.max_interval = np.zeros(BLOCK)
        self._has_own_min = np.zeros(BLOCK, bool)  # or else it follows the allocator's default
        self._has_own_max = np.zeros(BLOCK, bool)
        self.cost = np.zeros(BLOCK, np.float32)  # the share of its polls that count against `cost_cap`
        self.known_at = np.zeros(BLOCK)  # the last successful poll; NaN until there is a baseline
        self.not_before = np.zeros(BLOCK)  # the end of the back-off
        self.backoff = np.zeros(BLOCK, np.float32)  # its length
        self.failures = np.zeros(BLOCK, np.int32)  # since the last successful poll
        self.importance = np.zeros(BLOCK, np.float32)  # a cheap guess, in rough proportion to the frequency

    def known_rows(self, keys: Iterable[Hashable]) -> list[int]:
        return [row for row in map(self.rows.get, keys) if row is not None]

    def needs_baseline(self, rows: Rows) -> Flags:
        return np.isnan(self.known_at[rows])

    def failed_at(self, rows: Rows) -> Floats:
        """When the back-off began. It has a meaning only for rows with failures."""
        return self.not_before[rows] - self.backoff[rows]

    def prior(self, rows: Rows) -> Prior:
        """The collection's prior, with its mean moved towards the learned rates of each row's host."""
        prior, hosts = self.posterior.prior, self.hosts
        if not hosts.any_named() or self.posterior.table[rows, VARIANCE].all():
            return prior
        host = self.host[rows]
        log_rate_sum = hosts.log_rate_sum[host] + _COLLECTION_WEIGHT * prior.mean
        host_mean = log_rate_sum / (hosts.learned[host] + _COLLECTION_WEIGHT)
        return prior._replace(mean=np.where(host == NO_HOST, prior.mean, host_mean))

    def belief(self, rows: Rows) -> Mixture:
        return self.posterior.mixture(rows, self.prior(rows))

    def put(self, resource: Resource, min_interval: float, max_interval: float, now: float) -> int:
        """Add or update a resource, all but its posterior, and return its row."""
        hosts = self.hosts
        host = former_host = hosts.number(resource.host)
        row = self.rows.get(resource.key)
        if row is None:
            row = self._new_row(resource.key)
        else:
            former_host = self.host.item(row)
            self._add_to_host_totals(row, -1)
        self.active[row] = not resource.paused
        self.host[row] = host
        self.weight[row] = resource.weight
        self.min_interval[row] = min_interval
        self.max_interval[row] = max_interval
        self._has_own_min[row] = resource.min_interval is not None
        self._has_own_max[row] = resource.max_interval is not None
        self.known_at[row] = math.nan if resource.known_at is None else min(resource.known_at, now)
        self.not_before[row] = not_before = -math.inf if resource.not_before is None else resource.not_before
        if resource.failing:
            self.failures[row] = max(self.failures.item(row), 1)
            self.backoff[row] = max(not_before - now, self.backoff.item(row))
        else:
            self.failures[row] = self.backoff[row] = 0
        self._add_to_host_totals(row, 1)
        if former_host != host:
            hosts.forget_if_unused(former_host, now)
        return row

    def remove(self, key: Hashable, now: float) -> None:
        row = self.rows.pop(key)
        self._add_to_host_totals(row, -1)
        self.hosts.forget_if_unused(self.host.item(row), now)
        self.used[row] = self.active[row] = self.in_flight[row] = False
        self.posterior.table[row] = self.weight[row] = self.failures[row] = self.backoff[row] = 0
        self.cost[row] = 0
        self.keys[row] = None
        self._free_rows.append(row)

    def set_active(self, row: int, active: bool) -> None:
        self._add_to_host_totals(row, -1)
        self.active[row] = active
        self._add_to_host_totals(row, 1)

    def set_cost(self, row: int, cost: float) -> None:
        self.cost[row] = cost
        self.cost_cap.any_costly |= cost > 0

    def set_default_intervals(self, least: float, greatest: float) -> Rows:
        """Apply the rule of `records.interval_bounds` to every row, and return those that it changes."""
        rows = self.used.nonzero()[0]
        old_min, old_max = self.min_interval[rows], self.max_interval[rows]
        new_min = np.where(self._has_own_min[rows], old_min, least)
        new_max = np.where(self._has_own_max[rows], old_max, np.maximum(greatest, new_min))
        self.min_interval[rows], self.max_interval[rows] = np.minimum(new_min, new_max), new_max
        required = self.hosts.required
        required[:] = np.bincount(self.host[rows], self.active[rows] / new_max, len(required))
        changed: Rows = rows[(self.min_interval[rows] != old_min) | (new_max != old_max)]
        return changed

    def set_in_flight(self, row: int, in_flight: bool) -> None:
        if self.in_flight.item(row) != in_flight:
            self.in_flight[row] = in_flight
            self.hosts.in_flight[self.host.item(row)] += 1 if in_flight else -1

    def update_importance(self, rows: Rows) -> None:
        mean, variance = self.posterior.table[rows, : VARIANCE + 1].T
        rate = np.exp(np.where(variance > 0, mean, self.posterior.prior.mean))
        frequency = np.minimum(rate * np.sqrt(self.weight[rows]), 1 / self.min_interval[rows])
        self.importance[rows] = frequency * self.active[rows]

    def learn(
        self, rows: Rows, intervals: Floats, outcomes: Floats, times: Floats, hints: HintEvidence | None
    ) -> None:
        """Update the posteriors with one poll each."""
        before = self.posterior.table[rows, : VARIANCE + 1]
        self.posterior.update(rows, intervals, outcomes, times, prior=self.prior(rows), hints=hints)
        self._update_host_rates(rows, before)

    def restore(self, rows: Rows, states: Floats) -> None:
        """Replace the posteriors with stored ones."""
        before = self.posterior.table[rows, : VARIANCE + 1]
        self.posterior.table[rows] = states
        self._update_host_rates(rows, before)

    def _new_row(self, key: Hashable) -> int:
        if self._free_rows:
            row = self._free_rows.pop()
            self.keys[row] = key
        else:
            row = len(self.keys)
            self.keys.append(key)
            if row == len(self.used):
                grow_columns(self, capacity_for(row))
                grow_columns(self.posterior, len(self.used))
        self.rows[key] = row
        self.used[row] = True
        return row

    def _add_to_host_totals(self, row: int, sign: int) -> None:
        """A sign of -1 takes the row out of them."""
        hosts, host = self.hosts, self.host.item(row)
        hosts.members[host] += sign
        if self.active.item(row):
            hosts.active[host] += sign
            hosts.required[host] += sign / self.max_interval.item(row)
        if self.in_flight.item(row):
            hosts.in_flight[host] += sign
        if self.posterior.table.item(row, VARIANCE):
            hosts.learned[host] += sign
            hosts.log_rate_sum[host] += sign * self.posterior.table.item(row, MEAN)

    def _update_host_rates(self, rows: Rows, before: Floats) -> None:
        """`before` is (n, 2): the mean and variance that the hosts' totals have for these rows."""
        host, after = self.host[rows], self.posterior.table[rows, : VARIANCE + 1]
        np.add.at(self.hosts.log_rate_sum, host, after[:, MEAN].astype(float) - before[:, MEAN])
        newly_learned = (after[:, VARIANCE] > 0).astype(np.int32) - (before[:, VARIANCE] > 0)
        np.add.at(self.hosts.learned, host, newly_learned)
