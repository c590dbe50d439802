import numpy as np
import pytest

from gpoks.allocation import Allocator, Resource, seed_state, state
from gpoks.allocation.posterior import WIDTH
from tests.support.world import DAY, HOUR, START, World


def test_estimates_after_a_restart_match_those_before_it():
    settings = 60 / DAY, "changes", 600, 7 * DAY
    world = World(
        Allocator(*settings), np.geomspace(0.01, 20, 20) / DAY, options=lambda key: {"host": key % 3}
    )
    known_at = dict.fromkeys(range(21), START) | {poll.key: poll.time for poll in world.run(9 * DAY, HOUR)}
    world.allocator.add(20, world.now, host=2)
    stored = [
        Resource(key, known_at[key], host=key % 3, state=world.allocator.state(key)) for key in range(21)
    ]
    restarted = Allocator(*settings)
    assert restarted.load(stored, world.now) == []
    before, after = (each.estimate(range(21), world.now) for each in (world.allocator, restarted))
    assert np.array([each[:4] for each in after]) == pytest.approx(
        np.array([each[:4] for each in before]), 1e-4
    )
    assert [each.observations for each in after] == [each.observations for each in before]
    assert len({len(resource.state) for resource in stored}) == 1


def test_a_damaged_state_is_reset_alone():
    good = seed_state(1e-3, (), START)
    flipped = [good[:at] + bytes([good[at] ^ 1]) + good[at + 1 :] for at in range(len(good))]
    senseless = [state.encode(np.full(WIDTH, value)) for value in (np.nan, np.inf, -1, 1e9)]
    bad = [b"", good[:-1], good + b"\0", "text", *flipped, *senseless]
    allocator = Allocator(1)
    resources = [Resource(key, START, state=each) for key, each in enumerate([good, *bad])]
    assert allocator.load(resources, START) == list(range(1, len(bad) + 1))
    assert allocator.state(0) == good
    assert {allocator.state(key) for key in range(1, len(bad) + 1)} == {seed_state(None, (), START)}


def test_loading_a_key_again_keeps_what_it_learned_and_that_it_is_in_flight():
    world = World(Allocator(1, min_interval=1), [0.5])
    world.run(20, 1)
    allocator, learned = world.allocator, world.allocator.state(0)
    assert allocator.next(world.now + 1, 1) == [0]
    allocator.load([Resource(0, world.now, weight=3, min_interval=50, host="moved")], world.now + 1)
    assert allocator.next(world.now + 60, 1) == []
    assert allocator.state(0) == learned
    allocator.baseline(0, world.now + 60)
    assert allocator.next(world.now + 109, 1) == []
    assert allocator.next(world.now + 110, 1) == [0]


def test_a_history_starts_out_learned_and_a_guess_stays_soft():
    allocator = Allocator(1)
    allocator.add("history", START, history=[START - hours * HOUR for hours in range(1, 200)])
    allocator.add("guess", START, prior_rate=1 / HOUR)
    allocator.add("quiet", START, history=[START - 100 * DAY])
    history, guess, quiet = allocator.estimate(["history", "guess", "quiet"], START)
    assert (history.rate, guess.rate) == pytest.approx((1 / HOUR, 1 / HOUR), rel=0.05)
    assert history.rate_high < guess.rate_high / 4
    assert quiet.rate < 1 / (100 * DAY)


def test_the_band_rises_with_the_interval_around_the_true_chance():
    world = World(Allocator(1, min_interval=1, seed=0), [0.2])
    world.run(300, 1)
    intervals, mean, low, high = np.array(world.allocator.posterior(0, world.now))
    truth = -np.expm1(-0.2 * intervals)
    assert (np.diff([mean, low, high]) >= 0).all()
    assert (low <= truth + 1e-9).all() and (truth <= high + 1e-9).all()
    assert mean[0] < 0.2 and mean[-1] > 0.99
