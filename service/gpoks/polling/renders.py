"""Keeps renders within their cap, by telling the allocator what share of each page's polls need one."""

from collections.abc import Collection

from gpoks.allocation import Allocator
from gpoks.worker.browser.knowledge import FIRST_REPLAYS, MOST_REPLAYS
from gpoks.worker.outcomes import Outcome

# The weight of the latest poll. The forecasts of a running mean add up to the renders made, give or take
# the inverse of this.
_LEARNING_RATE = 0.25


class RenderShares:
    def __init__(self, allocator: Allocator, budget: float) -> None:
        self._allocator, allocator.costly_budget = allocator, budget
        self._shares: dict[int, float | None] = {}  # None while the next poll is sure to render

    def assign(self, edited: Collection[int], with_browser: set[int]) -> None:
        for key in (self._shares.keys() & edited) - with_browser:
            del self._shares[key]
            self._allocator.set_cost(key, 0.0)
        for key in with_browser - self._shares.keys():
            self._set(key, None)

    def learn(self, outcome: Outcome) -> None:
        if (key := outcome.resource_id) not in self._shares:
            return
        if outcome.must_render_next:
            self._set(key, None)
        elif (share := self._shares[key]) is None:
            self._set(key, 1 / (FIRST_REPLAYS + 1) if outcome.sent else None)
        elif not outcome.manual:  # That always renders, which says nothing of scheduled polls.
            share += _LEARNING_RATE * (outcome.renders - share)
            self._set(key, min(max(share, 1 / (MOST_REPLAYS + 1)), 1.0))

    def _set(self, key: int, share: float | None) -> None:
        self._shares[key] = share
        self._allocator.set_cost(key, share or 1.0)
