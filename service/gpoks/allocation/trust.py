"""How far each host's hints can be trusted, from a few running sums over the polls of its pages.

    credence   = how far hinted polls beat the chance that they would have had without a hint
    recall     = the share of the changes found that came with a hint
    false rate = hinted polls that found nothing, for each second that a page was listened to

Old polls count for less and less, so a host that turns dishonest is soon found out, and one that mends
its ways is forgiven.
"""

from collections.abc import Hashable, Mapping
from typing import NamedTuple

import numpy as np

from gpoks.allocation import state
from gpoks.allocation.arrays import BLOCK, Flags, Floats, Rows, capacity_for, grown
from gpoks.allocation.hosts import Hosts
from gpoks.allocation.records import Trust
from gpoks.allocation.rhythm import DAY

# The columns of a host's row. They are also its stored state, in this order.
_HINTS, _CHECKED = 0, 1  # hints and hinted polls, ever
_LAST_HINT_AT, _LONGEST_SILENCE = 2, 3
_HINTED, _FOUND, _EXPECTED = 4, 5, 6  # hinted polls, those that found a change, and how many chance would
_SECONDS = 7  # for which pages were listened to
_ANNOUNCED, _CHANGES = 8, 9  # changes found in covered pages with a hint, and with or without
_OTHERS_ANNOUNCED, _OTHERS_CHANGES = 10, 11  # the same for its other pages
_WIDTH = 12
# Each of these columns fades, with those beside it, as it grows.
_FADING = {_HINTED: slice(4, 8), _CHANGES: slice(8, 10), _OTHERS_CHANGES: slice(10, 12)}
_VERSION = b"\x01"

# The number of hinted polls, or of changes, after which an older one counts for 1 / e. Higher judges a
# steady host more exactly; lower notices sooner that it has begun to lie.
_MEMORY = 100
# Credence rises from 0 to 1 between these lifts, where a lift of 0 is chance and 1 is a hint that is always
# right. Higher gives a lucky liar less; lower gains from hosts whose hints are seldom right.
_LEAST_LIFT, _FULL_LIFT = 0.04, 0.15
# A new host starts as if this many hinted polls had been half right, and as many changes half announced.
# Higher keeps a few polls from deciding; lower spends fewer polls on a liar's first hints.
_BENEFIT_OF_DOUBT = 4
# Before it shows a false hint, a host is taken to have sent this many, at this share of a page's rate of
# change. Raising either doubts the hints for quiet pages for longer.
_FIRST_FALSE_HINTS, _FIRST_FALSE_SHARE = 0.5, 0.25
# Higher spends fewer polls on the pages of an honest host; lower finds sooner what it fails to announce.
_GREATEST_RECALL = 0.98
# A host counts as having stopped after this many times its longest recent silence. Higher rides out a
# holiday; lower returns sooner to ordinary polling when its pings are cut off.
_PATIENCE = 2
# Seconds in which the longest silence fades by a factor of e. Higher remembers the weekends; lower
# forgets an outage sooner.
_SILENCE_MEMORY = 30 * DAY


class Polls(NamedTuple):
    """One poll each of n pages that were hinted at or listened to."""

    hinted: Flags
    covered: Flags
    changed: Flags
    chances: Floats  # of a change, had there been no hints
    intervals: Floats

    def of(self, chosen: Flags) -> "Polls":
        return Polls._make(np.asarray(part)[chosen] for part in self)


class Record(NamedTuple):
    """What follows from the sums, for each of n hosts."""

    recall: Floats  # for covered pages, times the credence: a host that hints at everything gets none
    others_recall: Floats  # the same for its other pages
    false_hints: Floats
    seconds: Floats  # in which they came, summed over its pages
    hinting_until: Floats  # when it counts as having stopped, unless it hints again

    def false_rate(self, rates: Floats) -> Floats:
        """False hints a second, for pages with these rates of change."""
        first_seconds = _FIRST_FALSE_HINTS / (_FIRST_FALSE_SHARE * rates)
        return (self.false_hints + _FIRST_FALSE_HINTS) / (self.seconds + first_seconds)


class HostTrust:
    """A row of running sums for each host that has needed one. Methods take arrays of host numbers."""

    def __init__(self, hosts: Hosts) -> None:
        self._hosts = hosts
        self._row_of = np.zeros(BLOCK, np.int32)  # by host. Those without a row share row 0, which is blank
        self._size = 1
        self._sums: Floats = np.zeros((BLOCK, _WIDTH))
        self._records: Floats = _records(self._sums.T)  # kept, because they are read far more often
        self._unsaved: set[int] = set()
        self._fallen: set[int] = set()

    def record(self, hosts: Rows) -> Record:
        return Record(*self._records[self._rows(hosts)].T)

    def note_hints(self, hosts: Rows, times: Floats) -> None:
        numbers, groups, counts = np.unique(hosts, return_inverse=True, return_counts=True)
        latest = np.full(len(numbers), -np.inf)
        np.maximum.at(latest, groups, times)
        sums = self._read(numbers)
        before = np.where(sums[_HINTS] > 0, sums[_LAST_HINT_AT], latest)
        silence = np.maximum(latest - before, 0)
        sums[_LONGEST_SILENCE] = np.maximum(
            silence, sums[_LONGEST_SILENCE] * np.exp(-silence / _SILENCE_MEMORY)
        )
        sums[_LAST_HINT_AT] = before + silence
        sums[_HINTS] += counts
        self._store(numbers, sums)

    def learn(self, hosts: Rows, polls: Polls) -> None:
        hinted, covered, changed, chances, intervals = polls
        each = np.zeros((len(hosts), _WIDTH))
        each[:, _CHECKED] = each[:, _HINTED] = hinted
        each[:, _FOUND], each[:, _EXPECTED] = hinted & changed, hinted * chances
        each[:, _SECONDS] = intervals * (hinted | covered)
        each[:, _CHANGES], each[:, _OTHERS_CHANGES] = changed & covered, changed & ~covered
        each[:, _ANNOUNCED], each[:, _OTHERS_ANNOUNCED] = each[:, [_CHANGES, _OTHERS_CHANGES]].T * hinted
        numbers, groups = np.unique(hosts, return_inverse=True)
        new = np.zeros((len(numbers), _WIDTH))
        np.add.at(new, groups, each)
        sums, new = self._read(numbers), new.T
        for column, columns in _FADING.items():
            sums[columns] *= np.exp(-new[column] / _MEMORY)
        believed = self.record(numbers).recall > 0
        self._store(numbers, sums + new)
        self._fallen.update(numbers[believed & (self.record(numbers).recall == 0)].tolist())

    def take_fallen(self) -> set[int]:
        """The hosts that have lost all credence since the last call."""
        fallen, self._fallen = self._fallen, set()
        return fallen

    def report(self, host: int) -> Trust | None:
        sums = self._read(np.array([host]))[:, 0]
        if not sums[_HINTS]:
            return None
        return Trust(
            hints=int(sums[_HINTS]),
            precision=float(sums[_FOUND] / sums[_HINTED]) if sums[_HINTED] else 0.5,
            recall=float(_recall(sums)),
            credence=float(_credence(sums)),
            checked=int(sums[_CHECKED]),
            last_hint_at=float(sums[_LAST_HINT_AT]),
        )

    def take_unsaved(self) -> dict[Hashable, bytes]:
        """By name, the states that have changed since the last call."""
        hosts, self._unsaved = self._unsaved, set()
        payloads = {host: self._sums[self._row_of[host]].astype("<f8").tobytes() for host in hosts}
        return {self._hosts.name(host): state.seal(_VERSION, payload) for host, payload in payloads.items()}

    def restore(self, states: Mapping[Hashable, bytes]) -> list[Hashable]:
        """Load states by name, and return the names of those that were damaged."""
        sound, damaged = {}, []
        for name, stored in states.items():
            payload = state.unseal(_VERSION, stored, 8 * _WIDTH)
            if payload is not None and _is_sound(sums := np.frombuffer(payload, "<f8")):
                sound[self._hosts.number(name)] = sums
            else:
                damaged.append(name)
        if sound:
            self._store(np.array(list(sound)), np.array(list(sound.values())).T)
            self._unsaved -= sound.keys()
        return damaged

    def shift(self, seconds: float) -> None:
        self._sums[:, _LAST_HINT_AT] += seconds
        self._records = _records(self._sums.T)

    def _rows(self, hosts: Rows) -> Rows:
        if len(self._row_of) < len(self._hosts):
            self._row_of = grown(self._row_of, capacity_for(len(self._hosts)))
        return self._row_of[hosts]

    def _read(self, hosts: Rows) -> Floats:
        """A copy of the hosts' sums, as (_WIDTH, n)."""
        return self._sums[self._rows(hosts)].T

    def _store(self, hosts: Rows, sums: Floats) -> None:
        if len(new := hosts[self._rows(hosts) == 0]):
            self._row_of[new], self._hosts.kept[new] = self._size + np.arange(len(new)), True
            self._size += len(new)
            if self._size > len(self._sums):
                size = capacity_for(self._size)
                self._sums, self._records = grown(self._sums, size), grown(self._records, size)
        rows = self._row_of[hosts]
        self._sums[rows], self._records[rows] = sums.T, _records(sums)
        self._unsaved.update(hosts.tolist())


def _credence(sums: Floats) -> Floats:
    beyond_chance = sums[_FOUND] - sums[_EXPECTED] + _BENEFIT_OF_DOUBT / 2
    lift = beyond_chance / (sums[_HINTED] - sums[_EXPECTED] + _BENEFIT_OF_DOUBT)
    credence: Floats = np.minimum(np.maximum((lift - _LEAST_LIFT) / (_FULL_LIFT - _LEAST_LIFT), 0), 1)
    return credence


def _recall(sums: Floats) -> Floats:
    announced = sums[_ANNOUNCED] + _BENEFIT_OF_DOUBT / 2
    recall: Floats = np.minimum(announced / (sums[_CHANGES] + _BENEFIT_OF_DOUBT), _GREATEST_RECALL)
    return recall


def _records(sums: Floats) -> Floats:
    """The fields of `Record` as (n, 5), from sums of shape (_WIDTH, n)."""
    credence = _credence(sums)
    # Pages that are not covered get no benefit of the doubt: their recall starts at zero.
    others_recall = sums[_OTHERS_ANNOUNCED] / (sums[_OTHERS_CHANGES] + _BENEFIT_OF_DOUBT)
    until = sums[_LAST_HINT_AT] + _PATIENCE * sums[_LONGEST_SILENCE]
    record = Record(
        recall=credence * _recall(sums),
        others_recall=credence * np.minimum(others_recall, _recall(sums)),
        false_hints=np.maximum(sums[_HINTED] - sums[_FOUND], 0),
        seconds=sums[_SECONDS],
        hinting_until=np.where(sums[_HINTS] > 0, until, -np.inf),
    )
    return np.array(record).T.copy()


def _is_sound(sums: Floats) -> bool:
    counts = np.delete(sums, _LAST_HINT_AT)
    return bool(np.isfinite(sums).all() and (counts >= 0).all() and sums[_EXPECTED] <= sums[_HINTED])
