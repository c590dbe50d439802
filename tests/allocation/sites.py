"""Sites that hint at their changes, honestly or not, polled by an allocator on a virtual clock."""

import numpy as np

from gpoks import Allocator
from tests.support.world import DAY, HOUR, START

SITEMAP = "sitemap"


class Site:
    """Pages 0, 1, ... on one host. `recall` and `false_hints` (a day) may be arrays, and may be changed.

    Hints are pings at each tick or, after `add_sitemap`, come when the allocator polls the sitemap.
    """

    def __init__(self, size, changes_a_day, polls_a_day, objective="delay", tick=HOUR, **options):
        options = {"min_interval": 600, "max_interval": 30 * DAY, "seed": 0} | options
        self.allocator = Allocator(polls_a_day / DAY, objective, **options)
        self.rates, self.tick, self.now = np.broadcast_to(changes_a_day, size) / DAY, tick, START
        self.recall, self.false_hints, self.sitemap_fails = 0.0, 0.0, False
        self._changes_rng, self._hints_rng = np.random.default_rng(1), np.random.default_rng(2)
        self._unseen, self._untold = np.zeros(size, int), np.zeros(size, bool)
        self._credit = 0.0
        for key in range(size):
            self.allocator.add(key, START, host="site")

    def add_sitemap(self, keys):
        self.allocator.add(SITEMAP, self.now, host="site")
        self.allocator.cover(SITEMAP, keys, self.now)

    def run(self, days):
        """Afterwards `polls`, `changes` and `waited` hold each page's figures for these days."""
        allocator, size = self.allocator, len(self.rates)
        self.polls, self.changes, self.waited = np.zeros((3, size))
        self.readings, self.log = 0, []
        for _ in range(round(days * DAY / self.tick)):
            self.now += self.tick
            new = self._changes_rng.poisson(self.rates * self.tick)
            self.changes += new
            self.waited += (self._unseen + new / 2) * self.tick
            self._unseen += new
            luck = self._hints_rng.random((2, size))
            self._untold |= (new > 0) & (luck[0] < self.recall)
            self._untold |= luck[1] < self.false_hints * self.tick / DAY
            if SITEMAP not in allocator:
                self._tell()
            count, self._credit = divmod(self._credit + allocator.budget * self.tick + 1e-9, 1)
            for key in allocator.next(self.now, int(count)):
                self._poll(key)
        return self

    def delay(self, pages=slice(None)):
        return self.waited[pages].sum() / self.changes[pages].sum()

    def estimates(self, name):
        estimates = self.allocator.estimate(range(len(self.rates)), self.now)
        return np.array([getattr(estimate, name) for estimate in estimates])

    def _poll(self, key):
        if key != SITEMAP:
            changed, self._unseen[key] = bool(self._unseen[key]), 0
            self.log.append((key, self.now, changed, self.allocator.observe(key, self.now, changed)))
            self.polls[key] += 1
        elif self.sitemap_fails:
            self.allocator.fail(key, self.now)
        else:
            self._tell()
            self.allocator.observe(key, self.now, False)
            self.readings += 1

    def _tell(self):
        self.allocator.hint_many(self._untold.nonzero()[0].tolist(), self.now)
        self._untold[:] = False
