"""What hints, and their absence, say about each page.

A host announces a share of a page's changes, its *recall*, and also sends false hints. So

    the chance that a hint is right = recall * rate / (recall * rate + false rate)
    changes that wait to be found   = (1 - recall) * rate * time + hints * that chance

A page is *covered* if a source has listed it, or a hint has named it, since before its last poll, unless its
last change came unannounced. A host has one recall for its covered pages and one for the others, so hints
about a part of a site say nothing of the rest. In the second formula the recall is zero once nobody is
listening: when the page's source is no longer read or, if it has none, its host has stopped hinting.
"""

import math
from typing import NamedTuple

import numpy as np

from gpoks.allocation.arrays import Flags, Floats, Rows, grown
from gpoks.allocation.belief import Mixture
from gpoks.allocation.hint_evidence import HintEvidence
from gpoks.allocation.table import Table
from gpoks.allocation.trust import HostTrust, Polls, Record

# The share of a page's own record of false hints that is left after each poll. Higher is surer of a page
# that cries wolf on an honest host; lower forgives it sooner.
_PAGE_MEMORY = 0.8
# False hints that are not held against the page itself. Higher obeys such a page more often; lower
# mistakes bad luck for a habit.
_FALSE_HINTS_FORGIVEN = 1
# The polls over which `hinted_share` is averaged. Higher gives a steadier plan; lower follows a flood sooner.
_SHARE_MEMORY = 500
# In planning, the odds that a hint is right are multiplied by this: real changes come in bursts, and a
# hint is often the first sign of one. Higher follows more doubtful hints; lower wastes fewer polls on them.
_OPTIMISM = 3
_GREATEST_CHANCE = 1 - 1e-6  # keeps a hint's hazard finite
_TINY = 1e-9  # in place of a divisor of zero

# Each column's type, and its value for a page of which nothing has been heard.
_COLUMNS = {
    "pending": (np.float32, 0),
    "hinted_at": (float, -np.inf),
    "covered_from": (float, np.inf),
    "listed_until": (float, np.nan),
    "_missed": (bool, False),
    "_false_hints": (np.float32, 0),
    "_seconds": (np.float32, 0),
    "_announced": (np.float32, 0),
    "_hazard": (np.float32, 0),
}


class HintWorth(NamedTuple):
    """What hints are worth for each of n pages."""

    right: Floats  # the chance that one hint is right
    announced: Floats  # the share of changes that will come with a hint; zero if nobody is listening
    false_rate: Floats  # false hints a second; zero unless some changes are announced

    def hazard(self) -> Floats:
        """Of one hint: 1 - exp(-hazard) is the chance that it is right."""
        return -np.log1p(-self.right)

    def worth(self, objective: str) -> Floats:
        """Of one hint, in what the objective counts: changes that wait, or else hazard."""
        odds = _OPTIMISM * self.right / (1 - self.right)
        return odds / (1 + odds) if objective == "delay" else np.log1p(odds)


class Hints:
    """Arrays indexed by row."""

    pending: Floats  # hints since the last successful poll
    hinted_at: Floats  # the latest of them
    covered_from: Floats  # when it was first listed or hinted at
    listed_until: Floats  # when its source counts as no longer read; NaN if it has none
    _missed: Flags  # its last change came unannounced
    _false_hints: Floats  # its own recent ones,
    _seconds: Floats  # and the time in which they came
    _announced: Floats  # these two are kept for `outlook`
    _hazard: Floats

    def __init__(self, table: Table, now: float) -> None:
        self._table, self.trust = table, HostTrust(table.hosts)
        self.now = now  # the time at which `read` judges who is still listening
        self.hinted_share = 0.0  # of the recent polls
        for name, (kind, blank) in _COLUMNS.items():
            setattr(self, name, np.full(len(table.used), blank, kind))

    def grow_to_table(self) -> None:
        if len(self.pending) < (size := len(self._table.used)):
            for name, (_, blank) in _COLUMNS.items():
                setattr(self, name, grown(getattr(self, name), size, blank))

    def forget(self, row: int) -> None:
        for name, (_, blank) in _COLUMNS.items():
            getattr(self, name)[row] = blank

    def dismiss(self, row: int) -> None:
        """Drop the pending hints of a row whose content has become known without a lesson."""
        self.pending[row] = self._hazard[row] = 0

    def add(self, rows: Rows, times: Floats) -> None:
        """One hint for each row. Those within a page's least interval are one: a ping is often repeated."""
        table = self._table
        self.trust.note_hints(table.host[rows], times)
        self.covered_from[rows] = np.minimum(self.covered_from[rows], times)
        new = (self.pending[rows] == 0) | (times >= self.hinted_at[rows] + table.min_interval[rows])
        new &= ~table.needs_baseline(rows)
        self.pending[rows[new]] += 1
        self.hinted_at[rows[new]] = times[new]

    def read(self, rows: Rows, belief: Mixture) -> HintWorth:
        record, rates = self.trust.record(self._table.host[rows]), belief.mean_rate()
        covered = self._is_covered(rows, self._table.known_at[rows])
        heard = self._is_heard(rows, record, self.now)
        announced = np.where(covered, record.recall, record.others_recall) * heard
        # A hint shows that its page is covered after all.
        true_rate, false_rate = record.recall * rates, self._false_rate(rows, record, rates)
        right = np.minimum(true_rate / (true_rate + false_rate), _GREATEST_CHANCE)
        return HintWorth(right, announced, false_rate * (announced > 0))

    def renew_outlook(self, rows: Rows) -> None:
        reading = self.read(rows, self._table.belief(rows))
        self._announced[rows], self._hazard[rows] = reading.announced, self.pending[rows] * reading.hazard()

    def outlook(self, row: int) -> tuple[float, float]:
        """As of `renew_outlook`: the share of changes that are announced, and the pending hints' hazard."""
        return self._announced.item(row), self._hazard.item(row)

    def learn(
        self, rows: Rows, intervals: Floats, changed: Flags, times: Floats, judged: Flags
    ) -> HintEvidence | None:
        """Judge the hints by one poll of each `judged` row, and return what they add to its evidence."""
        count, hosts = self.pending[rows].astype(float), self._table.host[rows]
        self.pending[rows] = self._hazard[rows] = 0
        hinted, record = (count > 0) & judged, self.trust.record(hosts)
        self.hinted_share += (hinted.mean() - self.hinted_share) * -math.expm1(-len(rows) / _SHARE_MEMORY)
        if not (heard := hinted | (self._is_heard(rows, record, times) & judged)).any():
            return None
        belief, covered = self._table.belief(rows), self._is_covered(rows, times - intervals)
        recall = np.where(covered | hinted, record.recall, record.others_recall) * heard
        rates, chances = belief.mean_rate(), belief.chance(intervals)
        false_count = self._false_rate(rows, record, rates) * intervals
        # The odds of a true hint, against a false one and a change that came by itself.
        timely = hinted * recall * rates * intervals / false_count
        timely /= np.maximum(timely + chances * (1 - recall), _TINY)
        evidence = HintEvidence(count, recall, false_count, self.hinted_at[rows], timely)

        self.trust.learn(hosts[heard], Polls(hinted, covered, changed, chances, intervals).of(heard))
        self._missed[rows] = np.where(changed & heard, ~hinted, self._missed[rows])
        self._false_hints[rows] = _PAGE_MEMORY * self._false_hints[rows] + count * (hinted & ~changed)
        self._seconds[rows] = _PAGE_MEMORY * self._seconds[rows] + intervals
        return evidence

    def shift(self, seconds: float) -> None:
        for times in self.hinted_at, self.covered_from, self.listed_until:
            times += seconds
        self.trust.shift(seconds)

    def _false_rate(self, rows: Rows, record: Record, rates: Floats) -> Floats:
        """The host's, or the page's own if that is worse, as for a front page that is always stamped now."""
        own = (self._false_hints[rows] - _FALSE_HINTS_FORGIVEN) / np.maximum(self._seconds[rows], _TINY)
        return np.maximum(record.false_rate(rates), own)

    def _is_covered(self, rows: Rows, since: Floats) -> Flags:
        covered: Flags = (self.covered_from[rows] <= since) & ~self._missed[rows]
        return covered

    def _is_heard(self, rows: Rows, record: Record, now: Floats | float) -> Flags:
        """Whether a hint about each row would reach us."""
        until = self.listed_until[rows]
        heard: Flags = now <= np.where(np.isnan(until), record.hinting_until, until)
        return heard
