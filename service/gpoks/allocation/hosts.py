"""How often each host may be polled, and totals over its resources."""

import math
from collections.abc import Hashable

import numpy as np

from gpoks.allocation.arrays import BLOCK, Floats, Rows, capacity_for, grow_columns

NO_HOST = 0
# The most of a host's polls that greatest intervals may need before they are stretched. Higher keeps
# them on a fuller host, and leaves fewer polls for its busy resources.
_GREATEST_INTERVALS_SHARE = 0.9
# `all_closed` looks at no more hosts than this. Higher spares more searches of the queue, and costs
# more each time that it is asked.
_MOST_HOSTS_CHECKED = 64


class Hosts:
    """Arrays indexed by host number. Resources without a host share number 0, which has no limits.

    A host is *closed* while its gap, a hold or its number of polls in flight forbids another poll.
    """

    def __init__(self, default_gap: float) -> None:
        self.default_gap = default_gap
        self.concurrency: int | None = None  # the most polls in flight to one host
        self.lookahead = 0.0  # how long before its slot a poll may be offered
        self.numbers: dict[Hashable, int] = {}
        self._names: list[Hashable] = [None]
        self._free_numbers: list[int] = []

        # Limits.
        self.gap = np.zeros(BLOCK)  # the least seconds between two polls
        self.next_slot = np.zeros(BLOCK)  # when the gap allows the next poll
        self.held_until = np.zeros(BLOCK)  # no polls before this time, as after a Retry-After
        self.level = np.zeros(BLOCK)  # the knapsack level at which it gets one poll a gap; infinite if none
        self.level[NO_HOST] = np.inf
        self.kept = np.zeros(BLOCK, bool)  # never forgotten, because its hints have a record

        # Totals over its resources, which `Table` keeps.
        self.members = np.zeros(BLOCK, np.int32)
        self.active = np.zeros(BLOCK, np.int32)  # members that are not paused
        self.in_flight = np.zeros(BLOCK, np.int32)
        self.required = np.zeros(BLOCK)  # polls a second that the active members' greatest intervals need
        self.learned = np.zeros(BLOCK, np.int32)  # members with a belief of their own
        self.log_rate_sum = np.zeros(BLOCK)  # of those beliefs' means

    def __len__(self) -> int:
        """One more than the greatest number that has been given out."""
        return len(self._names)

    def any_named(self) -> bool:
        """Whether there has ever been a host besides NO_HOST."""
        return len(self._names) > 1

    def total_active(self) -> int:
        return int(self.active[: len(self)].sum())

    def number(self, name: Hashable) -> int:
        """The host's number, which is given out on first use."""
        if name is None:
            return NO_HOST
        host = self.numbers.get(name)
        if host is None:
            if self._free_numbers:
                host = self._free_numbers.pop()
                self._names[host] = name
            else:
                host = len(self._names)
                self._names.append(name)
                if host == len(self.gap):
                    grow_columns(self, capacity_for(host))
            self.numbers[name] = host
            self.gap[host] = self.default_gap
            self.next_slot[host] = self.held_until[host] = -np.inf
            self.level[host] = np.inf
        return host

    def name(self, host: int) -> Hashable:
        return self._names[host]

    def forget_if_unused(self, host: int, now: float) -> None:
        """A host with a limit still in force is kept, so that adding a URL again cannot evade it."""
        if host == NO_HOST or self.members[host] or self.kept[host] or self.gap[host] != self.default_gap:
            return
        if max(self.next_slot[host], self.held_until[host]) <= now:
            del self.numbers[self._names[host]]
            self._names[host] = None
            self.required[host] = self.log_rate_sum[host] = 0
            self._free_numbers.append(host)

    def opens_at(self, host: int) -> float:
        """When a resource of this host may be offered; infinite while it has too many polls in flight."""
        if host == NO_HOST:
            return -math.inf
        if self.concurrency is not None and self.in_flight.item(host) >= self.concurrency:
            return math.inf
        return max(self.next_slot.item(host) - self.lookahead, self.held_until.item(host))

    def all_closed(self, now: float) -> bool:
        """Whether every host is closed. Also false if there are too many hosts to tell quickly."""
        if len(self.numbers) > _MOST_HOSTS_CHECKED or self.active.item(NO_HOST):
            return False
        return all(self.opens_at(host) > now for host in self.numbers.values())

    def use_slot(self, host: int, now: float) -> None:
        """Count a poll against the host's gap."""
        if host != NO_HOST and (gap := self.gap.item(host)):
            self.next_slot[host] = max(self.next_slot.item(host), now) + gap

    def stretch(self, hosts: Rows | slice) -> Floats:
        """The factor by which greatest intervals must grow to fit in their share of each host's polls."""
        return np.maximum(self.required[hosts] * self.gap[hosts] / _GREATEST_INTERVALS_SHARE, 1.0)
