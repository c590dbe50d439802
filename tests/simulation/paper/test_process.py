import numpy as np
import pytest

from gpoks.simulation.paper.process import Processes

GRID = np.linspace(0.02, 0.98, 51)


def textbook(shares, values):
    """Exact regression on the grid with the paper's hyperparameters (1.0, 1.0, 0.1)."""

    def kernel(a, b):
        return np.exp(-((a[:, None] - b[None, :]) ** 2) / 2)

    cross = kernel(GRID, shares)
    weights = np.linalg.solve(kernel(shares, shares) + 0.1 * np.eye(len(shares)), cross.T).T
    return weights @ values, kernel(GRID, GRID) - weights @ cross.T


def taught(count, shares, values):
    processes = Processes(count, GRID)
    for share, value in zip(shares, values, strict=True):
        processes.observe(np.arange(count), np.full(count, share), np.full(count, value))
    return processes


@pytest.mark.parametrize("observations", [0, 1, 5, 100, 1000])
def test_the_posterior_is_that_of_exact_regression(observations):
    rng = np.random.default_rng(observations)
    shares = rng.uniform(0.02, 0.98, observations)
    values = (rng.random(observations) < 1 - 0.5 ** (1 / shares)) + rng.normal(0, 0.1, observations)
    mean, covariance = textbook(shares, values)
    processes = taught(1, shares, values)
    assert processes.means()[0] == pytest.approx(mean, abs=1e-4)
    assert processes.covariance(0) == pytest.approx(covariance, abs=1e-6)


def test_an_observation_reaches_only_its_own_process():
    processes = Processes(3, GRID)
    processes.observe(np.array([1]), np.array([0.5]), np.array([1.0]))
    assert processes.means().any(axis=1).tolist() == [False, True, False]


def test_accepted_draws_are_distributed_as_in_plain_rejection_sampling():
    rng = np.random.default_rng(0)
    shares, values = np.array([0.1, 0.3, 0.5, 0.9]), np.array([1.0, 1.0, 0.0, 1.0])
    mean, covariance = textbook(shares, values)
    plain = rng.multivariate_normal(mean, covariance, 100_000, method="eigh")
    plain = plain[(plain >= mean).all(axis=1) & (np.diff(plain) <= 0).all(axis=1)]

    curves, fallback = taught(4000, shares, values).draw(rng)

    assert curves[~fallback].mean(axis=0) == pytest.approx(plain.mean(axis=0), abs=0.012)
    assert curves[~fallback].std(axis=0) == pytest.approx(plain.std(axis=0), abs=0.012)
    # 48 candidates, each standing for itself and its mirror image.
    assert fallback.mean() == pytest.approx((1 - 2 * len(plain) / 100_000) ** 48, abs=0.015)


@pytest.mark.parametrize(("values", "fallback_rate"), [([1.0, 0.0], 0.0), ([0.0, 1.0], 1.0)])
def test_every_draw_is_monotone_and_optimistic_even_when_the_evidence_rises(values, fallback_rate):
    processes = taught(200, [0.1, 0.9] * 30, values * 30)
    curves, fallback = processes.draw(np.random.default_rng(0))
    assert (np.diff(curves) <= 0).all()
    assert (curves >= processes.means()).all()
    assert fallback.mean() == fallback_rate
