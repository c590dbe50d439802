"""The resources, one row each, and the upkeep of their hosts' totals."""

import math
from collections.abc import Hashable

import numpy as np

from gpoks.allocation.arrays import BLOCK, Flags, Floats, Rows, capacity_for, grow_columns
from gpoks.allocation.belief import Mixture, Prior
from gpoks.allocation.columns import MEAN, VARIANCE
from gpoks.allocation.hosts import NO_HOST, Hosts
from gpoks.allocation.posterior import Posterior
from gpoks.allocation.records import Resource

# In a host's prior, the whole collection counts as this many of the host's resources. Higher suits
# hosts whose pages differ from each other; lower learns sooner where they are alike.
_COLLECTION_WEIGHT = 2.0


class Table:
    """Arrays indexed by row. The row of a removed resource is given to the next new one."""

    def __init__(self, hosts: Hosts) -> None:
        self.hosts = hosts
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
        self.known_at = np.zeros(BLOCK)  # the last successful poll; NaN until there is a baseline
        self.not_before = np.zeros(BLOCK)  # the end of the back-off
        self.backoff = np.zeros(BLOCK, np.float32)  # its length
        self.failures = np.zeros(BLOCK, np.int32)  # since the last successful poll
        self.importance = np.zeros(BLOCK, np.float32)  # a cheap guess, in rough proportion to the frequency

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
        self.keys[row] = None
        self._free_rows.append(row)

    def set_in_flight(self, row: int, in_flight: bool) -> None:
        if self.in_flight.item(row) != in_flight:
            self.in_flight[row] = in_flight
            self.hosts.in_flight[self.host.item(row)] += 1 if in_flight else -1

    def update_importance(self, rows: Rows) -> None:
        mean, variance = self.posterior.table[rows, : VARIANCE + 1].T
        rate = np.exp(np.where(variance > 0, mean, self.posterior.prior.mean))
        frequency = np.minimum(rate * np.sqrt(self.weight[rows]), 1 / self.min_interval[rows])
        self.importance[rows] = frequency * self.active[rows]

    def learn(self, rows: Rows, intervals: Floats, outcomes: Floats, times: Floats) -> None:
        """Update the posteriors with one poll each."""
        before = self.posterior.table[rows, : VARIANCE + 1]
        self.posterior.update(rows, intervals, outcomes, times, prior=self.prior(rows))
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
