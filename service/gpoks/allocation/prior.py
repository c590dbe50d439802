"""The prior for new resources, fitted to the resources that have been learned (empirical Bayes)."""

import math

import numpy as np

from gpoks.allocation.arrays import Flags, Floats, Rows, expit
from gpoks.allocation.belief import PRIOR_VARIANCE, USUAL_RHYTHM_LOG_ODDS, Prior
from gpoks.allocation.columns import EVIDENCE, GREATEST_VARIANCE, LOG_RATE_RANGE, MEAN, VARIANCE
from gpoks.allocation.table import Table

# The first guess counts as this many resources. Higher keeps a few odd resources from setting the
# prior; lower fits a small collection sooner.
_GUESS_WEIGHT = 5.0
# Higher lets a new resource differ from a collection that is all alike; lower spends fewer polls on
# finding out that it does not.
_LEAST_VARIANCE = 1.0
_GREATEST_VARIANCE = GREATEST_VARIANCE - 1  # leaves room for what `Prior.after_jump` adds
_RHYTHM_ITERATIONS = 12  # more come closer to the best fit, and slow every plan


def fit_prior(table: Table, rows: Rows, counts: Floats, budget: float, telling: Flags) -> Prior:
    """Fit to a sample of the active resources, in which each of `rows` stands for `counts` of them.

    Only the beliefs of the rows that `telling` flags are used.
    """
    guess = _guess_log_rate(table, rows, counts, budget)
    learned = table.posterior.is_learned(rows) & telling
    beliefs, counts = table.posterior.table[rows[learned], : EVIDENCE + 1].astype(float), counts[learned]
    total = counts.sum() + _GUESS_WEIGHT
    mean = (counts @ beliefs[:, MEAN] + _GUESS_WEIGHT * guess) / total
    squares = counts @ (beliefs[:, VARIANCE] + (beliefs[:, MEAN] - mean) ** 2)
    variance = (squares + _GUESS_WEIGHT * (PRIOR_VARIANCE + (guess - mean) ** 2)) / total
    variance = min(max(variance, _LEAST_VARIANCE), _GREATEST_VARIANCE)
    return Prior(float(mean), float(variance), _rhythm_log_odds(beliefs[:, EVIDENCE], counts), guess)


def _guess_log_rate(table: Table, rows: Rows, counts: Floats, budget: float) -> float:
    """Guess that resources change as often as they can be polled, the only time scale known at first."""
    size = table.hosts.total_active()
    even_share = budget / max(size, 1)
    allowed = np.average(1 / table.min_interval[rows], weights=counts) if size else math.inf
    return float(np.clip(math.log(min(even_share, allowed)), *LOG_RATE_RANGE))


def _rhythm_log_odds(evidence: Floats, counts: Floats) -> float:
    """The share of resources that have a rhythm, as log odds, by expectation-maximisation."""
    log_odds = USUAL_RHYTHM_LOG_ODDS
    if evidence.any():
        total, guessed = counts.sum() + _GUESS_WEIGHT, _GUESS_WEIGHT * expit(USUAL_RHYTHM_LOG_ODDS)
        for _ in range(_RHYTHM_ITERATIONS):
            with_rhythm = counts @ expit(evidence + log_odds) + guessed
            log_odds = math.log(with_rhythm / (total - with_rhythm))
    return log_odds
