"""One resource's posterior as bytes: a version, its `columns` as little-endian floats, and a CRC-32."""

import math
import zlib
from collections.abc import Iterable, Sequence

import numpy as np

from gpoks.allocation.arrays import Flags, Floats
from gpoks.allocation.columns import (
    GREATEST,
    LEAST,
    LOG_RATE_RANGE,
    MEAN,
    RIVAL_MEAN,
    RIVAL_VARIANCE,
    VARIANCE,
    WIDTH,
)
from gpoks.allocation.records import finite, not_negative

_VERSION = b"\x01"
_FLOAT_SIZE = _CHECKSUM_SIZE = 4
_DAMAGED = np.full(WIDTH, np.nan, "<f4").tobytes()

# The doubt in a log rate that was not learned here. Higher lets polls correct a wrong one sooner; lower
# gains more from a right one.
_GUESS_VARIANCE = 1.5**2
_HISTORY_VARIANCE = 0.5**2  # beyond that of the count: the other monitor missed changes, or counted noise
# How much of a history is used. Higher is more exact for a steady rate; lower favours the recent one.
_RECENT_VERSIONS = 30
_LEAST_GUESS = 1e-9  # one change in 30 years, in place of a rate of zero, which has no log


def seal(version: bytes, payload: bytes) -> bytes:
    body = version + payload
    return body + zlib.crc32(body).to_bytes(_CHECKSUM_SIZE, "little")


def unseal(version: bytes, state: bytes, size: int) -> bytes | None:
    """The payload of `size` bytes, or None if the size, the version or the checksum is wrong."""
    if isinstance(state, bytes | bytearray | memoryview):
        payload = bytes(state[len(version) : -_CHECKSUM_SIZE])
        if len(payload) == size and seal(version, payload) == state:
            return payload
    return None


def encode(row: Floats) -> bytes:
    return seal(_VERSION, row.astype("<f4", copy=False).tobytes())


def decode(states: Sequence[bytes]) -> tuple[Floats, Flags]:
    """Rows for `Posterior.table`, (n, WIDTH), and which of them were damaged and are left blank."""
    payloads = (unseal(_VERSION, state, _FLOAT_SIZE * WIDTH) or _DAMAGED for state in states)
    table = np.frombuffer(b"".join(payloads), "<f4").reshape(-1, WIDTH).copy()
    damaged: Flags = np.asarray(~((table >= LEAST) & (table <= GREATEST)).all(axis=1))
    damaged |= (table[:, VARIANCE] > 0) != (table[:, RIVAL_VARIANCE] > 0)
    table[damaged] = 0
    return table, damaged


def seed_state(prior_rate: float | None, history: Iterable[float], now: float) -> bytes:
    """The state of a resource with a guessed rate, in changes a second, or a history, or both.

    `history` holds the Unix times of versions that another monitor saw, the first being its baseline.
    """
    now = finite("now", now)
    guesses = []  # log rate and variance
    if prior_rate is not None:
        guesses.append((math.log(max(not_negative("prior_rate", prior_rate), _LEAST_GUESS)), _GUESS_VARIANCE))
    times = sorted({time for time in history if finite("a time in history", time) <= now})
    times = times[-_RECENT_VERSIONS:]
    if times and now > times[0]:
        # The versions after the first, plus a half (Jeffreys' prior), so that a quiet page has a rate too.
        changes = len(times) - 0.5
        guesses.append((math.log(changes) - math.log(now - times[0]), 1 / changes + _HISTORY_VARIANCE))
    row = np.zeros(WIDTH)
    if guesses:  # Each is weighted by its precision.
        row[VARIANCE] = row[RIVAL_VARIANCE] = 1 / sum(1 / variance for _, variance in guesses)
        mean = row[VARIANCE] * sum(mean / variance for mean, variance in guesses)
        row[MEAN] = row[RIVAL_MEAN] = np.clip(mean, *LOG_RATE_RANGE)
    return encode(row)
