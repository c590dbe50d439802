import numpy as np
import pytest

from gpoks.allocation.posterior import Mixture


@pytest.mark.parametrize("rival", [0, 0.01, 0.3])
def test_the_band_follows_a_belief_with_two_peaks(rival):
    means, spreads, weights = np.array([-8.0, -2.0]), np.array([0.1, 1.5]), np.array([1 - rival, rival])
    rng = np.random.default_rng(0)
    which = rng.choice(2, 400_000, p=weights)
    shares = np.array([0.025, 0.5, 0.975])
    found = Mixture(means[:, None], spreads[:, None] ** 2, weights[:, None]).quantiles(shares)
    assert found == pytest.approx(np.quantile(rng.normal(means[which], spreads[which]), shares), abs=0.03)
