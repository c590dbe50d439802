"""Every resource's posterior (step 1), and the optimistic draw from it (step 2).

`belief` gives the model, `columns` the numbers that are kept, and `update` how a poll changes them.
"""

import math
from typing import Any

import numpy as np

from gpoks.allocation import rhythm
from gpoks.allocation.arrays import Flags, Floats, Rows, expit
from gpoks.allocation.belief import MISSES, Mixture, Prior, one_chance
from gpoks.allocation.columns import (
    COUNT,
    EVIDENCE,
    GREATEST,
    LEAST,
    MEAN,
    RIVAL_MEAN,
    RIVAL_VARIANCE,
    RIVAL_WEIGHT,
    TERMS,
    VARIANCE,
    WIDTH,
)
from gpoks.allocation.hint_evidence import HintEvidence
from gpoks.allocation.update import learn_from_polls

# What a draw adds to a log rate. Raising either explores more: a page that was underrated is found
# sooner, and fewer polls go to the pages that are known to be busy.
OPTIMISM = 0.15  # the random part, for each standard deviation
CURIOSITY = 0.2  # the fixed part, for each unit of variance; 0.5 would give the posterior's mean rate
MEAN_Z_SCORE = math.sqrt(2 / math.pi)  # the mean of |z| for standard normal z

# The chance that a new resource is unlike the others, which is its rival's first weight. Higher
# learns an unusual resource sooner; lower gains more from what the others have taught.
ODD_ONE_OUT = 0.2
# The log odds, about 27%, above which a rhythm is used. Lower uses a real one sooner, and spends CPU
# and polls on more false ones.
_LEAST_RHYTHM_LOG_ODDS = -1


def optimistic_rate(belief: Mixture, z_score: Floats | float) -> Floats:
    """Step 2: the rate to plan with, where `z_score` is |z| for standard normal z.

        rate = sum over leader and rival of weight * exp(mean + bonus)
        bonus = OPTIMISM * z_score * sqrt(variance) + CURIOSITY * variance

    The paper rejects draws that are below the mean or not monotone. Here the bonus is never negative,
    and any rate gives a chance of a change that rises with the interval, so every draw is kept.
    """
    bonus = OPTIMISM * z_score * np.sqrt(belief.variance) + CURIOSITY * belief.variance
    parts = belief.weight * np.exp(belief.mean + bonus)
    rate: Floats = parts[0] + parts[1]
    return rate


def has_rhythm(evidence: Any, prior: Prior) -> Any:
    """Whether a rhythm is likely enough to use. Takes a number or an array."""
    return (evidence != 0) & (evidence + prior.rhythm_odds > _LEAST_RHYTHM_LOG_ODDS)


class Posterior:
    """The posteriors of `size` resources: `table` is (size, columns.WIDTH). Methods take distinct rows."""

    def __init__(self, size: int, prior: Prior) -> None:
        self.table = np.zeros((size, WIDTH), np.float32)
        self.prior = prior

    def is_learned(self, rows: Rows) -> Flags:
        """Whether each row has a belief of its own. If not, it is blank and the prior applies."""
        learned: Flags = self.table[rows, VARIANCE] > 0
        return learned

    def mixture(self, rows: Rows, prior: Prior | None = None) -> Mixture:
        """The belief about each row's log base rate. Blank rows get `prior`, or else `self.prior`."""
        columns = self.table[rows, :COUNT].T.astype(float, order="C")
        if not columns[VARIANCE].all():
            prior, blank = prior or self.prior, columns[VARIANCE] == 0
            defaults = prior.mean, prior.variance, *prior.after_jump(), ODD_ONE_OUT
            for column, default in zip(columns, defaults, strict=True):
                np.copyto(column, default, where=blank)
        means, variances = columns[MEAN : RIVAL_MEAN + 1 : 2], columns[VARIANCE : RIVAL_VARIANCE + 1 : 2]
        rival_weight = columns[RIVAL_WEIGHT]
        return Mixture(means, variances, np.array([1 - rival_weight, rival_weight]))

    def draw(self, rows: Rows, rng: np.random.Generator) -> Floats:
        """An optimistic rate for each row."""
        return optimistic_rate(self.mixture(rows), np.abs(rng.standard_normal(len(rows))))

    def profiles(self, rows: Rows) -> tuple[Rows, Floats]:
        """The positions in `rows` of those with a rhythm, and their profiles: (positions, 168).

        A profile is flattened as far as its rhythm is in doubt.
        """
        evidence = self.table[rows, EVIDENCE]
        positions = has_rhythm(evidence, self.prior).nonzero()[0]
        if not len(positions):
            return positions, np.empty((0, rhythm.HOURS))
        probability = expit(evidence[positions, None].astype(float) + self.prior.rhythm_odds)
        return positions, 1 - probability + probability * rhythm.profile(self.table[rows[positions], TERMS])

    def chance_of_change(self, row: int, start: float, interval: float, share: float = 1.0) -> float:
        """The chance that a poll of one learned row finds a change, `interval` seconds after `start`.

        Only `share` of its changes count. It runs for every poll, so it works on plain numbers where it can.
        """
        values = self.table[row].tolist()
        if has_rhythm(values[EVIDENCE], self.prior):
            _, profiles = self.profiles(np.array([row]))
            covered = rhythm.hours_covered(np.array([start]), np.array([interval]))
            interval *= float((profiles * covered).sum()) or 1.0
        log_interval = math.log(interval * share)
        leader = one_chance(values[MEAN] + log_interval, values[VARIANCE])
        rival = one_chance(values[RIVAL_MEAN] + log_interval, values[RIVAL_VARIANCE])
        return float((1 - MISSES) * (leader + values[RIVAL_WEIGHT] * (rival - leader)))

    def update(
        self,
        rows: Rows,
        intervals: Floats,
        outcomes: Floats,
        now: Floats | float,
        *,
        noise: float = 0.0,
        prior: Prior | None = None,
        hints: HintEvidence | None = None,
    ) -> None:
        """Step 5: learn from polls that ended `intervals` (above zero) at `now`.

        An outcome is 1 for a change and 0 for none, plus white noise of standard deviation `noise`.
        """
        prior = prior or self.prior
        # With noise, this is the probability that the true outcome was 1, from even odds.
        changed = expit((outcomes - 0.5) / noise**2) if noise else np.minimum(np.maximum(outcomes, 0.0), 1.0)
        table = self.table[rows].astype(float)
        learn_from_polls(table, self.mixture(rows, prior), prior, intervals, changed, now, hints)
        self.table[rows] = np.minimum(np.maximum(table, LEAST), GREATEST)
