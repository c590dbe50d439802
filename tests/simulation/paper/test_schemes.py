import numpy as np
import pytest

from gpoks.simulation.paper import experiment
from gpoks.simulation.paper.baselines import Htraa, Lakg, TwoPhase, Uniform
from gpoks.simulation.paper.experiment import SCHEMES, run, schedule
from gpoks.simulation.paper.gaussian import GpoksMean
from gpoks.simulation.paper.problem import Problem, web_pages
from gpoks.simulation.paper.published import SCHEME_NAMES

PAGES = web_pages([0.75, 0.25])
LEARNERS = [name for name in SCHEMES if name not in ("optimal", "uniform")]


def make(scheme, resources=2, replications=1):
    return scheme(web_pages([0.5] * resources), replications, np.random.default_rng(0))


def tell(scheme, resource, feedback):
    polled = np.full(scheme.shape[0], resource)
    scheme.learn(polled, scheme.allocate()[:, resource], np.full(scheme.shape[0], float(feedback)))


def test_the_command_offers_exactly_the_schemes_that_exist():
    assert tuple(SCHEMES) == SCHEME_NAMES


@pytest.mark.parametrize(
    ("q", "optimal", "uniform"),
    [((0.9, 0.1), 910, 590), ((0.75, 0.25), 812.5, 687.5), ((0.55, 0.45), 752.5, 747.5)],
)
def test_optimal_and_uniform_find_the_exact_values(q, optimal, uniform):
    for name, exact in [("optimal", optimal), ("uniform", uniform)]:
        result = run(name, web_pages(q), replications=400)
        assert result.updates == pytest.approx(exact, abs=3 * result.stderr)
        assert result.stderr == pytest.approx(np.sqrt(exact * (1 - exact / 1000) / 400), rel=0.15)
        assert result.regret[-1] == pytest.approx(optimal - exact, abs=1e-3)


def test_the_papers_scheme_is_near_its_published_figure_and_beats_its_mean():
    paper, mean = (run(name, PAGES, noise=0.2, replications=60) for name in ["gpoks-paper", "gpoks-mean"])
    assert 812.5 - paper.regret[-1] == pytest.approx(804.5, abs=5)
    assert paper.regret[-1] < mean.regret[-1]
    assert 0 < paper.fallback_rate < 0.2
    assert mean.fallback_rate is None


@pytest.mark.parametrize("name", LEARNERS)
def test_every_learner_beats_uniform_on_five_resources_that_are_not_pages(name):
    problem = Problem(
        [
            lambda x: 0.95 - 0.4 * x,
            lambda x: 0.9 * np.exp(-x),
            lambda x: 0.3 / (1 + 5 * x),
            lambda x: np.where(x < 0.05, 0.9, 0.1),
            lambda x: 0.05,
        ]
    )
    learner, uniform = (run(each, problem, replications=10, steps=600) for each in [name, "uniform"])
    assert learner.updates > 1.2 * uniform.updates


@pytest.mark.parametrize("name", SCHEMES)
@pytest.mark.parametrize("q", [[0.5], [1.0, 1.0], [0.0, 0.0, 1.0], np.linspace(0.5, 0.99, 120)])
def test_shares_always_make_up_the_budget(name, q):
    problem, rng = web_pages(q), np.random.default_rng(0)
    scheme = SCHEMES[name](problem, 3, rng)
    for _ in range(15):
        shares = scheme.allocate()
        assert shares.min() >= 0
        assert shares.sum(axis=1) == pytest.approx(1)
        polled = schedule(shares, rng)
        scheme.learn(polled, shares[scheme.rows, polled], rng.normal(0.5, 1, 3))


@pytest.mark.parametrize("name", SCHEMES)
def test_a_seed_fixes_the_result(name):
    first, again, other = (run(name, PAGES, replications=8, steps=30, seed=seed).found for seed in [1, 1, 2])
    assert first.tolist() == again.tolist() != other.tolist()


def test_the_scheduler_polls_in_proportion_to_the_shares():
    polled = schedule(np.tile([0.0, 0.1, 0.0, 0.6, 0.3, 0.0], (50_000, 1)), np.random.default_rng(0))
    assert set(polled) == {1, 3, 4}
    assert np.bincount(polled) / 50_000 == pytest.approx([0, 0.1, 0, 0.6, 0.3], abs=0.01)


def test_noise_reaches_the_learner_and_not_the_score(monkeypatch):
    heard = []

    class Listener(Uniform):
        def learn(self, polled, shares, feedback):
            heard.append(feedback)

    monkeypatch.setitem(experiment.SCHEMES, "listener", Listener)
    result = run("listener", web_pages([0.0, 0.0]), noise=0.4, replications=100, steps=100)
    assert result.updates == 100
    assert (np.mean(heard), np.std(heard)) == pytest.approx((1, 0.4), abs=0.01)


def test_lakg_falls_only_when_the_knapsack_is_full_and_rises_only_when_it_is_not():
    lakg = make(Lakg)
    for resource, feedback, states in [
        (0, 1, [50, 50]),
        (1, 0, [50, 49]),
        (1, 0, [50, 49]),
        (0, 1, [51, 49]),
    ]:
        tell(lakg, resource, feedback)
        assert lakg.allocate()[0] == pytest.approx(np.array(states) / sum(states))


def test_htraa_starts_uniform_and_moves_only_the_automata_above_the_polled_resource():
    htraa = make(Htraa, resources=4, replications=2000)
    before = htraa.allocate()
    assert before == pytest.approx(0.25, abs=0.01)
    tell(htraa, 0, 1)
    after = htraa.allocate()
    assert (after[:, 0] >= before[:, 0]).all()
    assert after[:, 2] / after[:, 3] == pytest.approx(before[:, 2] / before[:, 3])
    assert np.mean(after[:, 2] < before[:, 2] - 1e-9) == pytest.approx(0.5, abs=0.04)


def test_two_phase_solves_once_for_its_estimates():
    scheme = make(TwoPhase)
    for poll in range(50):
        assert scheme.allocate()[0].tolist() == [0.5, 0.5]
        tell(scheme, 0, poll < 10)
        tell(scheme, 1, poll < 40)
    for _ in range(200):
        tell(scheme, 0, 1)
    assert scheme.allocate()[0] == pytest.approx(np.log([0.8, 0.2]) / np.log(0.8 * 0.2))


def test_the_mean_scheme_starts_uniform_and_never_drops_a_resource():
    scheme = make(GpoksMean)
    assert scheme.allocate()[0] == pytest.approx([0.5, 0.5])
    tell(scheme, 0, 1)
    assert scheme.allocate()[0] == pytest.approx([0.98, 0.02])


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: Problem([]), "at least one resource"),
        (lambda: Problem([lambda x: 1 - x, lambda x: x]), "resource 1 must not rise"),
        (lambda: Problem([lambda x: 2 - x]), "between 0 and 1"),
        (lambda: Problem([lambda x: np.nan]), "between 0 and 1"),
        (lambda: web_pages([0.5, 1.5]), "each q is a chance"),
        (lambda: run("best", PAGES), "choose from optimal, "),
        (lambda: run("uniform", PAGES, noise=-1), "standard deviation"),
        (lambda: run("uniform", PAGES, replications=0), "at least 1"),
    ],
)
def test_bad_input_is_refused_with_its_cause(call, message):
    with pytest.raises(ValueError, match=message):
        call()
