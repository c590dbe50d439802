import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import array_shapes, arrays
from scipy.optimize import minimize

from gpoks.simulation.paper.baselines import optimal_shares
from gpoks.simulation.paper.lagrange import solve
from gpoks.simulation.paper.problem import Problem, web_pages


@pytest.mark.parametrize("q", [(0.9, 0.1), (0.75, 0.25), (0.55, 0.45), (0.5,), (0.99, 0.9, 0.8, 0.5, 0.3)])
def test_pages_get_shares_proportional_to_minus_log_q(q):
    assert optimal_shares(web_pages(q)) == pytest.approx(np.log(q) / np.log(q).sum(), abs=1e-6)


def test_a_page_that_never_changes_gets_nothing():
    assert optimal_shares(web_pages([1.0, 0.5])) == pytest.approx([0, 1])


@pytest.mark.parametrize("seed", range(5))
def test_the_solver_agrees_with_scipy_on_exponential_unit_values(seed):
    rng = np.random.default_rng(seed)
    heights, decays = rng.uniform(0.1, 1, 6), rng.uniform(0.5, 8, 6)
    problem = Problem([lambda x, h=h, d=d: h * np.exp(-d * x) for h, d in zip(heights, decays, strict=True)])
    reference = minimize(
        lambda x: -np.sum(heights / decays * (1 - np.exp(-decays * x))),  # the unit values' integrals
        np.full(6, 1 / 6),
        method="SLSQP",
        bounds=[(0, 1)] * 6,
        constraints={"type": "eq", "fun": lambda x: x.sum() - 1},
        options={"ftol": 1e-14},
    )
    assert reference.success
    assert optimal_shares(problem) == pytest.approx(reference.x, abs=1e-5)


def test_flat_curves_share_a_tie_evenly_and_a_lower_one_gets_nothing():
    curves = np.array([0.5, 0.2, 0.5])[None, :, None] * np.ones(11)
    assert solve(curves)[0] == pytest.approx([0.5, 0, 0.5])


@settings(derandomize=True, deadline=None, database=None)
@given(arrays(float, array_shapes(min_dims=3, max_dims=3, min_side=2, max_side=7), elements=st.floats(-3, 3)))
def test_the_budget_is_spent_and_no_resource_could_use_a_share_better(values):
    curves = -np.sort(-values, axis=2)
    grid = np.linspace(0, 1, curves.shape[2])
    for replication, shares in zip(curves, solve(curves), strict=True):
        assert shares.sum() == pytest.approx(1)
        assert shares.min() >= 0
        levels = np.array([np.interp(x, grid, curve) for x, curve in zip(shares, replication, strict=True)])
        assert levels[shares > 1e-6].min() >= levels.max() - 1e-5
