import numpy as np
import pytest

from gpoks.allocation import Allocator, Resource
from gpoks.allocation.hosts import Hosts
from tests.support.world import DAY, START, World


def test_a_large_host_is_allotted_what_it_may_receive_and_the_rest_goes_to_others():
    allocator = Allocator(5, min_interval=1, seed=0, host_gap=1)
    allocator.load([Resource(key, START, host="large") for key in range(10_000)], START)
    allocator.load([Resource(key, START, host=key) for key in range(10_000, 10_020)], START)
    polls = np.array([each.polls_per_second for each in allocator.estimate(range(10_020), START)])
    assert polls[:10_000].sum() == pytest.approx(1, rel=0.01)
    assert polls.sum() == pytest.approx(5, rel=0.03)
    assert allocator.estimate([0], START)[0].limit == "host"
    offered = []
    for now in START + 10 + np.arange(200) / 5:
        offered += (keys := allocator.next(now, 1))
        allocator.observe(*keys, now, False)
    assert sum(key < 10_000 for key in offered) <= 40


def test_a_host_whose_greatest_intervals_exceed_its_cap_claims_no_more_and_stretches_nobody():
    allocator = Allocator(4, min_interval=0.1, max_interval=20, seed=0, host_gap=1, lookahead=0.25)
    world = World(allocator, [0] * 200 + [1] * 6, options=lambda key: {"host": max(key, 199)})
    counts = world.counts(world.run(300, 0.25))
    assert allocator.stretch == 1
    assert world.column("polls_per_second")[:200].sum() <= 1.001
    assert counts[:200].sum() <= 301
    assert counts[:200].min() >= 1
    assert counts.sum() == 1200


def test_within_a_host_at_its_cap_the_fast_pages_get_the_polls():
    allocator = Allocator(10, min_interval=1, seed=0, host_gap=1)
    world = World(allocator, [0.3] * 2 + [0] * 18, options=lambda key: {"host": "site"})
    world.run(100, 0.5)
    counts = world.counts(world.run(100, 0.5))
    assert counts.sum() == 100
    assert counts[:2].sum() > 65


def test_lookahead_keeps_the_rate_of_a_host_whose_gap_is_less_than_a_tick():
    allocator = Allocator(100, min_interval=0, seed=0, host_gap=0.1, lookahead=1)
    world = World(allocator, [1] * 50, options=lambda key: {"host": "site"})
    assert len(world.run(30, 1)) == pytest.approx(300, abs=11)


def two_hosts(**options):
    allocator = Allocator(1, min_interval=1, seed=0, **options)
    allocator.load([Resource(f"{host}{n}", START, host=host) for host in "ab" for n in range(5)], START)
    return allocator


def test_a_host_held_for_long_costs_almost_nothing_until_the_hold_is_replaced():
    allocator = two_hosts()
    allocator.hold_host("a", START + DAY)
    allocator.hold_host("unknown", START + DAY)
    held, free = allocator.estimate(["a0", "b0"], START)
    assert held.polls_per_second < 1e-5
    assert held.due_at >= START + DAY
    assert free.polls_per_second == pytest.approx(0.2, rel=0.01)
    assert {key[0] for key in allocator.next(START + 5, 10)} == {"b"}
    allocator.hold_host("a", START + 7)
    assert allocator.next(START + 6, 10) == []
    assert len(allocator.next(START + 7, 10)) == 5


def test_a_crawl_delay_slows_one_host_and_a_poll_out_of_turn_uses_its_slot():
    allocator = two_hosts()
    allocator.set_host_gap("a", 10)
    allocator.take("a0", START + 1)
    assert {key[0] for key in allocator.next(START + 10, 10)} == {"b"}
    assert [key[0] for key in allocator.next(START + 11, 10)] == ["a"]


def test_a_host_has_no_more_unsettled_keys_than_allowed():
    allocator = two_hosts(host_concurrency=2)
    offered = allocator.next(START + 5, 10)
    assert sorted(key[0] for key in offered) == list("aabb")
    allocator.release(offered[0])
    assert allocator.next(START + 5, 10) == offered[:1]
    allocator.host_concurrency = 3
    assert len(allocator.next(START + 5, 10)) == 2


def test_keys_that_wait_for_their_host_are_not_looked_at_again(monkeypatch):
    allocator = Allocator(100, min_interval=1, seed=0, host_gap=1)
    allocator.load([Resource(key, START, host="site") for key in range(3000)], START)
    allocator.add("elsewhere", START + 100)
    allocator.next(START + 5, 10)
    real, looks = Hosts.opens_at, []
    monkeypatch.setattr(Hosts, "opens_at", lambda *arguments: looks.append(1) or real(*arguments))
    assert sum(len(allocator.next(START + 5 + tick / 10, 10)) for tick in range(1, 51)) == 5
    assert len(looks) < 50


def test_a_huge_closed_host_does_not_hide_the_others():
    allocator = Allocator(10, min_interval=1, seed=0)
    allocator.load([Resource(key, START - DAY, host="huge") for key in range(30_000)], START)
    allocator.add("small", START - 10, host="small")
    allocator.hold_host("huge", START + 30)
    assert [key for tick in range(20) for key in allocator.next(START + tick / 10, 1)] == ["small"]
