"""A Gaussian process over the logarithm of each resource's rate of change, of constant size.

    log rate(time) = level(time) + rhythm(hour of the week)
    chance of a change in an interval = 1 - exp(-integral of the rate over it)

The level drifts, and now and then jumps to a fresh draw from the prior. A poll is weighed under four
hypotheses (the level stayed or jumped; the rhythm is absent or real) by Gauss-Hermite quadrature, and
the mixture is reduced to one Gaussian with the same moments.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from scipy.special import expit

from gpoks.allocation import rhythm
from gpoks.allocation.arrays import Floats, Rows

# Columns of Posterior.table. A variance of zero means that nothing is known and the prior applies.
MEAN, VARIANCE, COUNT, EVIDENCE = range(4)
TERMS = slice(4, 4 + rhythm.TERMS)
TERM_PRECISIONS = slice(TERMS.stop, TERMS.stop + rhythm.TERMS)  # gained over the prior's
WIDTH = TERM_PRECISIONS.stop

PRIOR_VARIANCE = 4.0
LOG_RATE_RANGE = (-30.0, 15.0)
GREATEST_VARIANCE = 16.0
GREATEST_EVIDENCE = 12.0  # so that a rhythm that ends, or begins, is noticed
GREATEST_TERM = 4.0
# Drift and jumps are counted by the poll, which suits any time scale, and by the second, for long gaps.
DRIFT_PER_POLL, DRIFT_PER_SECOND = 0.001, 0.002 / 86_400
JUMPS_PER_POLL, JUMPS_PER_SECOND = 0.002, 0.003 / 86_400
RHYTHM_MEMORY = 120 * 86_400.0
RHYTHM_STEP = 600.0  # polls closer than this share one poll's worth of evidence about the rhythm
OPTIMISM = 0.5
TYPICAL_LUCK = math.sqrt(2 / math.pi)  # the mean of |z|

_NODES, _WEIGHTS = np.polynomial.hermite_e.hermegauss(16)
_WEIGHTS /= _WEIGHTS.sum()
_MOMENTS = np.stack([_WEIGHTS, _WEIGHTS * _NODES, _WEIGHTS * _NODES**2], axis=1)
_QUADRATURE = [(float(z), float(w)) for z, w in zip(_NODES, _WEIGHTS, strict=True) if w > 1e-5]


class Prior(NamedTuple):
    """What is expected of a resource before it is seen: its log rate, and the log odds of a rhythm."""

    mean: Floats | float
    variance: float = PRIOR_VARIANCE
    rhythm_odds: float = -2.0


def chance(log_hazard: Floats, variance: Floats) -> Floats:
    """The mean of 1 - exp(-exp(x)) for normal x."""
    hazards = np.exp(log_hazard[..., None] + np.sqrt(variance)[..., None] * _NODES)
    return np.minimum(-np.expm1(-hazards) @ _WEIGHTS, 1.0)


def one_chance(log_hazard: float, variance: float) -> float:
    """`chance` of one resource, several times faster than through numpy."""
    spread, total = math.sqrt(variance), 0.0
    for node, weight in _QUADRATURE:
        total -= weight * math.expm1(-math.exp(log_hazard + spread * node))
    return total


def has_rhythm(evidence: Any, prior: Prior) -> Any:
    """Whether a rhythm is likely enough to act on; takes a number or an array."""
    return (evidence != 0) & (evidence + prior.rhythm_odds > -1)


def optimistic_rate(mean: Floats, variance: Floats, luck: Floats | float) -> Floats:
    """The rate of a draw that never falls below the posterior's centre; `luck` is |z| for normal z.

    The chance of a change that follows from any rate rises with the interval, so no draw is rejected.
    """
    return np.exp(mean + OPTIMISM * luck * np.sqrt(variance))


class Posterior:
    """The beliefs about `size` resources, one row each. Methods take distinct rows, shape (n,)."""

    def __init__(self, size: int, prior: Prior) -> None:
        self.table = np.zeros((size, WIDTH), np.float32)
        self.prior = prior

    def moments(self, rows: Rows, prior: Prior | None = None) -> tuple[Floats, Floats]:
        """The mean and variance of the log rate."""
        prior = prior or self.prior
        mean, variance = self.table[rows, : VARIANCE + 1].astype(float).T
        known = variance > 0
        return np.where(known, mean, prior.mean), np.where(known, variance, prior.variance)

    def draw(self, rows: Rows, rng: np.random.Generator) -> Floats:
        """An optimistic rate for each row."""
        return optimistic_rate(*self.moments(rows), np.abs(rng.standard_normal(len(rows))))

    def profiles(self, rows: Rows) -> tuple[Rows, Floats]:
        """The positions in `rows` of those likely to have a rhythm, and their expected profiles."""
        evidence = self.table[rows, EVIDENCE]
        which = has_rhythm(evidence, self.prior).nonzero()[0]
        if not len(which):
            return which, np.empty((0, rhythm.HOURS))
        belief = expit(evidence[which, None].astype(float) + self.prior.rhythm_odds)
        return which, 1 - belief + belief * rhythm.profile(self.table[rows[which], TERMS])

    def update(
        self,
        rows: Rows,
        intervals: Floats,
        outcomes: Floats,
        now: Floats | float,
        *,
        noise: float = 0.0,
        prior: Prior | None = None,
    ) -> None:
        """Learn from polls that ended `intervals` (above zero) at `now`.

        An outcome is 1 for a change and 0 for none, plus white noise of standard deviation `noise`.
        """
        prior = prior or self.prior
        seen = expit((outcomes - 0.5) / noise**2) if noise else np.clip(outcomes, 0.0, 1.0)
        table = self.table[rows].astype(float)
        mean, variance = self.moments(rows, prior)
        # Axes: rhythm (absent, real), level (stayed, jumped), row.
        centre, spread, odds = np.empty((3, 2, len(rows)))
        centre[0], centre[1] = mean, prior.mean
        spread[0], spread[1] = variance + DRIFT_PER_POLL + DRIFT_PER_SECOND * intervals, prior.variance
        np.minimum(spread, GREATEST_VARIANCE, out=spread)
        odds[0] = np.exp(-JUMPS_PER_POLL - JUMPS_PER_SECOND * intervals)
        odds[1] = 1 - odds[0]
        log_hazard, total = (centre + np.log(intervals))[None], spread[None]

        rhythmic = intervals.max() >= RHYTHM_STEP / 10 or table[:, EVIDENCE].any()
        if rhythmic:
            shift, features, term_variance = _linearise(table, now - intervals, intervals)
            doubt = (features**2 * term_variance).sum(axis=1)
            log_hazard = np.concatenate([log_hazard, log_hazard + shift])
            total = np.concatenate([total, total + doubt])

        likelihood, slope, curvature = _weigh(log_hazard, total, seen)
        weight = likelihood * odds
        if rhythmic:
            support = weight.sum(axis=1)
            belief = expit(table[:, EVIDENCE] + prior.rhythm_odds)
            share = weight[1] / support[1]
            step = np.minimum(intervals / RHYTHM_STEP, 1)
            table[:, EVIDENCE] += step * np.log(support[1] / support[0])
            pull, sharpening = (share * slope[1]).sum(axis=0), -(share * curvature[1]).sum(axis=0)
            _learn_terms(table, features, term_variance, step * pull, step * sharpening, intervals)
            weight[0] *= 1 - belief
            weight[1] *= belief

        weight /= weight.sum(axis=(0, 1))
        means = centre + spread * slope
        mean = (weight * means).sum(axis=(0, 1))
        variance = (weight * (spread + spread**2 * curvature + (means - mean) ** 2)).sum(axis=(0, 1))
        table[:, MEAN] = mean.clip(*LOG_RATE_RANGE)
        table[:, VARIANCE] = variance.clip(1e-4, GREATEST_VARIANCE)
        table[:, COUNT] += 1
        self.table[rows] = table


def _weigh(log_hazard: Floats, variance: Floats, seen: Floats) -> tuple[Floats, Floats, Floats]:
    """The likelihood of the outcome, and the first two derivatives of its log by `log_hazard`."""
    spread = np.sqrt(variance)
    change = -np.expm1(-np.exp(log_hazard[..., None] + spread[..., None] * _NODES))
    # The small constant keeps an outcome that was thought impossible from dividing by zero.
    sums = ((1 - seen + 1e-12)[:, None] + (2 * seen - 1)[:, None] * change) @ _MOMENTS
    likelihood = sums[..., 0]
    first = sums[..., 1] / likelihood
    narrowing = np.maximum(sums[..., 2] / likelihood - first**2, 0.05) - 1
    return likelihood, first / spread, narrowing / variance


def _linearise(table: Floats, starts: Floats, intervals: Floats) -> tuple[Floats, Floats, Floats]:
    """The log of exposure over elapsed time, its gradient by the terms, and their variances."""
    profile = rhythm.profile(table[:, TERMS])
    exposure = profile * rhythm.hours_covered(starts, intervals)
    factor = exposure.sum(axis=1)
    features = (exposure / factor[:, None] - profile / rhythm.HOURS) @ rhythm.BASIS.T
    return np.log(factor), features, 1 / (1 / rhythm.PRIOR_VARIANCE + table[:, TERM_PRECISIONS])


def _learn_terms(
    table: Floats, features: Floats, variance: Floats, pull: Floats, sharpening: Floats, intervals: Floats
) -> None:
    kept = np.exp(-intervals / RHYTHM_MEMORY)[:, None]
    terms = table[:, TERMS] + variance * features * pull[:, None]
    table[:, TERMS] = terms.clip(-GREATEST_TERM, GREATEST_TERM)
    gained = features**2 * np.maximum(sharpening, 0)[:, None]
    table[:, TERM_PRECISIONS] = kept * (table[:, TERM_PRECISIONS] + gained / (1 - gained * variance))
    table[:, EVIDENCE] = table[:, EVIDENCE].clip(-GREATEST_EVIDENCE, GREATEST_EVIDENCE)
