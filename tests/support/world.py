"""Resources that change at known rates, polled by an allocator on a virtual clock."""

from typing import NamedTuple

import numpy as np

START, HOUR, DAY = 1_704_067_200.0, 3600.0, 86_400.0


class Poll(NamedTuple):
    key: int
    time: float
    changed: bool
    predicted: float


class World:
    """Keys are 0, 1, ... `rates` may be changed between runs; `scale(now)` multiplies them."""

    def __init__(self, allocator, rates, seed=0, options=lambda key: {}):
        self.allocator, self.rates, self.now = allocator, np.array(rates, float), START
        self.changes = self.waited = self._credit = 0.0
        self._rng = np.random.default_rng(seed)
        self._unseen = np.zeros(len(self.rates), int)
        for key in range(len(self.rates)):
            allocator.add(key, START, **options(key))

    def run(self, seconds, tick, scale=lambda now: 1.0):
        polls = []
        for _ in range(round(seconds / tick)):
            new = self._rng.poisson(self.rates * scale(self.now) * tick)
            self.changes += new.sum()
            self.waited += (self._unseen.sum() + new.sum() / 2) * tick
            self._unseen += new
            self.now += tick
            count, self._credit = divmod(self._credit + self.allocator.budget * tick + 1e-9, 1)
            for key in self.allocator.next(self.now, int(count)):
                changed, self._unseen[key] = bool(self._unseen[key]), 0
                polls.append(Poll(key, self.now, changed, self.allocator.observe(key, self.now, changed)))
        return polls

    def counts(self, polls):
        return np.bincount([poll.key for poll in polls], minlength=len(self.rates))

    def column(self, name):
        estimates = self.allocator.estimate(range(len(self.rates)), self.now)
        return np.array([getattr(estimate, name) for estimate in estimates])


def gaps(polls, key):
    return np.diff([START] + [poll.time for poll in polls if poll.key == key])
