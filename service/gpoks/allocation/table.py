"""The resources, one row each, and the totals that their hosts keep of them."""

import math
from collections.abc import Hashable

import numpy as np

from gpoks.allocation.arrays import BLOCK, Floats, Rows, capacity_for, grow_columns
from gpoks.allocation.hosts import NO_HOST, Hosts
from gpoks.allocation.posterior import MEAN, VARIANCE, Mixture, Posterior, Prior
from gpoks.allocation.records import Resource

_HOST_DOUBT = 2.0  # the population counts as this many of a host's resources


class Table:
    def __init__(self, hosts: Hosts) -> None:
        self.hosts = hosts
        self.posterior = Posterior(BLOCK, Prior(0.0))
        self.rows: dict[Hashable, int] = {}
        self.keys: list[Hashable] = []
        self._free: list[int] = []
        self.used = np.zeros(BLOCK, bool)
        self.active = np.zeros(BLOCK, bool)  # used and not paused
        self.in_flight = np.zeros(BLOCK, bool)
        self.host = np.zeros(BLOCK, np.int32)
        self.weight = np.zeros(BLOCK)
        self.min_interval = np.zeros(BLOCK)
        self.max_interval = np.zeros(BLOCK)
        self.known_at = np.zeros(BLOCK)  # NaN until there is a baseline
        self.not_before = np.zeros(BLOCK)
        self.failures = np.zeros(BLOCK, np.int32)  # in a row
        self.backoff = np.zeros(BLOCK, np.float32)  # the length of the current one
        self.importance = np.zeros(BLOCK, np.float32)  # roughly in proportion to its allotment

    def put(self, resource: Resource, least: float, greatest: float, now: float) -> int:
        """Add or update a resource, all but its posterior, and return its row."""
        hosts = self.hosts
        host = hosts.number(resource.host)
        row = self.rows.get(resource.key)
        former = host
        if row is None:
            row = self._new_row(resource.key)
        else:
            former = self.host.item(row)
            self._count(row, -1)
        self.active[row] = not resource.paused
        self.host[row] = host
        self.weight[row] = resource.weight
        self.min_interval[row] = least
        self.max_interval[row] = greatest
        self.known_at[row] = math.nan if resource.known_at is None else min(resource.known_at, now)
        self.not_before[row] = not_before = -math.inf if resource.not_before is None else resource.not_before
        if resource.failing:
            self.failures[row] = max(self.failures.item(row), 1)
            self.backoff[row] = max(not_before - now, self.backoff.item(row))
        else:
            self.failures[row] = self.backoff[row] = 0
        self._count(row, 1)
        if former != host:
            hosts.forget_if_unused(former, now)
        return row

    def remove(self, key: Hashable, now: float) -> None:
        row = self.rows.pop(key)
        self._count(row, -1)
        self.hosts.forget_if_unused(self.host.item(row), now)
        self.used[row] = self.active[row] = self.in_flight[row] = False
        self.posterior.table[row] = self.weight[row] = self.failures[row] = self.backoff[row] = 0
        self.keys[row] = None
        self._free.append(row)

    def _new_row(self, key: Hashable) -> int:
        if self._free:
            row = self._free.pop()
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

    def _count(self, row: int, sign: int) -> None:
        hosts, host = self.hosts, self.host.item(row)
        hosts.members[host] += sign
        if self.active.item(row):
            hosts.active[host] += sign
            hosts.need[host] += sign / self.max_interval.item(row)
        if self.in_flight.item(row):
            hosts.busy[host] += sign
        if self.posterior.table.item(row, VARIANCE):
            hosts.learned[host] += sign
            hosts.log_rates[host] += sign * self.posterior.table.item(row, MEAN)

    def set_in_flight(self, row: int, flying: bool) -> None:
        if self.in_flight.item(row) != flying:
            self.in_flight[row] = flying
            self.hosts.busy[self.host.item(row)] += 1 if flying else -1

    def prior(self, rows: Rows) -> Prior:
        """The population's prior, moved towards each row's host, for those of which nothing is known."""
        prior, hosts = self.posterior.prior, self.hosts
        if len(hosts) == 1 or self.posterior.table[rows, VARIANCE].all():
            return prior
        host = self.host[rows]
        shared = (hosts.log_rates[host] + _HOST_DOUBT * prior.mean) / (hosts.learned[host] + _HOST_DOUBT)
        return prior._replace(mean=np.where(host == NO_HOST, prior.mean, shared))

    def belief(self, rows: Rows) -> Mixture:
        return self.posterior.mixture(rows, self.prior(rows))

    def reweigh(self, rows: Rows) -> None:
        mean, variance = self.posterior.table[rows, : VARIANCE + 1].T
        rate = np.exp(np.where(variance > 0, mean, self.posterior.prior.mean))
        rate = np.minimum(rate * np.sqrt(self.weight[rows]), 1 / self.min_interval[rows])
        self.importance[rows] = rate * self.active[rows]

    def learn(self, rows: Rows, intervals: Floats, outcomes: Floats, times: Floats) -> None:
        before = self.posterior.table[rows, : VARIANCE + 1]
        self.posterior.update(rows, intervals, outcomes, times, prior=self.prior(rows))
        self._recount(rows, before)

    def restore(self, rows: Rows, states: Floats) -> None:
        before = self.posterior.table[rows, : VARIANCE + 1]
        self.posterior.table[rows] = states
        self._recount(rows, before)

    def _recount(self, rows: Rows, before: Floats) -> None:
        host, after = self.host[rows], self.posterior.table[rows, : VARIANCE + 1]
        np.add.at(self.hosts.log_rates, host, after[:, MEAN].astype(float) - before[:, MEAN])
        gained = (after[:, VARIANCE] > 0).astype(np.int32) - (before[:, VARIANCE] > 0)
        np.add.at(self.hosts.learned, host, gained)
