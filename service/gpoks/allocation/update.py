"""Step 5: Bayes' rule for one poll of each of n resources.

A poll is weighed under six hypotheses, held in arrays of shape (2, 3, n):

    axis 0   the resource has no rhythm, or has one
    axis 1   its base rate follows the leader, follows the rival, or has just jumped

Under each, the log hazard of the interval is Gaussian, and quadrature gives the likelihood of the
outcome and the new mean and variance. The six results are merged into two Gaussians again by matching
moments, so a posterior never grows. If no rhythm is in question, axis 0 has its first entry only.
"""

from typing import NamedTuple

import numpy as np

from gpoks.allocation import rhythm
from gpoks.allocation.arrays import Floats
from gpoks.allocation.belief import MISSES, NODES, WEIGHTS, Mixture, Prior
from gpoks.allocation.columns import COUNT, EVIDENCE, GREATEST_VARIANCE, TERM_PRECISIONS, TERMS
from gpoks.allocation.hint_evidence import HintEvidence
from gpoks.allocation.rhythm import DAY

# The variance that a log base rate gains with time. Higher follows a gradual trend more closely;
# lower gives a steadier estimate of a steady rate.
DRIFT_PER_SECOND = 0.0005 / DAY

# The expected number of jumps between two polls is the sum of three parts. Raising any of them
# notices sooner that a page has woken or stopped, and spends more polls on pages that have not.
JUMPS_PER_POLL = 0.0001  # suits any time scale
JUMPS_PER_SECOND = 0.007 / DAY  # matters after long intervals
JUMPS_PER_VARIANCE = 0.003  # the leader's: a rate that has held through many changes jumps less often
_MOST_JUMPS = 10  # keeps the chance of no jump above zero, however long the interval

# Seconds in which certainty about a rhythm's shape falls by a factor of e. Higher learns a fixed
# shape more exactly; lower follows a shape that changes.
RHYTHM_MEMORY = 120 * DAY
# A poll after a shorter interval counts as that fraction of a poll towards the rhythm. Higher keeps
# one burst of changes from passing for a rhythm; lower learns a busy page's rhythm sooner.
RHYTHM_STEP = 600.0
# The search for a rhythm starts at intervals this long. Higher saves the CPU that it costs, and
# overlooks the rhythm of more of the pages that are polled often.
_SHORTEST_RHYTHM_INTERVAL = RHYTHM_STEP / 10

# Two floors against false certainty. Higher keeps a belief able to move; lower lets it be sharper.
_LEAST_VARIANCE = 1e-4
_LEAST_VARIANCE_KEPT = 0.05  # the share that is left after one poll
_LEAST_LIKELIHOOD = 1e-12  # so that an outcome that was thought impossible does not divide by zero

_LEADER, _RIVAL, _JUMP = range(3)
_WITHOUT_RHYTHM, _WITH_RHYTHM = range(2)
# f(NODES) @ _MOMENTS gives the means of f(z), z f(z) and z**2 f(z).
_MOMENTS = np.stack([WEIGHTS, WEIGHTS * NODES, WEIGHTS * NODES**2], axis=1)


class _Fit(NamedTuple):
    """How well each hypothesis explains the outcome."""

    likelihood: Floats
    slope: Floats  # the first derivative of the log likelihood by the mean log hazard
    curvature: Floats  # the second


class _RhythmEffect(NamedTuple):
    """What the rhythm adds to the log hazard of each interval, taken as linear in the rhythm's terms."""

    mean: Floats
    variance: Floats
    gradient: Floats  # by each term: (n, terms)
    term_variance: Floats  # (n, terms)


def learn_from_polls(
    table: Floats,
    belief: Mixture,
    prior: Prior,
    intervals: Floats,
    changed: Floats,
    now: Floats | float,
    hints: HintEvidence | None = None,
) -> None:
    """Update `table`, (n, columns.WIDTH), in place. `belief` is its mixture, with the prior in blank rows.

    `changed` is the probability that each poll saw a change: 0 or 1, unless outcomes are noisy.
    """
    mean, variance, weight = _predict(belief, prior, intervals)
    log_hazard, hazard_variance = (mean + np.log(intervals))[None], variance[None]

    rhythm_in_question = intervals.max() >= _SHORTEST_RHYTHM_INTERVAL or table[:, EVIDENCE].any()
    if rhythm_in_question:
        effect = _rhythm_effect(table, now - intervals, intervals)
        log_hazard = np.concatenate([log_hazard, log_hazard + effect.mean])
        hazard_variance = np.concatenate([hazard_variance, hazard_variance + effect.variance])

    fit = _fit(log_hazard, hazard_variance, changed, hints)
    weight = fit.likelihood * weight
    if rhythm_in_question:
        rhythm_odds = np.exp(table[:, EVIDENCE] + prior.rhythm_odds)  # as they stood before this poll
        _learn_rhythm(table, effect, fit, weight, intervals)
        weight[_WITH_RHYTHM] *= rhythm_odds
        if hints is not None and (timed := (changed > 0) & (hints.timely > 0)).any():
            hints.learn_hour_of_change(table, timed, now - intervals, intervals)

    table[:, :COUNT] = _merge(weight, mean + variance * fit.slope, variance + variance**2 * fit.curvature).T
    table[:, COUNT] += 1


def _predict(belief: Mixture, prior: Prior, intervals: Floats) -> tuple[Floats, Floats, Floats]:
    """Let the interval pass: the mean, variance and weight of leader, rival and new jump, each (3, n)."""
    mean, variance, weight = np.empty((3, 3, len(intervals)))
    mean[:_JUMP] = belief.mean
    variance[:_JUMP] = np.minimum(belief.variance + DRIFT_PER_SECOND * intervals, GREATEST_VARIANCE)
    mean[_JUMP], variance[_JUMP] = prior.after_jump()
    jumps_by_poll = JUMPS_PER_POLL + JUMPS_PER_VARIANCE * variance[_LEADER]
    jumps_by_time = np.minimum(JUMPS_PER_SECOND * intervals, _MOST_JUMPS)
    weight[_JUMP] = -np.expm1(-jumps_by_poll - jumps_by_time)
    weight[:_JUMP] = belief.weight * (1 - weight[_JUMP])
    return mean, variance, weight


def _fit(log_hazard: Floats, variance: Floats, changed: Floats, hints: HintEvidence | None) -> _Fit:
    """Weigh the outcome at each quadrature node z, where the log hazard is z deviations above its mean."""
    deviation = np.sqrt(variance)
    hazard = np.exp(log_hazard[..., None] + deviation[..., None] * NODES)
    chance = -np.expm1(-hazard)
    if hints is not None and (told := (changed > 0) & (hints.recall > 0)).any():
        chance[:, :, told] = hints.likelihood_of_change(told, hazard[:, :, told])
    # changed * p + (1 - changed) * (1 - p), where p = (1 - MISSES) * chance, as a line in `chance`.
    intercept, gain = 1 - changed + _LEAST_LIKELIHOOD, (2 * changed - 1) * (1 - MISSES)
    sums = (intercept[:, None] + gain[:, None] * chance) @ _MOMENTS
    likelihood = sums[..., 0]
    z_mean = sums[..., 1] / likelihood
    z_variance = np.maximum(sums[..., 2] / likelihood - z_mean**2, _LEAST_VARIANCE_KEPT)
    return _Fit(likelihood, z_mean / deviation, (z_variance - 1) / variance)


def _merge(weight: Floats, mean: Floats, variance: Floats) -> Floats:
    """Reduce the hypotheses to a leader and a rival: the table's first five columns, (5, n)."""
    # Gaussians merge by adding their weighted moments. Axes of `sums`: moment, base rate, resource.
    sums = np.array([weight, weight * mean, weight * (variance + mean**2)]).sum(axis=1)
    sums[:, _RIVAL] += sums[:, _JUMP]
    pair = sums[:, :_JUMP]
    still_leads = pair[0, _LEADER] >= pair[0, _RIVAL]
    weight, weighted_mean, weighted_square = np.where(still_leads, pair, pair[:, ::-1])
    mean = weighted_mean / weight
    variance = np.maximum(weighted_square / weight - mean**2, _LEAST_VARIANCE)
    rival_weight = weight[_RIVAL] / (weight[_LEADER] + weight[_RIVAL])
    return np.array([mean[_LEADER], variance[_LEADER], mean[_RIVAL], variance[_RIVAL], rival_weight])


def _rhythm_effect(table: Floats, starts: Floats, intervals: Floats) -> _RhythmEffect:
    profile = rhythm.profile(table[:, TERMS])
    by_hour = profile * rhythm.hours_covered(starts, intervals)
    relative_rate = by_hour.sum(axis=1)  # the profile's mean over the interval
    # The second part is there because a profile is scaled to a mean of one.
    gradient = (by_hour / relative_rate[:, None] - profile / rhythm.HOURS) @ rhythm.BASIS.T
    term_variance = 1 / (1 / rhythm.PRIOR_VARIANCE + table[:, TERM_PRECISIONS])
    variance = (gradient**2 * term_variance).sum(axis=1)
    return _RhythmEffect(np.log(relative_rate), variance, gradient, term_variance)


def _learn_rhythm(table: Floats, effect: _RhythmEffect, fit: _Fit, weight: Floats, intervals: Floats) -> None:
    """Add to the evidence for a rhythm, and update its terms as a Kalman filter with independent terms."""
    likelihood = weight.sum(axis=1)
    poll_fraction = np.minimum(intervals / RHYTHM_STEP, 1)
    table[:, EVIDENCE] += poll_fraction * np.log(likelihood[_WITH_RHYTHM] / likelihood[_WITHOUT_RHYTHM])

    # The terms matter only if there is a rhythm, so average over those three hypotheses alone.
    share = weight[_WITH_RHYTHM] * (poll_fraction / likelihood[_WITH_RHYTHM])
    slope = (share * fit.slope[_WITH_RHYTHM]).sum(axis=0)
    curvature = (share * fit.curvature[_WITH_RHYTHM]).sum(axis=0)
    table[:, TERMS] += effect.term_variance * effect.gradient * slope[:, None]
    information = effect.gradient**2 * np.maximum(-curvature, 0)[:, None]
    precision_gained = information / (1 - information * effect.term_variance)
    remembered = np.exp(-intervals / RHYTHM_MEMORY)[:, None]
    table[:, TERM_PRECISIONS] = remembered * (table[:, TERM_PRECISIONS] + precision_gained)
