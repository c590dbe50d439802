"""Any sequence of calls, checked against a plain record of what may be offered."""

import math
from collections import Counter

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from gpoks.allocation import Allocator, Resource
from tests.support.world import DAY, START

HOSTS = [None, "a", "b"]


class Checked:
    def __init__(self, rng, budget, objective, gap, concurrency):
        self.rng, self.now, self.gap, self.concurrency = rng, START, gap, concurrency or math.inf
        self.allocator = Allocator(budget, objective, 1, 100, 0, host_gap=gap, host_concurrency=concurrency)
        self.resources, self.flying, self.slots, self.holds = {}, set(), {}, {}

    def pick(self, *choices):
        return choices[self.rng.integers(len(choices))]

    def edit(self, key, **changes):
        self.flying.discard(key)
        if key in self.resources:
            self.resources[key] = self.resources[key]._replace(**changes)

    def act(self):
        allocator, now, key = self.allocator, self.now, self.pick(*self.flying, *self.rng.integers(0, 12, 3))
        match self.pick("load", "load", "next", "next", "observe", "observe", "fail", "other", "wait"):
            case "load":
                self.resources[key] = resource = Resource(
                    key,
                    self.pick(None, now, now - 50, now - 400 * DAY),
                    self.pick(1, 1, 1e-3, 1e3),
                    *self.pick((1, 100), (5, 5), (0.001, 30 * DAY)),
                    host=self.pick(*HOSTS),
                    paused=self.pick(False, False, False, True),
                )
                allocator.load([resource], now)
            case "next":
                self.offer(self.pick(1, 2, 20))
            case "observe":
                assert 0 <= allocator.observe(key, now, self.pick(True, False)) <= 1
                self.edit(key, known_at=now, not_before=None)
            case "fail":
                allocator.fail(key, now, retry_at := now + self.pick(0, 3, 500))
                self.edit(key, not_before=retry_at)
            case "wait":
                self.now += self.pick(0.5, 1, 2, 10, 200, 30 * DAY)
            case _:
                self.act_rarely(key)

    def act_rarely(self, key):
        match self.pick("remove", "release", "hold", "aim"):
            case "remove":
                self.allocator.remove(key)
                self.resources.pop(key, None)
                self.flying.discard(key)
            case "release":
                self.allocator.release(key)
                self.flying.discard(key)
            case "hold" if key in self.resources and (host := self.resources[key].host):
                self.holds[host] = self.now + self.pick(0, 2, 1000)
                self.allocator.hold_host(host, self.holds[host])
            case _:
                self.allocator.budget *= self.pick(0.1, 10)
                self.allocator.objective = self.pick("changes", "delay")

    def may_offer(self, key):
        resource, host = self.resources[key], self.resources[key].host
        busy = Counter(self.resources[each].host for each in self.flying)
        times = [(resource.known_at or 0) + resource.min_interval, resource.not_before or 0]
        times += [self.slots.get(host, 0), self.holds.get(host, 0)]
        crowded = host and busy[host] >= self.concurrency
        return not (resource.paused or key in self.flying or crowded) and max(times) <= self.now

    def offer(self, count):
        keys = self.allocator.next(self.now, count)
        for key in keys:
            assert self.may_offer(key)
            self.flying.add(key)
            if host := self.resources[key].host:
                self.slots[host] = self.now + self.gap
        assert len(keys) == count or not any(map(self.may_offer, self.resources))


any_allocator = given(
    seed=st.integers(0, 10**6),
    budget=st.sampled_from([1e-5, 1, 1e5]),
    objective=st.sampled_from(["changes", "delay"]),
    gap=st.sampled_from([0, 1, 30]),
    concurrency=st.sampled_from([None, 1, 2]),
)


@settings(max_examples=50, derandomize=True, deadline=None, database=None)
@any_allocator
def test_all_that_may_be_offered_is_and_nothing_else_and_every_figure_is_finite(
    seed, budget, objective, gap, concurrency
):
    checked = Checked(np.random.default_rng(seed), budget, objective, gap, concurrency)
    for _ in range(250):
        checked.act()
    allocator, now, keys = checked.allocator, checked.now, list(checked.resources)
    estimates = allocator.estimate(keys, now)
    assert len(allocator) == len(keys)
    assert sum(each.polls_per_second for each in estimates) <= allocator.budget * 1.001
    assert np.isfinite(allocator.forecast([1e-6, 1, 1e6], now)).all()
    for key, estimate in zip(keys, estimates, strict=True):
        assert 0 < estimate.rate_low < estimate.rate < estimate.rate_high < math.inf
        assert estimate.due_at is None or now <= estimate.due_at < math.inf
        assert estimate.polls_per_second <= 1.001 / checked.resources[key].min_interval
        assert np.isfinite(allocator.posterior(key, now)).all()
    assert Allocator(1).load([Resource(key, now, state=allocator.state(key)) for key in keys], now) == []
    assert allocator.stretch >= 1


class Hinted(Checked):
    """The same record holds whatever hints, sources, costs and pauses do."""

    def act(self):
        super().act()
        allocator, keys = self.allocator, self.rng.integers(0, 12, 4).tolist()
        match self.pick("hint", "hint", "cover", "cost", "pause", "seed", "restore"):
            case "hint":
                allocator.hint_many(keys, self.now - self.pick(0, 0, 60))
            case "cover":
                allocator.cover(keys[0], keys[self.pick(0, 1, 4) :], self.now)
            case "cost":
                allocator.set_cost(keys[0], self.pick(0, 0.01, 1))
            case "pause" if keys[0] in self.resources:
                paused = self.pick(True, False, False)
                (allocator.pause if paused else allocator.resume)(keys[:1])
                self.resources[keys[0]] = self.resources[keys[0]]._replace(paused=paused)
            case "seed":
                allocator.seed(keys[0], [self.now - 5, self.now - DAY], self.now)
            case "restore":
                assert allocator.load_trust(allocator.unsaved_trust()) == []


@settings(max_examples=20, derandomize=True, deadline=None, database=None)
@any_allocator
def test_hints_never_make_a_forbidden_poll_or_hide_an_allowed_one(seed, budget, objective, gap, concurrency):
    checked = Hinted(np.random.default_rng(seed), budget, objective, gap, concurrency)
    for _ in range(200):
        checked.act()
    allocator, now, keys = checked.allocator, checked.now, list(checked.resources)
    estimates = allocator.estimate(keys, now)
    assert sum(each.polls_per_second for each in estimates) <= allocator.budget * 1.001
    for estimate in estimates:
        assert 0 <= estimate.hint_chance <= 1
        assert 0 <= estimate.announced < 1
        assert estimate.due_at is None or now <= estimate.due_at < math.inf
    assert np.isfinite(allocator.forecast([1e-6, 1, 1e6], now)).all()
    assert Allocator(1).load([Resource(key, now, state=allocator.state(key)) for key in keys], now) == []
