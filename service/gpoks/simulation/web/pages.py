"""Simulated pages, and when they change. Times are seconds since the web began."""

import bisect
import hashlib
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

from gpoks.units import parse_duration

HTML = "text/html; charset=utf-8"

Duration = str | float
Render = Callable[[int, int], str]  # takes the version, and the number of requests so far


def uniform(*key: object) -> float:
    """A number in (0, 1) that the key alone decides. A generator for each page would take 2.5 KB."""
    digest = hashlib.blake2b(repr(key).encode(), digest_size=6).digest()
    return (int.from_bytes(digest) + 0.5) / 2**48


@dataclass(frozen=True, slots=True)
class Poisson:
    """Changes at random moments, at each of `rates` in turn for `period` seconds."""

    rates: Sequence[float]
    period: float = 1.0

    @classmethod
    def every(cls, interval: Duration | None) -> "Poisson":
        if interval is None:
            return cls([0.0])
        if not (seconds := parse_duration(interval)):
            raise ValueError("every: must be above zero, or None for a page that never changes")
        return cls([1 / seconds])

    def rate(self, time: float) -> float:
        return self.rates[int(time // self.period) % len(self.rates)]

    def expected(self, time: float) -> float:
        """The number of changes up to `time`, on average."""
        periods, rest = divmod(time, self.period)
        rounds, phase = divmod(int(periods), len(self.rates))
        return self.period * (rounds * sum(self.rates) + sum(self.rates[:phase])) + rest * self.rates[phase]

    def gap(self, *key: object) -> float:
        """By how much `expected` grows from one change to the next."""
        return -math.log(uniform(*key))


@dataclass(frozen=True, slots=True)
class Recorded:
    """Changes at the given moments, starting over after `horizon`."""

    times: Sequence[float]
    horizon: float

    def rate(self, time: float) -> float:
        return len(self.times) / self.horizon

    def expected(self, time: float) -> float:
        rounds, rest = divmod(time, self.horizon)
        return rounds * len(self.times) + (bisect.bisect_right(self.times, rest) if time else 0)

    def gap(self, *key: object) -> float:
        return 1.0


def numbered(version: int, requests: int) -> str:
    return f"<!doctype html><title>Simulated page</title><p>This is version {version + 1}.</p>"


@dataclass(frozen=True, slots=True)
class PageSpec:
    url: str
    changes: Poisson | Recorded
    fields: dict[str, Any] = field(default_factory=dict)  # of the resource that watches it
    render: Render = numbered
    content_type: str = HTML
    etag: bool = True
    missing: Callable[[float], bool] = lambda time: False  # when it answers 404


class Page:
    """When it changes depends on the seed and its URL, and not on when it is polled.

    Set `status` to make it fail, and back to 200 to mend it.
    """

    def __init__(self, spec: PageSpec, seed: int, now: Callable[[], float]) -> None:
        self.spec, self.url = spec, spec.url
        self.status = 200
        self.requests = 0
        self.served: int | None = None  # the version that was last fetched
        self.changed_at = 0.0  # as of the last look at `version`
        self._unseen = 0  # changes since it was last fetched
        self._unseen_times = 0.0  # the sum of their times
        self._seed, self._now, self._changes = seed, now, spec.changes
        self._version = 0
        self._next = self._changes.expected(now()) + self._gap()

    def __repr__(self) -> str:
        return f"Page({self.url!r})"

    def _gap(self) -> float:
        return self._changes.gap(self._seed, self.url, self._version)

    @property
    def version(self) -> int:
        """How many times it has changed."""
        reached = self._changes.expected(self._now())
        while self._next <= reached:
            # Exact while the rate is steady.
            ago = (reached - self._next) / self.rate if self.rate else 0.0
            self._note_change(max(self._now() - ago, self.changed_at))
            self._next += self._gap()
        return self._version

    def _note_change(self, time: float) -> None:
        self._version += 1
        self._unseen += 1
        self._unseen_times += time
        self.changed_at = time

    def unseen(self) -> tuple[int, float]:
        """The changes since it was last fetched: how many, and the sum of the seconds they have waited."""
        return (self._unseen, self._unseen * self._now() - self._unseen_times) if self.version else (0, 0.0)

    def serve(self) -> int:
        """Gives the version, as to a request."""
        self.served = self.version
        self.requests += 1
        self._unseen, self._unseen_times = 0, 0.0
        return self.served

    @property
    def rate(self) -> float:
        """Changes a second, just now."""
        return self._changes.rate(self._now())

    def change(self) -> None:
        """Change once, now."""
        self._version = self.version
        self._note_change(self._now())

    def change_every(self, interval: Duration | None) -> None:
        """From now on, change at random moments this far apart on average; never, for None."""
        self._version, self._changes = self.version, Poisson.every(interval)
        self._next = self._changes.expected(self._now()) + self._gap()
