"""Step 1, the model: what is believed about a rate, and the chance of a change that follows from it.

    log rate(time)     = log base rate(time) + rhythm(hour of the week)
    hazard             = the integral of the rate over an interval: the expected number of changes
    chance of a change = 1 - exp(-hazard)

The base rate drifts slowly, and now and then jumps, as when a page wakes up or is abandoned. Belief
about its log is a mixture of two Gaussians. The *leader* is the likelier one. The *rival* stands for
"the rate has jumped lately", and the two swap places when the polls make the rival the likelier.
"""

import math
from typing import NamedTuple

import numpy as np

from gpoks.allocation.arrays import Floats

# Of a log rate about which nothing is known: 95% lies within a factor of 50 either way. Higher lets
# the first few polls move a belief further, whether they are typical or not.
PRIOR_VARIANCE = 4.0
# How much wider than the prior a jump may land. Higher follows an extreme jump sooner, and a
# moderate one later.
_EXTRA_JUMP_VARIANCE = 1
# The log odds of a rhythm before any is seen, about 12%. Higher uses real rhythms sooner, and
# mistakes more coincidences for one.
USUAL_RHYTHM_LOG_ODDS = -2.0
# The share of polls that find no change however high the rate is. Higher keeps one quiet poll from
# demoting a busy page, and takes longer to notice that it has stopped.
MISSES = 0.015

# Gauss-Hermite quadrature: the mean of f(z) for standard normal z is about f(NODES) @ WEIGHTS.
# More nodes are more exact for wide beliefs, and slow every update.
_NODE_COUNT = 16
NODES, WEIGHTS = np.polynomial.hermite_e.hermegauss(_NODE_COUNT)
WEIGHTS /= WEIGHTS.sum()
_NEGLIGIBLE_WEIGHT = 1e-5  # `one_chance` skips such nodes: higher is faster and less exact
_MAIN_NODES = [(float(z), float(w)) for z, w in zip(NODES, WEIGHTS, strict=True) if w > _NEGLIGIBLE_WEIGHT]

_QUANTILE_GRID = np.linspace(-5, 5, 201)  # in standard deviations; finer is more exact and slower
_BAND_QUANTILES = np.array([0.025, 0.975])
_FINITE_INTERVALS = 1e-300, 1e100  # keep logs and hazards finite


class Prior(NamedTuple):
    """What is expected of a resource before it has been polled."""

    mean: Floats | float  # of the log base rate; an array gives each row its own
    variance: float = PRIOR_VARIANCE
    rhythm_odds: float = USUAL_RHYTHM_LOG_ODDS  # the log odds that it has a rhythm
    jump_mean: float | None = None  # where a jump lands; `mean` if not given

    def after_jump(self) -> tuple[Floats | float, float]:
        """The mean and variance of the log base rate just after a jump."""
        mean = self.mean if self.jump_mean is None else self.jump_mean
        return mean, max(self.variance, PRIOR_VARIANCE) + _EXTRA_JUMP_VARIANCE


class Mixture(NamedTuple):
    """Belief about the log base rates of n resources. Each array is (2, n): the leader, then the rival."""

    mean: Floats
    variance: Floats
    weight: Floats  # the probability of each Gaussian; the two sum to one

    def moments(self) -> tuple[Floats, Floats]:
        """The mean and variance of each resource's whole mixture."""
        mean = (self.weight * self.mean).sum(axis=0)
        return mean, (self.weight * (self.variance + (self.mean - mean) ** 2)).sum(axis=0)

    def mean_rate(self) -> Floats:
        """The mean of each rate. For a quiet resource most of it is the chance that it has woken."""
        rates: Floats = (self.weight * np.exp(self.mean + self.variance / 2)).sum(axis=0)
        return rates

    def chance(self, intervals: Floats) -> Floats:
        """The chance that a poll of each resource finds a change after its interval, ignoring rhythm."""
        chances: Floats = (self.weight * chance(self.mean + np.log(intervals), self.variance)).sum(axis=0)
        return (1 - MISSES) * chances

    def quantiles(self, shares: Floats) -> Floats:
        """Quantiles of the first resource's log base rate.

        They are read from the mixture's distribution function, since a likely rival makes it skewed.
        """
        from scipy.special import ndtr  # Imported late, so that polling alone does not load scipy.

        mean, deviation = self.mean[:, :1], np.sqrt(self.variance[:, :1])
        grid = np.sort((mean + deviation * _QUANTILE_GRID).ravel())
        return np.interp(shares, self.weight[:, 0] @ ndtr((grid - mean) / deviation), grid)

    def band(self, intervals: Floats) -> tuple[Floats, Floats, Floats]:
        """The first resource's chance of a change within each interval: the mean, and a 95% band."""
        log_intervals = np.log(intervals.clip(*_FINITE_INTERVALS))
        low, high = -np.expm1(-np.exp(self.quantiles(_BAND_QUANTILES)[:, None] + log_intervals))
        chances = chance(self.mean[:, :1] + log_intervals, self.variance[:, :1])
        mean = np.minimum(self.weight[:, 0] @ chances, 1.0)
        # Far in a tail, the mean of so skewed a belief lies outside its central 95%.
        return mean, np.fmin(low, mean), np.fmax(high, mean)


def chance(log_hazard: Floats, variance: Floats) -> Floats:
    """The mean of 1 - exp(-hazard), where the log of the hazard is normal with this mean and variance."""
    hazards = np.exp(log_hazard[..., None] + np.sqrt(variance)[..., None] * NODES)
    return np.minimum(-np.expm1(-hazards) @ WEIGHTS, 1.0)


def one_chance(log_hazard: float, variance: float) -> float:
    """`chance` for plain numbers, several times faster than through numpy."""
    deviation, total, exp, expm1 = math.sqrt(variance), 0.0, math.exp, math.expm1
    for node, weight in _MAIN_NODES:
        total -= weight * expm1(-exp(log_hazard + deviation * node))
    return total
