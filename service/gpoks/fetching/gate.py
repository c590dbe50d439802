"""Spaces the requests to each host, caps how many are open, and keeps the pauses that hosts ask for."""

import asyncio
import math
from dataclasses import dataclass, field

from gpoks.clock import Clock
from gpoks.errors import Kind, PollError
from gpoks.units import format_duration

LONGEST_WAIT = 60.0  # a job that would wait longer for a Crawl-delay is given back
_TRANSIT = 0.05  # the share of a gap that is allowed for a request to reach the server
_NEWS = 5.0  # how long the coordinator may take to hear of a pause
_REMEMBER = 60.0  # a Crawl-delay is learned only after the first request that it applies to


class TurnedAway(PollError):
    """The gate did not let a request through, so its host was not asked."""


class NotNow(TurnedAway):
    """Turned away for a reason that the coordinator knows, or is about to learn."""


@dataclass(slots=True)
class _Host:
    slots: asyncio.Semaphore
    queue: asyncio.Lock = field(default_factory=asyncio.Lock)
    users: int = 0
    gap: float = 0.0
    admitted: float = -math.inf  # when the last request began to connect
    sent: float = -math.inf  # when the last request was written, which a handshake makes later
    paused_at: float = -math.inf
    paused_until: float = -math.inf
    last_pause: int = 0  # the gate's count of pauses when this host last asked for one


class HostGate:
    def __init__(self, delay: float, connections: int, clock: Clock) -> None:
        self.delay = delay
        self.now = clock.monotonic
        self.pauses = 0
        self._connections = connections
        self._hosts: dict[str, _Host] = {}
        self._sweep_at = 1024

    def __len__(self) -> int:
        return len(self._hosts)

    def host(self, key: str) -> _Host:
        if (host := self._hosts.get(key)) is None:
            if len(self._hosts) >= self._sweep_at:
                self._sweep()
            host = self._hosts[key] = _Host(asyncio.Semaphore(self._connections))
        return host

    def _sweep(self) -> None:
        now = self.now()
        self._hosts = {
            key: host
            for key, host in self._hosts.items()
            if host.users
            or now < host.paused_until
            or now < max(host.admitted, host.sent) + max(host.gap, _REMEMBER)
        }
        self._sweep_at = max(1024, 2 * len(self._hosts))


class Admission:
    """One request's passage through the gate, as an async context manager.

    `patient` waits out a Crawl-delay of any length. `since` is `HostGate.pauses` when the job began: a
    later pause turns the request away even if it named no time.
    """

    def __init__(self, gate: HostGate, key: str, crawl_delay: float, *, patient: bool, since: float) -> None:
        self._gate, self._key, self._patient, self._since = gate, key, patient, since
        self._gap = max(gate.delay, crawl_delay)
        self._sent = -math.inf

    async def __aenter__(self) -> "Admission":
        host = self._host = self._gate.host(self._key)
        self._due(connected=False)  # a refusal need not queue
        host.users += 1
        try:
            async with host.queue:
                await host.slots.acquire()
                try:
                    await self._wait(connected=False)
                except BaseException:
                    host.slots.release()
                    raise
                host.admitted, host.gap = self._gate.now(), self._gap
        except BaseException:
            host.users -= 1
            raise
        return self

    async def __aexit__(self, *_: object) -> None:
        host = self._host
        host.users -= 1
        host.slots.release()
        # The server saw the request some time between its writing and now.
        host.sent = max(host.sent, min(self._gate.now(), self._sent + _TRANSIT * self._gap))

    @property
    def early(self) -> bool:
        """Whether `sending` will have to wait."""
        return self._host.sent + self._gap > self._gate.now()

    async def sending(self) -> None:
        """Once connected: a slow handshake may have brought two requests together."""
        await self._wait(connected=True)
        self._host.sent = self._sent = self._gate.now()

    def count_from_answer(self) -> None:
        """Make the next gap certain, at the cost of this request's time. For rare requests."""
        self._host.sent = max(self._host.sent, self._gate.now())

    def pause(self, seconds: float | None) -> None:
        self._gate.pauses += 1
        self._host.last_pause, self._host.paused_at = self._gate.pauses, self._gate.now()
        self._host.paused_until = max(self._host.paused_until, self._gate.now() + (seconds or 0))

    def _check_pause(self) -> None:
        host, now = self._host, self._gate.now()
        overtaken = host.last_pause > self._since
        if (left := host.paused_until - now) > 0:
            # A job that comes late shows that the coordinator does not know: an error tells it.
            raise (NotNow if overtaken or now < host.paused_at + _NEWS else TurnedAway)(
                Kind.THROTTLED,
                f"{self._key} asked for a pause with Retry-After; try again in {format_duration(left)}",
                left,
            )
        if overtaken:
            raise NotNow(Kind.THROTTLED, f"{self._key} asked for fewer requests; try again later")

    def _due(self, *, connected: bool) -> float:
        """When the request may go on. Raises if it should not wait for that."""
        self._check_pause()
        host = self._host
        gap = max(self._gap, host.gap)
        due = (host.sent if connected else max(host.sent, host.admitted)) + gap
        if gap > self._gate.delay and not self._patient and (left := due - self._gate.now()) > LONGEST_WAIT:
            raise NotNow(
                Kind.THROTTLED,
                f"robots.txt of {self._key} sets a Crawl-delay of {format_duration(gap)}; "
                f"try again in {format_duration(left)}",
                left,
            )
        return due

    async def _wait(self, *, connected: bool) -> None:
        reached = -math.inf  # lets the wait end under a simulated clock that stands still
        while (due := self._due(connected=connected)) > max(reached, now := self._gate.now()):
            await asyncio.sleep(due - now + 0.001)  # uvloop rounds to milliseconds
            reached = due
