import numpy as np
import pytest

from gpoks.allocation import Allocator, Resource, seed_state
from tests.support.world import DAY, HOUR, START, World, gaps


def test_pages_that_are_alike_lose_under_two_percent_to_uniform_polling():
    world = World(Allocator(100 / DAY, "changes", 600, 14 * DAY, seed=0), [0.5 / DAY] * 100)
    polls = world.run(30 * DAY, 3 * HOUR)
    # The expected yield of these intervals, which is far less noisy than a count.
    intervals = np.concatenate([gaps(polls, key) for key in range(100)])
    assert -np.expm1(-0.5 * intervals / DAY).mean() > 0.98 * -np.expm1(-0.5 * intervals.mean() / DAY)


def test_the_one_page_that_is_different_leaves_the_pool():
    world = World(Allocator(200 / DAY, "changes", 600, 14 * DAY, seed=0), [0.3 / DAY] * 200)
    world.run(15 * DAY, 3 * HOUR)
    world.rates[0] = 20 / DAY
    world.run(15 * DAY, 3 * HOUR)
    counts = world.counts(world.run(5 * DAY, 3 * HOUR))
    assert counts[0] > 4 * counts[1:].mean()


def test_failing_resources_do_not_set_the_prior():
    def new_rate(failing_rate):
        allocator = Allocator(40 / DAY)
        healthy, dead = seed_state(1 / DAY, (), START), seed_state(failing_rate, (), START)
        allocator.load([Resource(key, START, state=healthy) for key in range(10)], START)
        allocator.load([Resource(key, START, state=dead, failing=True) for key in range(10, 40)], START)
        allocator.add("new", START)
        return allocator.estimate(["new"], START)[0].rate

    assert new_rate(100 / DAY) == pytest.approx(new_rate(0.01 / DAY))
