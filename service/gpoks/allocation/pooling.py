"""Pooling: when resources are alike, the differences between their beliefs are mostly luck.

Acting on those differences finds less than polling all equally. So the true spread of the log rates is
estimated, as the spread of the beliefs less what luck would give (the DerSimonian-Laird estimate). If it is
small, each planned rate moves towards the common one, as Bayes' rule would have it with so narrow a prior:

    log rate = common + (log rate - common) / (1 + variance of the belief * precision)

The posteriors stay as they are, so a resource that proves unlike the others leaves the pool.
"""

from typing import NamedTuple

import numpy as np

from gpoks.allocation.arrays import Floats, expit
from gpoks.allocation.belief import PRIOR_VARIANCE, Mixture
from gpoks.allocation.posterior import MEAN_Z_SCORE, optimistic_rate

# The variance of log rates below which pooling begins. Higher loses less where resources differ a little,
# and gains less where they differ much.
_ALIKE_VARIANCE = 1.0
# This many resources of the widest spread are counted in. Higher keeps a small collection from being
# pooled by chance; lower pools a truly alike one more fully.
_GUESS_WEIGHT = 1.0
# A belief this many standard deviations from the common rate is half out of the pool. Higher chases
# less luck; lower notices sooner the one page that is different.
_ODD_DEVIATIONS = 3.0


class Pool(NamedTuple):
    mean: float  # of the beliefs' log rates
    spread: float  # the variance of the true ones
    common: float  # the mean of the logs of the rates to plan with, which are optimistic

    def shrink(self, rates: Floats, belief: Mixture) -> Floats:
        _, variance = belief.moments()
        kept = 1 / (1 + variance * (1 / self.spread - 1 / _ALIKE_VARIANCE))
        squared_deviations = (belief.mean[0] - self.mean) ** 2 / (belief.variance[0] + self.spread)
        kept += (1 - kept) * expit((squared_deviations - _ODD_DEVIATIONS**2) / 2)
        shrunk: Floats = np.exp(self.common + kept * (np.log(rates) - self.common))
        return shrunk


def fit_pool(belief: Mixture, counts: Floats) -> Pool | None:
    """Fit to the beliefs of observed resources, each standing for `counts`. None unless they are alike."""
    mean, variance = belief.mean[0], belief.variance[0]
    # Take the prior back out, leaving what each resource's own polls say and how precisely.
    own_share = np.maximum(1 - variance / PRIOR_VARIANCE, 0)
    weights = counts * own_share / variance
    if not (total := weights.sum()):
        return None
    centre = weights @ mean / total
    informed = counts * (own_share > 0)
    squares = informed @ ((mean - centre) ** 2 / np.maximum(variance * own_share, 1e-2 * variance))
    size = informed.sum()
    spread = max(squares - size + 1, 0) / total
    spread = (size * spread + _GUESS_WEIGHT * PRIOR_VARIANCE) / (size + _GUESS_WEIGHT)
    if spread >= _ALIKE_VARIANCE:
        return None
    common = weights @ np.log(optimistic_rate(belief, MEAN_Z_SCORE)) / total
    return Pool(float(centre), float(spread), float(common))
