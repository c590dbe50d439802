"""Sources: resources, such as sitemaps and feeds, whose polls bring hints about other pages.

An announced change waits for the source's next poll, just as a page's own change waits for the page's.
So under `delay` a source is worth as much as one page with all the announced changes, and is polled as
often as the square root of the number of its pages. `changes` gives it that same multiple of a page's polls.
"""

from collections.abc import Hashable

import numpy as np

from gpoks.allocation.arrays import BLOCK, Floats, Rows, grow_columns
from gpoks.allocation.hints import Hints
from gpoks.allocation.posterior import MEAN_Z_SCORE, optimistic_rate
from gpoks.allocation.table import Table

# After a reading, silence counts for this many of the source's planned intervals, and at least for this
# share of the interval that an even split of the budget would give. Raising either rides out a late poll or
# a short outage, and returns later to ordinary polling when the source has gone.
_PATIENCE, _LEAST_PATIENCE = 4, 0.1
# A source that is not believed is planned for as if it announced this share of the changes. Higher lets it
# earn trust again sooner; lower spends fewer polls on a liar.
_LEAST_RECALL = 0.005


class Sources:
    """Arrays indexed by the source's row."""

    def __init__(self, table: Table, hints: Hints) -> None:
        self._table, self._hints = table, hints
        self.pages: dict[int, list[Hashable]] = {}  # by row. Keys, since a removed page's row is used again
        self.is_source = np.zeros(BLOCK, bool)
        self.pages_host = np.zeros(BLOCK, np.int32)  # the commonest, whose trust applies
        self._total_rate = np.zeros(BLOCK, np.float32)  # of its pages, each weighted relative to the source
        self._mean_rate = np.zeros(BLOCK, np.float32)
        self.grow_to_table()

    def grow_to_table(self) -> None:
        if len(self.is_source) < len(self._table.used):
            grow_columns(self, len(self._table.used))

    def list_pages(self, source: int, keys: list[Hashable]) -> Rows:
        """Replace the source's list, and return the rows that it no longer covers."""
        kept = set(keys)
        dropped = self._rows([key for key in self.pages.get(source, ()) if key not in kept])
        self._hints.covered_from[dropped], self._hints.listed_until[dropped] = np.inf, np.nan
        self.pages[source], self.is_source[source] = keys, True
        return dropped

    def forget(self, source: int) -> Rows:
        """Make it an ordinary row again, and return those that it covered."""
        dropped = self.list_pages(source, [])
        del self.pages[source]
        self.is_source[source] = self._total_rate[source] = 0
        return dropped

    def appraise(self, source: int) -> Rows:
        """Sum the rates of its pages as they are now believed to be, and return the pages' rows."""
        table, rows = self._table, self._rows(self.pages[source])
        self._total_rate[source] = 0
        if len(rows):
            rates = np.minimum(
                optimistic_rate(table.belief(rows), MEAN_Z_SCORE), 1 / table.min_interval[rows]
            )
            self._total_rate[source] = rates @ table.weight[rows] / table.weight[source]
            self._mean_rate[source] = rates.mean()
            self.pages_host[source] = host = np.bincount(table.host[rows]).argmax()
            table.hosts.kept[host] = True
        return rows

    def note_reading(self, pages: Rows, now: float, interval: float, even_interval: float) -> None:
        """Keep pages covered until their source, which is polled at `interval`, is long overdue."""
        hints, until = self._hints, now + max(_PATIENCE * interval, _LEAST_PATIENCE * even_interval)
        hints.covered_from[pages] = np.minimum(hints.covered_from[pages], now)
        hints.listed_until[pages] = np.fmax(hints.listed_until[pages], until)

    def worth(self, rows: Rows, objective: str) -> Floats | float:
        """What each row's hints add to the rate at which it is planned for."""
        if not self.pages or not self.is_source[rows].any():
            return 0.0
        recall = np.maximum(self._hints.trust.record(self.pages_host[rows]).recall, _LEAST_RECALL)
        announced = self._total_rate[rows] * recall
        return announced if objective == "delay" else np.sqrt(announced * self._mean_rate[rows])

    def _rows(self, keys: list[Hashable]) -> Rows:
        return np.array(self._table.known_rows(keys), np.intp)
