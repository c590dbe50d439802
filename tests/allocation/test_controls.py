"""What the service changes while the allocator runs: intervals, pauses, seeds and costs."""

import math

import numpy as np
import pytest

from gpoks.allocation import Allocator, Resource
from tests.support.world import DAY, HOUR, START, World, gaps


def test_new_default_intervals_apply_at_once_to_resources_without_their_own():
    own = [{}, {"min_interval": 10}, {"max_interval": 20}]
    world = World(Allocator(1, min_interval=1, seed=0), [1, 1, 1], options=own.__getitem__)
    world.run(30, 1)
    world.allocator.min_interval = 50
    assert world.counts(world.run(200, 1)).tolist() == [4, 20, 10]
    world.allocator.set_intervals(2, 5)
    assert world.counts(world.run(100, 1)) == pytest.approx([50, 10, 50], abs=6)
    assert (world.allocator.min_interval, world.allocator.max_interval) == (2, 5)


def test_a_lower_greatest_interval_is_kept_and_stretched_like_any_other():
    world = World(Allocator(1, min_interval=1, seed=0), [1, 1, 0])
    world.run(200, 1)
    world.allocator.max_interval = 10
    assert gaps(world.run(100, 1), 2)[1:].max() <= 11
    world.allocator.max_interval = 3
    assert world.allocator.stretch == pytest.approx(2)


@pytest.mark.parametrize(
    ("name", "value"),
    [("min_interval", 2 * DAY), ("max_interval", 1), ("max_interval", math.nan), ("costly_budget", 0)],
)
def test_a_bad_setting_is_refused_by_name_and_changes_nothing(name, value):
    allocator = Allocator(1)
    with pytest.raises(ValueError, match=name):
        setattr(allocator, name, value)
    assert (allocator.min_interval, allocator.max_interval, allocator.costly_budget) == (300, DAY, None)


def test_paused_keys_give_their_polls_to_others_and_learn_nothing_false_from_the_gaps():
    world = World(Allocator(240 / DAY, "delay", 600, 7 * DAY, seed=0), [1 / DAY] * 40)
    for _ in range(12):
        world.allocator.pause(range(20))
        night = world.counts(world.run(16 * HOUR, 2 * HOUR))
        world.allocator.resume(range(20))
        day = world.counts(world.run(8 * HOUR, 2 * HOUR))
        assert (night[:20].sum(), night.sum(), day[:20].min() > 0) == (0, 160, True)
    by_day, always = np.log(world.column("rate")).reshape(2, 20).mean(axis=1)
    assert by_day == pytest.approx(always, abs=0.3)


def test_a_crowd_that_resumes_does_not_starve_a_busy_page():
    rates = [100 / DAY] * 5 + [0.2 / DAY] * 600
    allocator = Allocator(600 / DAY, "delay", 60, 30 * DAY, seed=0)
    world = World(allocator, rates, options=lambda key: {"prior_rate": rates[key]})
    allocator.pause(range(5, 605))
    world.run(2 * DAY, HOUR / 5)
    allocator.resume(range(5, 605))
    assert world.counts(world.run(DAY / 2, HOUR / 5))[:5].min() >= 3


def test_past_changes_seed_a_key_only_until_it_is_observed():
    allocator, hourly = Allocator(1), [START - hours * HOUR for hours in range(1, 21)]
    allocator.load([Resource("feed", START), Resource("observed", START - 900)], START)
    allocator.observe("observed", START, False)
    before = allocator.state("observed")
    assert not allocator.seed("feed", [START + DAY], START)
    assert [allocator.seed(key, hourly, START) for key in ("feed", "observed", "unknown")] == [1, 0, 0]
    assert allocator.estimate(["feed"], START)[0].rate == pytest.approx(1 / HOUR, rel=0.1)
    assert allocator.state("observed") == before


def costly_world(costs, cap, max_interval=DAY, min_interval=1):
    world = World(Allocator(2, "delay", min_interval, max_interval, seed=0), [0.02] * len(costs))
    world.allocator.costly_budget = cap
    for key, cost in enumerate(costs):
        world.allocator.set_cost(key, cost)
    return world


@pytest.mark.parametrize("max_interval", [DAY, 45])
def test_costly_polls_keep_to_their_cap_and_the_rest_goes_to_the_others(max_interval):
    costs = np.repeat([1, 0.1, 0], [10, 10, 20])
    world = costly_world(costs, 0.1, max_interval)
    counts = world.counts(world.run(1000, 5))
    assert counts.sum() == 2000
    assert 80 < counts @ costs <= 101
    assert 0 < counts[:10].min() <= counts[:10].mean() <= counts[10:20].mean() < counts[20:].mean()
    assert world.column("polls_per_second") @ costs == pytest.approx(0.1, rel=0.01)
    assert set(world.column("limit")[:10]) == {"costly"}


def test_the_cap_holds_when_nothing_else_can_use_the_budget_and_hints_pour_in():
    world, renders = costly_world([1] * 20 + [0], 0.1, min_interval=10), 0
    for _ in range(40):
        world.allocator.hint_many(range(20), world.now)
        renders += world.counts(world.run(10, 5))[:20].sum()
    assert 36 <= renders <= 41


def test_costly_baselines_keep_to_the_cap_and_hold_up_no_others():
    allocator = Allocator(10)
    allocator.costly_budget = 1
    allocator.load([Resource(key, None) for key in range(100)], START)
    for key in range(50):
        allocator.set_cost(key, 1)
    keys = [key for second in range(10) for key in allocator.next(START + second, 10)]
    assert sum(key >= 50 for key in keys) == 50
    assert 10 <= sum(key < 50 for key in keys) <= 11


def test_a_cap_with_room_to_spare_changes_no_share():
    world = costly_world([1] * 10 + [0] * 10, 5)
    costly, plain = world.counts(world.run(600, 2)).reshape(2, 10).sum(axis=1)
    assert costly == pytest.approx(plain, rel=0.15)


def test_a_cost_is_a_share():
    with pytest.raises(ValueError, match="share must be from 0 to 1"):
        Allocator(1).set_cost("page", 1.5)
