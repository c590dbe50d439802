import numpy as np
import pytest
from scipy import integrate, optimize

from gpoks.allocation import Allocator, Resource, knapsack, posterior, rhythm, seed_state
from gpoks.allocation.arrays import Tournament
from tests.support.world import DAY, HOUR, START


@pytest.mark.parametrize(
    ("objective", "weighted", "tolerance"),
    [("delay", True, 1e-4), ("changes", False, 1e-4), ("changes", True, 0.01)],
)
def test_the_knapsack_does_as_well_as_a_general_optimiser(objective, weighted, tolerance):
    rng = np.random.default_rng(0)
    rates, weights = rng.lognormal(-1, 1, 12), rng.uniform(0.2, 1, 12) if weighted else np.ones(12)

    def cost(polls):
        return weights @ (rates / polls if objective == "delay" else polls * np.expm1(-rates / polls))

    wanted = knapsack.demand(objective, rates, weights / weights.max(), 0.2, 1.0)
    ours = wanted.at(knapsack.solve(wanted, 6.0))
    budget = {"type": "eq", "fun": lambda polls: polls.sum() - 6}
    best = optimize.minimize(cost, np.full(12, 0.5), bounds=[(0.2, 1)] * 12, constraints=budget, tol=1e-10)
    assert ours.sum() == pytest.approx(6, rel=1e-4)
    assert cost(ours) == pytest.approx(best.fun, rel=tolerance)


def test_a_batch_of_problems_is_solved_as_each_would_be():
    shares = knapsack.allocate(np.array([[1.0, 3.0], [5e-6, 5e-6]]), np.array([1.0, 8.0]))
    assert shares == pytest.approx(np.array([[0.25, 0.75], [4, 4]]), rel=1e-4)


@pytest.mark.parametrize("changed", [0.0, 1.0])
def test_an_update_has_the_moments_of_the_exact_posterior(changed):
    def density(level, power):
        prior = 0.8 * np.exp(-((level + 1) ** 2) / 2) + 0.2 * np.exp(-((level + 1) ** 2) / 10) / 5**0.5
        chance = (1 - posterior.MISSES) * -np.expm1(-2 * np.exp(level))
        return level**power * prior * (chance if changed else 1 - chance)

    mass, first, second = (integrate.quad(density, -20, 15, (power,))[0] for power in range(3))
    belief = posterior.Posterior(1, posterior.Prior(-1.0, 1.0))
    belief.update(np.array([0]), np.array([2.0]), np.array([changed]), 0.0)
    exact = first / mass, second / mass - (first / mass) ** 2
    assert np.ravel(belief.mixture(np.array([0])).moments()) == pytest.approx(exact, abs=0.02)


def test_the_time_to_reach_an_exposure_has_that_exposure():
    rng = np.random.default_rng(0)
    profiles = rhythm.profile(rng.normal(0, 0.7, (200, rhythm.TERMS)))
    starts, exposures = START + rng.uniform(0, 9 * DAY, 200), np.geomspace(1, 500 * HOUR, 200)
    times = rhythm.time_to_reach(profiles, starts, exposures)
    assert times * (profiles * rhythm.hours_covered(starts, times)).sum(axis=1) == pytest.approx(exposures)


def test_the_tournament_finds_what_sorting_finds():
    rng, tournament = np.random.default_rng(0), Tournament()
    tournament.grow(64 * 40)
    for _ in range(200):
        rows = rng.choice(64 * 40, rng.integers(200), replace=False)
        tournament.put(rows, np.where(rng.random(len(rows)) < 0.4, np.inf, rng.integers(0, 99, len(rows))))
        count, limit = rng.integers(1, 80), rng.integers(0, 9)
        expected = np.sort(tournament.values[tournament.values <= limit])[:count]
        assert np.sort(tournament.values[tournament.least(count, limit)]).tolist() == expected.tolist()


def test_a_plan_made_from_a_sample_spends_the_budget_and_knows_its_top():
    grades = np.random.default_rng(0).normal(0, 20, 40_000).round()
    states = {grade: seed_state(np.exp(grade / 10) / DAY, (), START) for grade in set(grades)}
    allocator = Allocator(2, min_interval=1, max_interval=14 * DAY, seed=0)
    allocator.load([Resource(key, START, state=states[grade]) for key, grade in enumerate(grades)], START)
    polls = np.array([each.polls_per_second for each in allocator.estimate(range(40_000), START)])
    assert polls.sum() == pytest.approx(2, rel=0.03)
    assert polls[allocator.top(20, START)].tolist() == sorted(polls)[:-21:-1]
