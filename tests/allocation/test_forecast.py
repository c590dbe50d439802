"""Resources in which no poll can find a change leave the forecast for the others as it is."""

import numpy as np
import pytest

from gpoks.allocation import Allocator, Resource, seed_state
from tests.support.server import running
from tests.support.world import DAY, HOUR, START

BUSY = seed_state(1 / 60, (), START)
NOT_WORKING = {
    "never answered": {"known_at": None, "failing": True, "not_before": START + 450},
    "just failed": {"failing": True, "not_before": START + 450, "state": BUSY},
    "long dead": {"failing": True, "not_before": START + DAY, "state": BUSY},
    "no baseline": {"known_at": None},
    "paused": {"paused": True, "weight": 100, "state": BUSY},
    "held": {"host": "held", "state": BUSY},
}
kinds = pytest.mark.parametrize("kind", NOT_WORKING)


def five_healthy(budget, objective="changes", learned=True, **options):
    allocator = Allocator(budget, objective, seed=0, **options)
    for key in range(5):
        rate = 2**key / DAY if learned else None
        allocator.add(key, START, weight=1 + key % 2, host="site", prior_rate=rate)
    return allocator


def add_not_working(allocator, kind, count=1, **fields):
    fields = {"known_at": START, "host": "site"} | fields | NOT_WORKING[kind]
    allocator.load([Resource(f"{kind} {number}", **fields) for number in range(count)], START)
    allocator.hold_host("held", START + HOUR)


def figures(allocator, now=START):
    (forecast,) = allocator.forecast([allocator.budget], now)
    return forecast[1:]


@kinds
@pytest.mark.parametrize("objective", ["changes", "delay"])
@pytest.mark.parametrize(("budget", "gap"), [(1, 0), (200 / DAY, 0), (1, 600)], ids=["ample", "tight", "gap"])
def test_one_resource_that_does_not_work_leaves_the_forecast_as_it_is(kind, objective, budget, gap):
    allocator = five_healthy(budget, objective, host_gap=gap)
    before = figures(allocator)
    add_not_working(allocator, kind)
    assert figures(allocator) == pytest.approx(before, rel=0.01)


@kinds
def test_a_few_healthy_resources_are_forecast_among_very_many_that_do_not_work(kind):
    allocator = five_healthy(10)
    before = figures(allocator)
    add_not_working(allocator, kind, 40_000)
    assert figures(allocator) == pytest.approx(before, rel=0.001)


def test_healthy_resources_are_forecast_when_the_plan_has_sampled_none_of_them():
    allocator = Allocator(10, seed=0)
    add_not_working(allocator, "long dead", 20_000)
    allocator.add("healthy", START, host="site", prior_rate=1 / DAY)
    add_not_working(allocator, "just failed", 25_000)
    assert figures(allocator)[1::2] == pytest.approx((150, 150), rel=0.001)


def test_dead_urls_do_not_slow_the_forecast_for_resources_that_have_only_a_baseline():
    allocator = five_healthy(1, learned=False)
    allocator.add("learned", START, prior_rate=1 / HOUR)
    add_not_working(allocator, "never answered", 1000)
    assert figures(allocator)[1::2] == pytest.approx((150, 150), rel=0.001)


def test_the_retries_of_dead_urls_are_paid_from_the_budget_on_both_sides():
    allocator = five_healthy(200 / DAY)
    add_not_working(allocator, "long dead", 80)
    assert figures(allocator) == pytest.approx(figures(five_healthy(120 / DAY)), rel=0.001)


@kinds
def test_there_is_nothing_to_forecast_while_no_resource_works(kind):
    allocator = Allocator(1)
    add_not_working(allocator, kind, 3)
    assert figures(allocator) == (0, 0, 0, 0)


def test_a_resource_counts_again_once_it_recovers_or_its_hold_ends():
    allocator = five_healthy(1)
    before = figures(allocator)
    allocator.fail(4, START)
    assert figures(allocator)[0] < 0.7 * before[0]
    allocator.baseline(4, START)
    assert figures(allocator) == pytest.approx(before)
    allocator.hold_host("site", START + HOUR)
    assert figures(allocator) == (0, 0, 0, 0)
    assert figures(allocator, START + HOUR) == pytest.approx(before)


def test_a_hold_for_the_length_of_the_gap_is_no_outage():
    allocator = five_healthy(1, host_gap=HOUR)
    before = figures(allocator)
    allocator.hold_host("site", START + HOUR)
    assert figures(allocator) == pytest.approx(before)


def test_uniform_polling_shares_the_polls_of_a_full_host_equally():
    assert figures(five_healthy(1, host_gap=600))[3] == pytest.approx(5 * 600 / 2, rel=0.001)


@pytest.mark.parametrize("seed", range(10))
def test_any_mix_of_resources_that_do_not_work_changes_nothing_on_an_ample_budget(seed):
    rng, allocator = np.random.default_rng(seed), five_healthy(1)
    before = figures(allocator)
    for kind in NOT_WORKING:
        add_not_working(allocator, kind, rng.integers(50), min_interval=rng.uniform(1, DAY))
    assert figures(allocator) == pytest.approx(before, rel=0.001)


def test_a_url_that_answers_404_leaves_the_served_forecast_as_it_is(sqlite_url, site):
    with running(sqlite_url, budget="60/min") as api:
        for number in range(5):
            api.poll(api.add(site.set(f"/{number}", "text")))
        before = api.ok("GET", "/v1/forecast")
        missing = api.add(site.url("/missing"))
        api.poll(missing)
        assert "404" in api.ok("GET", f"/v1/resources/{missing}")["error"]
        after = api.ok("GET", "/v1/forecast")
    assert (after["mean_delay"], after["uniform"]["mean_delay"]) == pytest.approx((150, 150), rel=0.001)
    assert after["changes_per_day"] == pytest.approx(before["changes_per_day"], rel=0.001)
