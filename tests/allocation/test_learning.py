import numpy as np
import pytest

from gpoks import Allocator
from tests.support.world import DAY, HOUR, START, World


def skewed(size, seed=0):
    return np.random.default_rng(seed).lognormal(np.log(1 / DAY), 1.5, size)


@pytest.mark.parametrize("objective", ["changes", "delay"])
@pytest.mark.parametrize("second", [1, HOUR])
def test_fast_pages_soon_get_several_times_the_polls_at_any_time_scale(objective, second):
    allocator = Allocator(10 / second, objective, 0.1 * second, DAY * second, seed=0)
    world = World(allocator, [1 / second] * 3 + [0] * 27)
    counts = world.counts(world.run(25 * second, 0.2 * second))
    assert counts.sum() == 250
    assert counts[:3].min() > 3 * counts[3:].mean()


@pytest.mark.parametrize("second", [1, HOUR])
def test_a_page_that_stops_loses_its_polls_and_one_that_wakes_gains_them(second):
    world = World(Allocator(4 / second, "changes", second / 2, 30 * second, seed=0), [1, 0, 1, 1] + [0] * 8)
    world.rates /= second
    world.run(300 * second, second)
    world.rates[:2] = world.rates[1::-1].copy()
    recovery = world.counts(world.run(90 * second, second))
    counts = world.counts(world.run(60 * second, second))
    assert recovery[0] < 40
    assert counts[1] > 0.7 * counts[2]
    assert counts[0] < 0.3 * counts[2]


@pytest.fixture(scope="module")
def steady():
    world = World(Allocator(300 / DAY, "changes", 600, 14 * DAY, seed=0), skewed(150))
    return world, world.run(40 * DAY, 2 * HOUR)


def test_predicted_chances_are_calibrated(steady):
    _, _, changed, predicted = np.array(steady[1]).T
    for part in np.array_split(np.argsort(predicted), 8):
        assert changed[part].mean() == pytest.approx(predicted[part].mean(), abs=0.05)


def test_the_band_holds_the_true_rate_about_as_often_as_it_claims(steady):
    world, _ = steady
    low, high = world.column("rate_low"), world.column("rate_high")
    assert ((low < world.rates) & (world.rates < high)).mean() > 0.9
    assert np.median(high / low) < 8


def test_a_new_resource_starts_from_its_population():
    for rate in 0.1 / DAY, 4 / DAY:
        world = World(Allocator(40 / DAY, "changes", 600, 5 * DAY, seed=0), [rate] * 40)
        world.run(40 * DAY, 6 * HOUR)
        world.allocator.add("new", world.now)
        assert 1 / 2.5 < world.allocator.estimate(["new"], world.now)[0].rate / rate < 2.5


def test_a_new_resource_starts_from_its_host():
    allocator = Allocator(80 / DAY, "delay", 600, 5 * DAY, seed=0)
    world = World(allocator, [0.05 / DAY, 5 / DAY] * 20, options=lambda key: {"host": f"host{key % 2}"})
    world.run(20 * DAY, 4 * HOUR)
    for host in "host0", "other", "host1":
        allocator.add(host, world.now, host=host)
    quiet, other, busy = (each.rate for each in allocator.estimate(["host0", "other", "host1"], world.now))
    assert 2 * quiet < other < busy / 2


def test_polls_follow_office_hours_where_there_are_some_and_not_elsewhere():
    def share_in_hours(contrast):
        phases, watched = np.arange(24), np.arange(24) % 2 == 0

        def is_open(now):
            return (now / HOUR + phases) % 24 < 8

        world = World(Allocator(240 / DAY, "changes", 600, 5 * DAY, seed=0), [8 / DAY] * 24)
        scale = lambda now: np.where(watched, np.where(is_open(now), 1 + 2 * contrast, 1 - contrast), 1)  # noqa: E731
        world.run(14 * DAY, HOUR, scale)
        polls = world.run(7 * DAY, HOUR, scale)
        hits = np.array([(watched[poll.key], is_open(poll.time - HOUR)[poll.key]) for poll in polls])
        return hits[hits[:, 0], 1].mean(), hits[~hits[:, 0], 1].mean()

    rhythmic, flat = share_in_hours(0.97)
    assert rhythmic > 0.55
    assert flat == pytest.approx(1 / 3, abs=0.05)


@pytest.mark.parametrize(("objective", "power"), [("changes", 1), ("delay", 0.5)])
def test_polls_go_with_the_rate_or_its_square_root(objective, power):
    world = World(Allocator(1, objective, 0, DAY, seed=0), [0.02, 0.18] * 5)
    world.run(600, 1)
    counts = world.counts(world.run(600, 1))
    assert counts[1::2].sum() / counts[::2].sum() == pytest.approx(9**power, rel=0.25)


@pytest.mark.parametrize(("objective", "ratio"), [("changes", 2.6), ("delay", 2)])
def test_a_weight_of_four_earns_more_polls(objective, ratio):
    allocator = Allocator(1, objective, 0, DAY, seed=0)
    world = World(allocator, [0.03] * 10, options=lambda key: {"weight": 1 + 3 * (key % 2)})
    world.run(600, 1)
    counts = world.counts(world.run(900, 1))
    assert counts[1::2].sum() / counts[::2].sum() == pytest.approx(ratio, rel=0.2)


@pytest.mark.parametrize("objective", ["changes", "delay"])
def test_the_forecast_is_within_15_percent_of_what_then_happens(objective):
    rates = skewed(120, seed=1).clip(0, 12 / DAY)
    world = World(Allocator(240 / DAY, objective, 600, 7 * DAY, seed=0), rates)
    world.run(25 * DAY, HOUR)
    (forecast,) = world.allocator.forecast([480 / DAY], world.now)
    world.allocator.budget, world.changes, world.waited = 480 / DAY, 0, 0
    found = sum(poll.changed for poll in world.run(15 * DAY, HOUR / 2))
    assert forecast.changes_per_day == pytest.approx(found / 15, rel=0.15)
    assert forecast.mean_delay == pytest.approx(world.waited / world.changes, rel=0.15)
    assert forecast.uniform_changes_per_day == pytest.approx(4 * -np.expm1(-rates * DAY / 4).sum(), rel=0.15)
    assert forecast.uniform_mean_delay == pytest.approx(DAY / 8, rel=0.001)


def test_a_failed_poll_teaches_nothing_and_the_next_counts_from_the_last_success():
    troubled, plain = (Allocator(1, min_interval=1, seed=0) for _ in range(2))
    for allocator in troubled, plain:
        allocator.add("page", START)
    troubled.fail("page", START + 5)
    assert troubled.state("page") == plain.state("page")
    for allocator in troubled, plain:
        allocator.observe("page", START + 60, True)
    assert troubled.state("page") == plain.state("page")


def test_observe_returns_the_chance_that_was_predicted():
    world = World(Allocator(1, min_interval=1, seed=0), [0.1, 0.5])
    world.run(100, 1)
    chance = world.allocator.chance(0, world.now + 3)
    assert 0.1 < chance < 0.9
    assert world.allocator.observe(0, world.now + 3, True) == chance
