"""Daily and weekly rhythm: a resource's relative rate in each hour of the week.

profile = exp(terms @ BASIS), scaled to a mean of one, where terms is (rows, TERMS), BASIS holds sines
and cosines and profile is (rows, 168). Exposure is time weighted by the profile.
"""

import numpy as np

from gpoks.allocation.arrays import Floats

HOUR, HOURS = 3600.0, 168
# Cycles a week, and the prior standard deviation of their sine and cosine terms.
_WAVES = {7: 0.6, 14: 0.3, 1: 0.3, 2: 0.2}
_HOURS = np.arange(HOURS, dtype=float)
_ANGLES = 2 * np.pi * np.outer(list(_WAVES), _HOURS + 0.5) / HOURS
BASIS = np.concatenate([np.cos(_ANGLES), np.sin(_ANGLES)])
PRIOR_VARIANCE = np.tile(list(_WAVES.values()), 2) ** 2
TERMS = len(BASIS)


def profile(terms: Floats) -> Floats:
    rates: Floats = np.exp(terms @ BASIS)
    rates *= HOURS / rates.sum(axis=1, keepdims=True)
    return rates


def hours_covered(starts: Floats, intervals: Floats) -> Floats:
    """The share of each interval that falls in each hour of the week: (rows, 168)."""
    begin = (starts / HOUR % HOURS)[:, None]
    length = np.maximum(intervals / HOUR, 1e-6)[:, None]
    weeks, end = np.divmod(begin + length, HOURS)
    passed = np.minimum(np.maximum(np.array([end, begin]) - _HOURS, 0), 1)
    covered: Floats = (passed[0] - passed[1] + weeks) / length
    return covered


def time_to_reach(profiles: Floats, starts: Floats, exposures: Floats) -> Floats:
    """The seconds from each start until that much exposure has passed."""
    index = np.arange(len(starts))
    totals = profiles.cumsum(axis=1)
    begin = starts / HOUR % HOURS
    hour = np.minimum(begin.astype(np.intp), HOURS - 1)
    passed = totals[index, hour] - profiles[index, hour] * (hour + 1 - begin)
    weeks, rest = np.divmod(passed + exposures / HOUR, totals[:, -1])
    hour = np.minimum((totals < rest[:, None]).sum(axis=1), HOURS - 1)
    end = weeks * HOURS + hour + 1 - (totals[index, hour] - rest) / profiles[index, hour]
    seconds: Floats = np.maximum(end - begin, 0) * HOUR
    return seconds
