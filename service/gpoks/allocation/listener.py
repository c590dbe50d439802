"""All that the engine and the plan ask about hints. It is made at the first hint or source."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from gpoks.allocation.arrays import Floats, Rows, rows_of
from gpoks.allocation.belief import Mixture
from gpoks.allocation.hint_evidence import HintEvidence
from gpoks.allocation.hints import Hints
from gpoks.allocation.sources import Sources
from gpoks.allocation.table import Table

# When a host with more pages than this loses its credence, its hinted pages are placed again at once, and
# not as the plan comes round to them. Lower wastes fewer polls on a liar, and costs a pass over all rows.
_LARGE_HOST = 256


class HintEffect(NamedTuple):
    """What hints change in the plan for each of n resources."""

    rates: Floats  # to plan with: a page's unannounced changes, and a source's announced ones
    head_start: Floats  # the seconds of waiting that one hint stands for
    hint_rate: Floats  # hints a second


class Listener:
    def __init__(self, table: Table, now: float) -> None:
        self._table = table
        self.hints = Hints(table, now)
        self.sources = Sources(table, self.hints)
        # Work that waits for `Engine.catch_up`.
        self.new_hints: dict[int, float] = {}  # by row, the time
        self.sources_read: set[int] = set()

    def grow_to_table(self) -> None:
        self.hints.grow_to_table()
        self.sources.grow_to_table()

    def forget(self, row: int) -> list[int]:
        """Drop what is known of a row that is being removed, and return the rows that it covered."""
        self.new_hints.pop(row, None)
        self.sources_read.discard(row)
        self.hints.forget(row)
        return self.sources.forget(row).tolist() if row in self.sources.pages else []

    def note_hints(self, rows: Iterable[int], now: float) -> None:
        known_at = self._table.known_at
        # A poll since the hint has shown what it was about. NaN, for no baseline, compares as false.
        self.new_hints.update((row, now) for row in rows if not now < known_at.item(row))

    def learn(self, rows: Rows, intervals: Floats, outcomes: Floats, times: Floats) -> HintEvidence | None:
        """`Hints.learn`. A source's moved dates are no change, so its polls must not count against hints."""
        return self.hints.learn(rows, intervals, outcomes > 0, times, judged=~self.sources.is_source[rows])

    def apply_news(self) -> list[int]:
        """Take in the new hints, and return the rows that they, or a loss of trust, may have moved."""
        table, hints, moved = self._table, self.hints, []
        if self.new_hints:
            rows, times = rows_of(self.new_hints), np.array(list(self.new_hints.values()))
            # A poll in flight may have fetched the page before the change, so the hint is kept for the next.
            held = table.in_flight[rows]
            self.new_hints = dict(zip(rows[held].tolist(), times[held].tolist(), strict=True))
            if len(rows := rows[~held]):
                hints.add(rows, times[~held])
                hints.renew_outlook(rows)
                moved = rows.tolist()
        if large := [host for host in hints.trust.take_fallen() if table.hosts.members[host] > _LARGE_HOST]:
            rows = hints.pending.nonzero()[0]
            moved += rows[np.isin(table.host[rows], large)].tolist()
        return moved

    def effect(self, rows: Rows, belief: Mixture, rates: Floats, usual: Floats, objective: str) -> HintEffect:
        """`usual` is the frequency at which each row would be polled, at these rates, without hints.

        A page is polled when a certain number of changes is expected to be waiting, `rates / usual`. Time
        adds to that number steadily, and a hint adds to it at once.
        """
        reading = self.hints.read(rows, belief)
        one_hint = reading.worth(objective)
        # Hints too weak to call for a poll cannot be waited for, so they and their absence count for less.
        use = np.minimum(one_hint * usual / rates, 1)
        unannounced = rates * (1 - use * reading.announced)
        return HintEffect(
            rates=unannounced + self.sources.worth(rows, objective),
            head_start=use * one_hint / unannounced,
            hint_rate=reading.announced * rates + reading.false_rate,
        )
