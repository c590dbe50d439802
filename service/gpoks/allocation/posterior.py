"""A Gaussian process over the logarithm of each resource's rate of change, of constant size.

    log rate(time) = level(time) + rhythm(hour of the week)
    chance of a change in an interval = 1 - exp(-integral of the rate over it)

The level drifts slowly, and now and then jumps. Belief about it is two Gaussians: the leader, and a
rival that gathers the evidence for a recent jump and takes over when it becomes the likelier. A poll is
weighed under each of them and under a new jump, with and without the rhythm, by Gauss-Hermite
quadrature, and the result is reduced to two Gaussians again by matching moments.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from gpoks.allocation import rhythm
from gpoks.allocation.arrays import Floats, Rows, expit

# Columns of Posterior.table. A variance of zero means that nothing is known and the prior applies.
MEAN, VARIANCE, RIVAL_MEAN, RIVAL_VARIANCE, RIVAL_WEIGHT, COUNT, EVIDENCE = range(7)
TERMS = slice(7, 7 + rhythm.TERMS)
TERM_PRECISIONS = slice(TERMS.stop, TERMS.stop + rhythm.TERMS)  # gained over the prior's
WIDTH = TERM_PRECISIONS.stop

PRIOR_VARIANCE = 4.0
LOG_RATE_RANGE = (-30.0, 15.0)
GREATEST_VARIANCE = 16.0

LEAST, GREATEST = np.zeros(WIDTH), np.full(WIDTH, 2.0**40)  # of each column
LEAST[[MEAN, RIVAL_MEAN]], GREATEST[[MEAN, RIVAL_MEAN]] = LOG_RATE_RANGE
GREATEST[[VARIANCE, RIVAL_VARIANCE, RIVAL_WEIGHT]] = GREATEST_VARIANCE, GREATEST_VARIANCE, 0.5
LEAST[EVIDENCE], GREATEST[EVIDENCE] = -12, 12  # so that a rhythm that ends, or begins, is noticed
LEAST[TERMS], GREATEST[TERMS] = -4, 4

DRIFT_PER_SECOND = 0.0005 / 86_400
# Jumps are counted by the poll, which suits any time scale, and by the second, for long gaps.
JUMPS_PER_POLL, JUMPS_PER_SECOND = 0.0001, 0.007 / 86_400
# A level that has held through many changes has a small variance, and is the less likely to jump.
JUMPS_PER_VARIANCE = 0.003
ODD_ONE_OUT = 0.2  # the chance that a new resource is unlike the others
MISSES = 0.015  # even the busiest page sometimes fails to change, and that is no sign that it has stopped
RHYTHM_MEMORY = 120 * 86_400.0
RHYTHM_STEP = 600.0  # polls closer than this share one poll's worth of evidence about the rhythm
OPTIMISM, CURIOSITY = 0.15, 0.2  # what a draw adds for each standard deviation, and for variance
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
    jump_mean: float | None = None  # where a jump lands; `mean` if not given

    def after_jump(self) -> tuple[Floats | float, float]:
        mean = self.mean if self.jump_mean is None else self.jump_mean
        return mean, max(self.variance, PRIOR_VARIANCE) + 1


class Mixture(NamedTuple):
    """Belief about log rates. Each array is (2, n): the leader, then the rival."""

    mean: Floats
    variance: Floats
    weight: Floats

    def moments(self) -> tuple[Floats, Floats]:
        mean = (self.weight * self.mean).sum(axis=0)
        return mean, (self.weight * (self.variance + (self.mean - mean) ** 2)).sum(axis=0)

    def quantiles(self, shares: Floats) -> Floats:
        """Of the first resource's log rate. A live rival skews the belief, so its moments would not do."""
        from scipy.special import ndtr

        mean, spread = self.mean[:, :1], np.sqrt(self.variance[:, :1])
        grid = np.sort((mean + spread * np.linspace(-5, 5, 201)).ravel())
        return np.interp(shares, self.weight[:, 0] @ ndtr((grid - mean) / spread), grid)

    def band(self, intervals: Floats) -> tuple[Floats, Floats, Floats]:
        """The first resource's chance of a change within each interval: the mean, and a 95% band."""
        exposure = np.log(intervals.clip(1e-300, 1e100))
        low, high = -np.expm1(-np.exp(self.quantiles(np.array([0.025, 0.975]))[:, None] + exposure))
        mean = np.minimum(self.weight[:, 0] @ chance(self.mean[:, :1] + exposure, self.variance[:, :1]), 1.0)
        # Far in a tail the mean of so skewed a belief lies outside its central 95%.
        return mean, np.fmin(low, mean), np.fmax(high, mean)

    def chance(self, intervals: Floats) -> Floats:
        chances: Floats = (self.weight * chance(self.mean + np.log(intervals), self.variance)).sum(axis=0)
        return (1 - MISSES) * chances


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


def optimistic_rate(belief: Mixture, luck: Floats | float) -> Floats:
    """The rate of a draw that never falls below the posterior's centre; `luck` is |z| for normal z.

    The chance of a change that follows from any rate rises with the interval, so no draw is rejected.
    """
    bonus = OPTIMISM * luck * np.sqrt(belief.variance) + CURIOSITY * belief.variance
    rates = belief.weight * np.exp(belief.mean + bonus)
    total: Floats = rates[0] + rates[1]
    return total


class Posterior:
    """The beliefs about `size` resources, one row each. Methods take distinct rows, shape (n,)."""

    def __init__(self, size: int, prior: Prior) -> None:
        self.table = np.zeros((size, WIDTH), np.float32)
        self.prior = prior

    def mixture(self, rows: Rows, prior: Prior | None = None) -> Mixture:
        columns = self.table[rows, :COUNT].T.astype(float, order="C")
        if not columns[VARIANCE].all():
            prior, blank = prior or self.prior, columns[VARIANCE] == 0
            expected = prior.mean, prior.variance, *prior.after_jump(), ODD_ONE_OUT
            for column, value in zip(columns, expected, strict=True):
                np.copyto(column, value, where=blank)
        rival = columns[RIVAL_WEIGHT]
        return Mixture(columns[MEAN:RIVAL_WEIGHT:2], columns[VARIANCE::2], np.array([1 - rival, rival]))

    def draw(self, rows: Rows, rng: np.random.Generator) -> Floats:
        """An optimistic rate for each row."""
        return optimistic_rate(self.mixture(rows), np.abs(rng.standard_normal(len(rows))))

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
        seen = expit((outcomes - 0.5) / noise**2) if noise else np.minimum(np.maximum(outcomes, 0.0), 1.0)
        table, belief = self.table[rows].astype(float), self.mixture(rows, prior)
        # Axes: rhythm (absent, real), level (leader, rival, new jump), row.
        centre, spread, odds = np.empty((3, 3, len(rows)))
        centre[:2] = belief.mean
        spread[:2] = np.minimum(belief.variance + DRIFT_PER_SECOND * intervals, GREATEST_VARIANCE)
        centre[2], spread[2] = prior.after_jump()
        per_poll = JUMPS_PER_POLL + JUMPS_PER_VARIANCE * spread[0]
        odds[2] = -np.expm1(-per_poll - np.minimum(JUMPS_PER_SECOND * intervals, 10))
        odds[:2] = belief.weight * (1 - odds[2])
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
            step = np.minimum(intervals / RHYTHM_STEP, 1)
            share = weight[1] * (step / support[1])
            pull, sharpening = (share * slope[1]).sum(axis=0), -(share * curvature[1]).sum(axis=0)
            weight[1] *= np.exp(table[:, EVIDENCE] + prior.rhythm_odds)
            table[:, EVIDENCE] += step * np.log(support[1] / support[0])
            _learn_terms(table, features, term_variance, pull, sharpening, intervals)

        table[:, :COUNT] = _reduce(weight, centre + spread * slope, spread + spread**2 * curvature).T
        table[:, COUNT] += 1
        self.table[rows] = np.minimum(np.maximum(table, LEAST), GREATEST)


def _reduce(weight: Floats, mean: Floats, variance: Floats) -> Floats:
    """The table's first five columns, (5, n), with a new jump merged into the rival."""
    sums = np.array([weight, weight * mean, weight * (variance + mean**2)]).sum(axis=1)
    sums[:, 1] += sums[:, 2]
    weight, mean, square = np.where(sums[0, 0] >= sums[0, 1], sums[:, :2], sums[:, 1::-1])
    mean = mean / weight
    variance = np.maximum(square / weight - mean**2, 1e-4)
    return np.array([mean[0], variance[0], mean[1], variance[1], weight[1] / (weight[0] + weight[1])])


def _weigh(log_hazard: Floats, variance: Floats, seen: Floats) -> tuple[Floats, Floats, Floats]:
    """The likelihood of the outcome, and the first two derivatives of its log by `log_hazard`."""
    spread = np.sqrt(variance)
    change = -np.expm1(-np.exp(log_hazard[..., None] + spread[..., None] * _NODES))
    # The small constant keeps an outcome that was thought impossible from dividing by zero.
    sums = ((1 - seen + 1e-12)[:, None] + ((2 * seen - 1) * (1 - MISSES))[:, None] * change) @ _MOMENTS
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
    table[:, TERMS] += variance * features * pull[:, None]
    gained = features**2 * np.maximum(sharpening, 0)[:, None]
    table[:, TERM_PRECISIONS] = kept * (table[:, TERM_PRECISIONS] + gained / (1 - gained * variance))
