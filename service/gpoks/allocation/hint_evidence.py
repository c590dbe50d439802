"""What the hints of an interval add to step 5, when its poll has found a change.

A poll that finds none needs nothing from here, since its hints were false whatever the rate.
"""

from typing import NamedTuple

import numpy as np

from gpoks.allocation import rhythm
from gpoks.allocation.arrays import Flags, Floats
from gpoks.allocation.columns import EVIDENCE, TERM_PRECISIONS, TERMS

# More hints in one interval weigh only as much as this many. Higher learns a busy page's rate from fewer
# polls; lower limits the harm of a burst of false hints.
_MOST_HINTS = 4
_TINY = 1e-300  # in place of a divisor of zero


class HintEvidence(NamedTuple):
    """The hints that came in the interval before each of n polls."""

    hint_count: Floats
    recall: Floats  # zero where they, or their absence, say nothing
    false_count: Floats  # how many false ones were to be expected
    time: Floats  # of the last one
    timely: Floats  # the chance that it marks the time of a change, if the poll found one

    def likelihood_of_change(self, chosen: Flags, hazard: Floats) -> Floats:
        """Of a change together with the hints, scaled to at most one. `hazard` is (2, 3, chosen, nodes).

            (1 + recall * hazard / false_count) ** hint_count * exp(-recall * hazard) - exp(-hazard)

        A poll that follows a hint nearly always finds a change, and without this its page would seem busy.
        """
        count, recall, false_count = (part[chosen, None] for part in self[:3])
        weight = _MOST_HINTS / np.maximum(count, _MOST_HINTS)
        log_hints = weight * (count * np.log1p(recall * hazard / false_count) - recall * hazard)
        likelihood: Floats = np.exp(log_hints) * -np.expm1(-hazard - log_hints)
        likelihood /= np.maximum(likelihood.max(axis=(0, 1, 3), keepdims=True), _TINY)
        return likelihood

    def learn_hour_of_change(self, table: Floats, chosen: Flags, starts: Floats, intervals: Floats) -> None:
        """Update the chosen rows' rhythms in place: a true hint says when in the interval the change came.

        Its likelihood is the profile at that hour over the profile's mean in the interval.
        """
        rows, timely = chosen.nonzero()[0], self.timely[chosen]
        hour = (self.time[chosen] // rhythm.HOUR % rhythm.HOURS).astype(np.intp)
        profile = rhythm.profile(table[rows, TERMS])
        by_hour = profile * rhythm.hours_covered(starts[chosen], intervals[chosen])
        mean_profile = by_hour.sum(axis=1)
        if_timely = timely * profile[np.arange(len(rows)), hour] / mean_profile
        likelihood = 1 - timely + if_timely
        table[rows, EVIDENCE] += np.log(likelihood)

        # One Newton step for the terms, weighted by the chance that the hint was timely after all.
        share, by_hour = (if_timely / likelihood)[:, None], by_hour / mean_profile[:, None]
        expected = by_hour @ rhythm.BASIS.T
        table[rows, TERM_PRECISIONS] += share * np.maximum(by_hour @ rhythm.BASIS.T**2 - expected**2, 0)
        variance = 1 / (1 / rhythm.PRIOR_VARIANCE + table[rows, TERM_PRECISIONS])
        table[rows, TERMS] += variance * share * (rhythm.BASIS.T[hour] - expected)
