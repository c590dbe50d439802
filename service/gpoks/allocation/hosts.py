"""What each host may receive, and totals over its resources."""

import math
from collections.abc import Hashable

import numpy as np

from gpoks.allocation.arrays import BLOCK, Floats, Rows, capacity_for, grow_columns

NO_HOST = 0
_FEW = 64


class Hosts:
    """Columns by host number. Resources without a host share number 0, which has no limits."""

    def __init__(self, default_gap: float) -> None:
        self.default_gap = default_gap
        self.concurrency: int | None = None
        self.lookahead = 0.0
        self.numbers: dict[Hashable, int] = {}
        self._names: list[Hashable] = [None]
        self._free: list[int] = []
        self.gap = np.zeros(BLOCK)
        self.slot = np.zeros(BLOCK)  # the earliest time of its next poll
        self.hold = np.zeros(BLOCK)
        self.busy = np.zeros(BLOCK, np.int32)  # unsettled polls
        self.members = np.zeros(BLOCK, np.int32)
        self.active = np.zeros(BLOCK, np.int32)  # members that are not paused
        self.need = np.zeros(BLOCK)  # polls a second that their greatest intervals ask for
        self.learned = np.zeros(BLOCK, np.int32)  # members with a posterior of their own
        self.log_rates = np.zeros(BLOCK)  # the sum of those posteriors' means
        self.level = np.zeros(BLOCK)  # the level at which its allotment reaches 1 / gap
        self.level[NO_HOST] = np.inf

    def __len__(self) -> int:
        return len(self._names)

    def number(self, name: Hashable) -> int:
        """The host's number, made on first use."""
        if name is None:
            return NO_HOST
        host = self.numbers.get(name)
        if host is None:
            if self._free:
                host = self._free.pop()
                self._names[host] = name
            else:
                host = len(self._names)
                self._names.append(name)
                if host == len(self.gap):
                    grow_columns(self, capacity_for(host))
            self.numbers[name] = host
            self.gap[host] = self.default_gap
            self.slot[host] = self.hold[host] = -np.inf
            self.level[host] = np.inf
        return host

    def forget_if_unused(self, host: int, now: float) -> None:
        """A host with a limit still in force is kept, so that adding a URL again cannot evade it."""
        if host == NO_HOST or self.members[host] or self.gap[host] != self.default_gap:
            return
        if max(self.slot[host], self.hold[host]) <= now:
            del self.numbers[self._names[host]]
            self._names[host] = None
            self.need[host] = self.log_rates[host] = 0
            self._free.append(host)

    def opens_at(self, host: int) -> float:
        """When a resource of this host may be offered; infinite until one of its polls is settled."""
        if host == NO_HOST:
            return -math.inf
        if self.concurrency is not None and self.busy.item(host) >= self.concurrency:
            return math.inf
        return max(self.slot.item(host) - self.lookahead, self.hold.item(host))

    def all_closed(self, now: float) -> bool:
        """True only if that is certain and quick to tell."""
        if len(self.numbers) > _FEW or self.active.item(NO_HOST):
            return False
        return all(self.opens_at(host) > now for host in self.numbers.values())

    def occupy(self, host: int, now: float) -> None:
        if host != NO_HOST and (gap := self.gap.item(host)):
            self.slot[host] = max(self.slot.item(host), now) + gap

    def stretch(self, hosts: Rows | slice) -> Floats:
        """The factor by which greatest intervals must grow to leave a tenth of each host's cap free."""
        return np.maximum(self.need[hosts] * self.gap[hosts] / 0.9, 1.0)
