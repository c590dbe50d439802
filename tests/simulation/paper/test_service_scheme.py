"""The `gpoks` scheme must do what `Allocator` does. These tests fail if either moves without the other."""

import numpy as np
import pytest

from gpoks import Allocator
from gpoks.allocation import knapsack, posterior
from gpoks.allocation.plan import Plan
from gpoks.simulation.paper.experiment import run
from gpoks.simulation.paper.problem import web_pages
from gpoks.simulation.paper.service import Gpoks

Q = (0.9, 0.6, 0.3)
PAGES = range(len(Q))


def pair(replications=1):
    allocator = Allocator(1.0, min_interval=0, max_interval=1e9, seed=0)
    for page in PAGES:
        allocator.add(page, 0.0)
    return allocator, Gpoks(web_pages(Q), replications, np.random.default_rng(0))


def live_together(allocator, scheme, steps):
    """Let the allocator choose the polls, and tell the scheme of the same ones."""
    rng, known_at = np.random.default_rng(1), [0] * len(Q)
    each = np.ones(scheme.shape[0], dtype=int)
    for now in range(1, steps + 1):
        (page,) = allocator.next(now, 1)
        interval, known_at[page] = now - known_at[page], now
        changed = rng.random() > Q[page] ** interval
        allocator.observe(page, now, changed)
        scheme.learn(each * page, each / interval, each * float(changed))


@pytest.mark.parametrize("steps", [0, 10, 400])
def test_the_scheme_and_the_allocator_believe_the_same_after_the_same_polls(monkeypatch, steps):
    allocator, scheme = pair()
    # The one known difference: Allocator goes on to learn a prior from the population. Keep its first.
    allocator.estimate(PAGES, 0)
    monkeypatch.setattr(Plan, "_learn_prior", lambda *_: None)
    live_together(allocator, scheme, steps)
    belief = scheme.belief()
    for page in PAGES:
        band = allocator.posterior(page, steps, 1 / belief.grid)
        for ours, theirs in [(belief.mean, band.mean), (belief.low, band.low), (belief.high, band.high)]:
            assert ours[page] == pytest.approx(theirs, abs=1e-4)


def test_the_scheme_and_the_allocator_split_the_budget_alike():
    allocator, scheme = pair(replications=50)
    live_together(allocator, scheme, 300)
    planned = [estimate.polls_per_second for estimate in allocator.estimate(PAGES, 300)]
    assert scheme.allocate().mean(axis=0) == pytest.approx(planned, rel=0.04)


@pytest.mark.parametrize(
    ("owner", "name"), [(posterior.Posterior, "update"), (posterior, "optimistic_rate"), (knapsack, "solve")]
)
def test_both_run_the_same_update_draw_and_knapsack(monkeypatch, owner, name):
    real, calls = getattr(owner, name), []

    def spy(*arguments, **options):
        calls.append(name)
        return real(*arguments, **options)

    allocator, scheme = pair()
    monkeypatch.setattr(owner, name, spy)
    for now in range(1, 6):
        allocator.observe(*allocator.next(now, 1), now, True)
    assert calls
    calls.clear()
    scheme.learn(np.array([0]), scheme.allocate()[:, 0], np.array([1.0]))
    assert calls


def test_a_resource_is_drawn_again_only_when_it_is_polled():
    _, scheme = pair()
    (before,) = scheme.allocate()
    scheme.learn(np.array([0]), before[:1], np.array([0.0]))
    (after,) = scheme.allocate()
    assert after[0] < before[0]
    assert after[1] / after[2] == pytest.approx(before[1] / before[2])


def test_the_scheme_is_told_nothing_of_the_true_rates():
    first, second = (Gpoks(web_pages(q), 5, np.random.default_rng(0)) for q in [(0.9, 0.1), (0.5, 0.5)])
    assert first.allocate().tolist() == second.allocate().tolist()


@pytest.mark.parametrize(("q", "least"), [((0.9, 0.1), 906), ((0.75, 0.25), 809), ((0.55, 0.45), 749)])
def test_the_service_beats_the_published_scheme(q, least):
    assert run("gpoks", web_pages(q), noise=0.1, replications=1000, steps=1000, seed=0).updates >= least
