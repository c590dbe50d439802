import math
import subprocess
import sys

import numpy as np
import pytest

from gpoks.allocation import Allocator, Resource
from gpoks.allocation.posterior import Posterior, Prior
from tests.support.world import DAY, START, World, gaps

objectives = pytest.mark.parametrize("objective", ["changes", "delay"])


def test_no_resources():
    allocator = Allocator(1)
    assert allocator.next(START, 5) == allocator.top(5, START) == allocator.estimate([], START) == []
    assert allocator.forecast([2], START) == [(2, 0, 0, 0, 0)]
    assert (len(allocator), allocator.stretch) == (0, 1)


@objectives
@pytest.mark.parametrize("size", [1, 10])
@pytest.mark.parametrize("rate", [0, 1000])
def test_resources_that_never_or_always_change_share_the_whole_budget(objective, size, rate):
    world = World(Allocator(1, objective, 1, 100, seed=0), [rate] * size)
    polls = world.run(400, 1)
    assert len(polls) == 400
    assert max(gaps(polls, key).max() for key in range(size)) <= 100
    assert world.column("polls_per_second").sum() == pytest.approx(1, rel=0.01)


def test_a_budget_above_what_the_least_intervals_allow_polls_each_at_its_least():
    world = World(Allocator(1000, min_interval=5, seed=0), [0, 0.1, 10])
    polls = world.run(100, 1)
    assert {gap for key in range(3) for gap in gaps(polls, key)} == {5}
    assert world.column("polls_per_second") == pytest.approx(0.2, rel=0.001)
    assert set(world.column("limit")) == {"min_interval"}


@objectives
def test_greatest_intervals_hold_beside_greedy_resources_also_when_all_were_added_at_once(objective):
    world = World(Allocator(2, objective, 0.5, 100, seed=0), [50] * 5 + [0] * 90)
    polls = world.run(400, 1)
    assert world.allocator.stretch == 1
    assert max(gaps(polls, key).max() for key in range(95)) <= 100


def test_greatest_intervals_that_need_over_half_the_budget_are_stretched():
    world = World(Allocator(1, min_interval=1, max_interval=20, seed=0), [5] + [0] * 39)
    assert world.allocator.stretch == pytest.approx(4)
    polls = world.run(500, 1)
    assert world.counts(polls)[0] > 150
    assert max(gaps(polls, key).max() for key in range(40)) <= 80
    world.allocator.budget = 4
    assert world.allocator.stretch == 1


@pytest.mark.parametrize("jump", [-365 * DAY, -600, 30 * DAY])
def test_polling_goes_on_after_the_clock_jumps_or_a_month_passes(jump):
    allocator = Allocator(2, min_interval=1, max_interval=60, seed=0, host_gap=0.1, lookahead=0.5)
    world = World(allocator, [1] * 2 + [0] * 18, options=lambda key: {"host": key % 3})
    world.run(100, 0.5)
    world.now += jump
    counts = world.counts(world.run(100, 0.5))
    assert counts.sum() >= 198
    assert counts.min() >= 1
    assert counts[:2].min() > 4 * counts[2:].mean()


def test_a_poll_in_flight_while_the_clock_is_set_back_teaches_no_false_interval():
    world = World(Allocator(1, min_interval=1, seed=0), [0.2])
    world.run(100, 1)
    before = world.column("rate")
    world.allocator.next(world.now + 1, 1)
    world.now -= 365 * DAY
    world.allocator.observe(0, world.now, False)
    assert max(poll.predicted for poll in world.run(5, 1)) < 0.4
    assert world.column("rate") == pytest.approx(before, rel=0.3)


def test_a_key_removed_in_flight_is_gone_and_its_result_is_ignored():
    allocator = Allocator(1, min_interval=1, host_concurrency=1)
    for key in "ab":
        allocator.add(key, START, host="site")
    (first,) = allocator.next(START + 5, 2)
    allocator.remove(first)
    assert allocator.observe(first, START + 6, True) == 0
    allocator.fail(first, START + 6)
    assert first not in allocator
    assert allocator.next(START + 7, 2) == list({"a", "b"} - {first})


def test_beliefs_stay_sound_over_a_million_observations():
    # Spread over 250 rows, to be quick. benchmarks/allocator_scale.py gives them all to one resource.
    rows, rng = np.arange(250), np.random.default_rng(0)
    rates, posterior = np.geomspace(1e-4, 1e2, 250), Posterior(250, Prior(0.0))
    for step in range(4000):
        posterior.update(rows, np.ones(250), (rng.exponential(size=250) < rates).astype(float), step)
    mean, variance = posterior.mixture(rows).moments()
    telling = (rates > 0.05) & (rates < 1.5)
    assert np.quantile(np.abs(mean - np.log(rates))[telling], 0.9) < 0.2
    assert np.isfinite(posterior.table).all()
    assert variance.min() > 1e-4


def test_baselines_take_half_of_the_polls_while_known_keys_are_due():
    world = World(Allocator(1, min_interval=1, seed=0), [1] * 5)
    world.allocator.load([Resource(f"new{number}", None) for number in range(500)], START)
    new = []
    for second in range(1, 101):
        (key,) = world.allocator.next(START + second, 1)
        new += [key] if isinstance(key, str) and key not in new else []
        world.allocator.observe(key, START + second, False)
    assert new == [f"new{number}" for number in range(50)]


@pytest.mark.parametrize("hosts", [1, 20_000])
def test_one_new_url_does_not_wait_for_an_import(hosts):
    allocator = Allocator(1, seed=0)
    allocator.load([Resource(key, None, host=key % hosts) for key in range(20_000)], START)
    assert allocator.next(START, 3) == [0, 1, 2]
    allocator.load([Resource("mine", None, host="elsewhere")], START)
    assert "mine" in allocator.next(START + 1, 2)


def test_a_failing_key_waits_longer_each_time_and_is_allotted_no_more():
    allocator = Allocator(10, min_interval=1, max_interval=100, seed=0)
    allocator.add("page", START)
    tries = []
    for second in range(400):
        if allocator.next(START + second, 1):
            allocator.fail("page", START + second)
            tries.append(second)
    assert 8 <= len(tries) <= 12
    allocator.fail("page", START + 400, retry_at=START + 450)
    (estimate,) = allocator.estimate(["page"], START + 400)
    assert (estimate.limit, estimate.polls_per_second) == ("backoff", pytest.approx(1 / 50))
    assert allocator.next(START + 449, 1) == []
    assert allocator.next(START + 450, 1) == ["page"]


def test_a_paused_key_learns_but_gets_no_polls():
    allocator = Allocator(1, min_interval=1)
    allocator.load([Resource("paused", START, paused=True), Resource("live", START)], START)
    allocator.take("paused", START + 5)
    allocator.observe("paused", START + 5, True)
    assert allocator.next(START + DAY, 5) == allocator.top(5, START + DAY) == ["live"]
    assert allocator.estimate(["paused"], START + DAY)[0][3:] == (0, None, "paused", 1)


@pytest.mark.parametrize(
    ("call", "name"),
    [
        (lambda a: Allocator(0), "budget"),
        (lambda a: Allocator("fast"), "budget"),
        (lambda a: Allocator(1, "speed"), "objective"),
        (lambda a: Allocator(1, min_interval=10, max_interval=5), "min_interval"),
        (lambda a: Allocator(1, host_concurrency=0), "host_concurrency"),
        (lambda a: a.add("key", math.nan), "now"),
        (lambda a: a.add("key", 0, prior_rate=-1), "prior_rate"),
        (lambda a: a.load([Resource("fine", 0), Resource("key", 0, weight=0)], 0), "weight"),
        (lambda a: a.next(0, 1.5), "k"),
        (lambda a: a.forecast([math.inf], 0), "budget"),
    ],
)
def test_a_bad_argument_is_named_and_changes_nothing(call, name):
    allocator = Allocator(1)
    with pytest.raises(ValueError, match=f"^{name} "):
        call(allocator)
    assert len(allocator) == 0


def test_the_library_loads_no_web_or_database_package():
    code = "import sys; from gpoks import Allocator; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout
    assert not {"fastapi", "httpx", "aiohttp", "sqlalchemy", "pydantic", "scipy.stats"} & set(loaded.split())
