"""Daily and weekly rhythm: how a resource's rate varies with the hour of the week.

    profile = exp(terms @ BASIS), scaled to a mean of one

`terms` is (n, TERMS), the coefficients of the sines and cosines in BASIS, which is (TERMS, 168).
A profile is (n, 168): the rate in each hour, relative to the base rate. *Exposure* is time weighted
by the profile, so an hour at twice the base rate is two hours of exposure.
"""

import numpy as np

from gpoks.allocation.arrays import Floats

HOUR, DAY = 3600.0, 86_400.0
HOURS = 168  # in a week

# Cycles a week, and the prior standard deviation of that wave's two terms. Higher learns a strong
# rhythm sooner, and fits more noise. Another wave would allow finer shapes, and enlarge the stored state.
_WAVES = {7: 0.6, 14: 0.3, 1: 0.3, 2: 0.2}
_HOUR_STARTS = np.arange(HOURS, dtype=float)
_ANGLES = 2 * np.pi * np.outer(list(_WAVES), _HOUR_STARTS + 0.5) / HOURS  # at the middle of each hour
BASIS = np.concatenate([np.cos(_ANGLES), np.sin(_ANGLES)])
PRIOR_VARIANCE = np.tile(list(_WAVES.values()), 2) ** 2
TERMS = len(BASIS)

_SHORTEST_HOURS = 1e-6  # a shorter interval would be lost in rounding


def profile(terms: Floats) -> Floats:
    rates: Floats = np.exp(terms @ BASIS)
    rates *= HOURS / rates.sum(axis=1, keepdims=True)
    return rates


def hours_covered(starts: Floats, intervals: Floats) -> Floats:
    """The share of each interval that falls in each hour of the week: (n, 168)."""
    begin = (starts / HOUR % HOURS)[:, None]
    length = np.maximum(intervals / HOUR, _SHORTEST_HOURS)[:, None]
    weeks, end = np.divmod(begin + length, HOURS)
    # How much of each hour of the week has passed by then, from 0 to 1.
    by_end, by_begin = np.minimum(np.maximum(np.array([end, begin]) - _HOUR_STARTS, 0), 1)
    covered: Floats = (by_end - by_begin + weeks) / length
    return covered


def time_to_reach(profiles: Floats, starts: Floats, exposures: Floats) -> Floats:
    """The seconds from each start until that many seconds of exposure have passed."""
    each = np.arange(len(starts))
    # From here on, times and exposures are in hours from the start of the week.
    by_end_of_hour = profiles.cumsum(axis=1)
    begin = starts / HOUR % HOURS
    first = np.minimum(begin.astype(np.intp), HOURS - 1)
    at_begin = by_end_of_hour[each, first] - profiles[each, first] * (first + 1 - begin)
    weeks, at_end = np.divmod(at_begin + exposures / HOUR, by_end_of_hour[:, -1])
    last = np.minimum((by_end_of_hour < at_end[:, None]).sum(axis=1), HOURS - 1)
    end = weeks * HOURS + last + 1 - (by_end_of_hour[each, last] - at_end) / profiles[each, last]
    seconds: Floats = np.maximum(end - begin, 0) * HOUR
    return seconds
