"""What the same polls, spread evenly over the pages, would have found.

Polls `t` apart find `chance(t) / t` changes a second. So each change that was really found after `interval`
stands for this many under uniform polling, whose polls are `even` apart:

    (chance(even) / even) / (chance(interval) / interval)

It is 1 for a page that is polled as uniform polling would, whatever is believed of it. It falls to
`interval / even` for a busy page that is polled more often, and rises for one that is neglected. Polls that
find nothing add nothing, so a mistaken belief that a page is busy wins no credit.
"""

import math

from gpoks.polling.planner import Planner
from gpoks.storage.records import StoredResource
from gpoks.storage.tallies import Tally

# The pace is an average over this many polls of each page, or this many polls if that is more.
_ROUNDS, _LEAST_POLLS = 3, 100
# Below this many changes, luck alone sets two runs more than 5% apart.
_LEAST_CHANGES = 500
_FEW_POLLS = 5
# The share that may rest on pages with few polls. Were that part a fifth off, the whole would be 5% off.
_MOST_GUESSED = 0.25


def is_telling(tally: Tally) -> bool:
    return (
        min(tally.found, tally.uniform) >= _LEAST_CHANGES and tally.guessed <= _MOST_GUESSED * tally.uniform
    )


class UniformPolling:
    """Needs the planner's lock."""

    def __init__(self, planner: Planner) -> None:
        self._planner = planner
        self._polls = self._seconds = 0.0
        self._noted_at: float | None = None

    def note_polls(self, count: int, now: float) -> None:
        """The real pace is compared with, since hosts and least intervals can leave the budget unspent."""
        if self._noted_at is not None:
            kept = math.exp(-count / max(_ROUNDS * len(self._planner.allocator), _LEAST_POLLS))
            self._polls = self._polls * kept + count
            self._seconds = self._seconds * kept + max(now - self._noted_at, 0.0)
        self._noted_at = now

    def tally(self, resource: StoredResource, polled_at: float) -> Tally:
        """For a poll that found a change. Call it before the allocator learns of that."""
        worth = self._worth(resource, polled_at)
        return Tally(1, 1, worth, worth if resource.polls < _FEW_POLLS else 0.0)

    def _worth(self, resource: StoredResource, polled_at: float) -> float:
        planner, known_at = self._planner, resource.known_at
        if (
            known_at is None
            or known_at < planner.polled_since(resource.id)
            or resource.error
            or resource.paused
        ):
            return 1.0  # Any scheduler's first poll after such a gap finds the one change.
        gap = max(self._seconds / self._polls if self._polls else 0.0, 1 / planner.aim.budget)
        even = max(planner.pages * gap, resource.min_interval or planner.aim.min_interval)
        ours = planner.allocator.chance(resource.id, polled_at)
        theirs = planner.allocator.chance(resource.id, known_at + even)
        return theirs / even * (polled_at - known_at) / ours if ours > 0 else 1.0
