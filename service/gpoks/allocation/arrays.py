"""Tools for numpy: arrays that grow, and a priority queue that is updated a batch at a time."""

from collections.abc import Collection
from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.floating[Any]]
Rows = NDArray[np.integer[Any]]
Flags = NDArray[np.bool_]

# Arrays grow in blocks of this many rows, and `Tournament` keeps a minimum for each. Higher leaves it
# fewer minima to search, and more rows to read for each one that it finds or changes.
BLOCK = 64
# A full array grows by this share. Higher copies it less often, and leaves more memory unused.
_GROWTH = 0.25
_ANY_FINITE = 1e300


def expit(log_odds: Floats | float) -> Floats:
    """Log odds as a probability. Importing scipy's would add a tenth to the service's memory."""
    chance: Floats = np.exp(-np.logaddexp(0, -log_odds))
    return chance


def rows_of(rows: Collection[int]) -> Rows:
    return np.fromiter(rows, np.intp, len(rows))


def capacity_for(size: int) -> int:
    """Room for `size` rows and some more, in whole blocks."""
    return (size + int(size * _GROWTH)) // BLOCK * BLOCK + BLOCK


def grown(array: NDArray[Any], size: int, fill: float = 0) -> NDArray[Any]:
    """A copy of `array` with `size` rows, the new ones holding `fill`."""
    larger = np.zeros((size, *array.shape[1:]), array.dtype)  # Zeros take no memory until written.
    larger[: len(array)] = array
    if fill:
        larger[len(array) :] = fill
    return larger


def grow_columns(owner: object, size: int) -> None:
    """Lengthen every array attribute of `owner` with zeros."""
    for name, column in vars(owner).items():
        if isinstance(column, np.ndarray):
            setattr(owner, name, grown(column, size))


class Tournament:
    """Finds the rows with the least values: a tournament tree with one level of winners.

    Each row has a value, which is infinite if the row is absent, and each block of rows has its minimum.
    The k least values lie in the k blocks with the least minima, so a search reads the minima and k
    blocks. Unlike a heap it leaves no dead entries when values change.
    """

    def __init__(self) -> None:
        self.values: Floats = np.full(BLOCK, np.inf)
        self._minima: Floats = np.full(1, np.inf)
        self.floor = np.inf  # no value is below this, which makes an idle search free

    def grow(self, size: int) -> None:
        self.values = grown(self.values, size, np.inf)
        self._minima = grown(self._minima, size // BLOCK, np.inf)

    def put(self, rows: Rows, values: Floats | float) -> None:
        if not len(rows):
            return
        self.values[rows] = values
        if len(rows) == 1:  # The usual case on a small budget, and twice as fast this way.
            block = rows.item() // BLOCK
            self._minima[block] = least = float(self.values[block * BLOCK : (block + 1) * BLOCK].min())
            self.floor = min(self.floor, least)
            return
        blocks = rows // BLOCK
        if len(blocks) > BLOCK:  # For fewer, dropping repeats costs more than it saves.
            blocks = np.unique(blocks)
        self._minima[blocks] = minima = self.values.reshape(-1, BLOCK)[blocks].min(axis=1)
        self.floor = min(self.floor, float(minima.min()))

    def least(self, count: int, limit: float = _ANY_FINITE) -> Rows:
        """Up to `count` rows with the least values that do not exceed `limit`, in no order."""
        if self.floor > limit:
            return np.empty(0, np.intp)
        self.floor = float(self._minima.min())
        blocks = (self._minima <= limit).nonzero()[0]
        if len(blocks) > count:
            blocks = blocks[self._minima[blocks].argpartition(count - 1)[:count]]
            limit = self._minima[blocks[-1]]
        values = self.values.reshape(-1, BLOCK)[blocks].ravel()
        found = (values <= limit).nonzero()[0]
        if len(found) > count:
            found = found[values[found].argpartition(count - 1)[:count]]
        return blocks[found // BLOCK] * BLOCK + found % BLOCK

    def shift(self, amount: float) -> None:
        """Add `amount` to every value."""
        self.values += amount
        self._minima += amount
        self.floor += amount
