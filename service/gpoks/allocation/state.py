"""One resource's posterior as bytes: a version, little-endian floats and a CRC-32."""

import math
import zlib
from collections.abc import Iterable, Sequence

import numpy as np

from gpoks.allocation import posterior
from gpoks.allocation.arrays import Flags, Floats
from gpoks.allocation.posterior import MEAN, RIVAL_MEAN, RIVAL_VARIANCE, VARIANCE, WIDTH
from gpoks.allocation.records import finite, not_negative

_VERSION = b"\x01"
_SIZE = 1 + 4 * WIDTH + 4
_DAMAGED = np.full(WIDTH, np.nan, "<f4").tobytes()
_GUESS_VARIANCE = 1.5**2
_HISTORY_VARIANCE = 0.5**2  # the other monitor missed changes, or counted noise
_RECENT_VERSIONS = 30


def encode(row: Floats) -> bytes:
    body = _VERSION + row.astype("<f4", copy=False).tobytes()
    return body + zlib.crc32(body).to_bytes(4, "little")


def _payload(state: bytes) -> bytes:
    whole = isinstance(state, bytes | bytearray | memoryview) and len(state) == _SIZE
    if whole and state[:1] == _VERSION and zlib.crc32(state[:-4]).to_bytes(4, "little") == state[-4:]:
        return state[1:-4]
    return _DAMAGED


def decode(states: Sequence[bytes]) -> tuple[Floats, Flags]:
    """Rows of the posterior's table, and which of them were damaged and are blank."""
    table = np.frombuffer(b"".join(map(_payload, states)), "<f4").reshape(-1, WIDTH).copy()
    damaged: Flags = np.asarray(~((table >= posterior.LEAST) & (table <= posterior.GREATEST)).all(axis=1))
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
        guesses.append((math.log(max(not_negative("prior_rate", prior_rate), 1e-9)), _GUESS_VARIANCE))
    times = sorted({time for time in history if finite("a time in history", time) <= now})
    times = times[-_RECENT_VERSIONS:]
    if times and now > times[0]:
        changes = len(times) - 0.5
        guesses.append((math.log(changes) - math.log(now - times[0]), 1 / changes + _HISTORY_VARIANCE))
    row = np.zeros(WIDTH)
    if guesses:
        row[VARIANCE] = row[RIVAL_VARIANCE] = 1 / sum(1 / variance for _, variance in guesses)
        mean = row[VARIANCE] * sum(mean / variance for mean, variance in guesses)
        row[MEAN] = row[RIVAL_MEAN] = np.clip(mean, *posterior.LOG_RATE_RANGE)
    return encode(row)
