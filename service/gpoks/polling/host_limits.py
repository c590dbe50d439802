"""Limits on a whole host: its gap, its Crawl-delay, its Retry-After, and whether it is down."""

from collections import Counter
from dataclasses import dataclass, field

from gpoks.allocation import Allocator
from gpoks.errors import Kind
from gpoks.fetching.gate import LONGEST_WAIT
from gpoks.polling.failures import LONGEST_RETRY_AFTER
from gpoks.units import format_duration
from gpoks.worker.outcomes import Failed, Outcome, Skipped

DOWN_AFTER = 3  # distinct resources that fail with no answer from the host in between
SHORTEST_HOLD, LONGEST_HOLD = 2.0, 3600.0
_CRAWL_DELAY_LAPSES = 86_400.0
_UNAVAILABLE = {Kind.DNS, Kind.CONNECTION, Kind.TLS, Kind.TIMEOUT, Kind.THROTTLED}
# A busy host's hold is renewed when it runs out, since a long one would cost the host its allotment.
_BUSY_HOLD = 30.0
_TRANSIT = 1.0  # a request has reached its host once it is answered, or after this long


@dataclass(slots=True)
class _Host:
    crawl_delay: float = 0.0
    throttled_until: float = 0.0
    robots_read_at: float = 0.0
    down_until: float = 0.0
    failing_since: float = 0.0
    failing: set[int] = field(default_factory=set)


class HostLimits:
    """Passes these limits on to the allocator. Only hosts with something to remember take memory.

    One worker keeps gaps by itself. With `many_workers`, a host that has a gap gets one poll at a
    time, and the next a gap after the last request of that poll.
    """

    def __init__(self, allocator: Allocator, host_delay: float, many_workers: bool = False) -> None:
        self._allocator = allocator
        self._host_delay = host_delay
        self._many_workers = many_workers
        self._hosts: dict[str, _Host] = {}
        self._busy: Counter[str] = Counter()
        self._gap_ends: dict[str, float] = {}
        self._sweep_at = 1024
        self._first_gap_ends = 0.0
        self.unsaved: dict[str, tuple[float, float]] = {}

    def restore(self, limits: dict[str, tuple[float, float]], last_request: float) -> None:
        for name, (crawl_delay, throttled_until) in limits.items():
            self._hosts[name] = _Host(crawl_delay, throttled_until)
            self._allocator.set_host_gap(name, self.gap(name))
            self._allocator.hold_host(name, max(throttled_until, last_request + crawl_delay))
            self._gap_ends[name] = last_request + crawl_delay
        self._first_gap_ends = last_request + self._host_delay

    def set_back(self, seconds: float) -> None:
        for host in self._hosts.values():
            host.throttled_until -= seconds
            host.down_until -= seconds
            host.failing_since -= seconds
        self._gap_ends = {name: end - seconds for name, end in self._gap_ends.items()}
        self._first_gap_ends -= seconds

    def gap(self, name: str) -> float:
        host = self._hosts.get(name)
        return max(self._host_delay, host.crawl_delay if host else 0.0)

    def held_until(self, name: str) -> float:
        host = self._hosts.get(name)
        return max(host.throttled_until, host.down_until) if host else 0.0

    def is_exclusive(self, name: str) -> bool:
        return self._many_workers and self.gap(name) > 0

    def _gap_end(self, name: str) -> float:
        return max(self._gap_ends.get(name, 0.0), self._first_gap_ends) if self.is_exclusive(name) else 0.0

    def _hold(self, name: str, now: float) -> None:
        busy = now + _BUSY_HOLD if name in self._busy and self.is_exclusive(name) else 0.0
        self._allocator.hold_host(name, max(self.held_until(name), self._gap_end(name), busy))

    def admits(self, name: str, now: float) -> bool:
        """Whether a poll may begin without breaking the gap; if not, the allocator is told."""
        if self.is_exclusive(name) and (name in self._busy or now < self._gap_end(name)):
            self._hold(name, now)
            return False
        return True

    def refusal(self, name: str, now: float) -> Skipped | None:
        """Why a poll on demand cannot be made soon. A worker knows only of the pauses that it met."""
        if (host := self._hosts.get(name)) and (left := host.throttled_until - now) > 0:
            cause = "asked for a pause with Retry-After"
        elif (left := self._gap_end(name) - now) > LONGEST_WAIT:
            cause = f"gets one request in {format_duration(self.gap(name))}"
        else:
            return None
        return Skipped(f"{name} {cause}; try again in {format_duration(left)}", left)

    def enter(self, name: str, now: float) -> None:
        if self._many_workers:
            self._busy[name] += 1
            if self.gap(name):
                self._hold(name, now)

    def leave(self, name: str, outcome: Outcome) -> None:
        if not self._many_workers:
            return
        self._busy[name] -= 1
        if not self._busy[name]:
            del self._busy[name]
        if gap := self.gap(name):
            now = outcome.fetched_at + min(outcome.duration, _TRANSIT)
            if outcome.sent:
                self._gap_ends[name] = max(self._gap_ends.get(name, 0.0), now + gap)
            self._hold(name, now)
            if len(self._gap_ends) > self._sweep_at:
                self._gap_ends = {host: end for host, end in self._gap_ends.items() if end > now}
                self._sweep_at = max(1024, 2 * len(self._gap_ends))

    def learn(self, name: str, outcome: Outcome, jitter: float, ignores_robots: bool = False) -> None:
        """`name` is the resource's host, which after a redirect is not the one that answered."""
        if outcome.sent:
            now, answerer = outcome.fetched_at + outcome.duration, outcome.host or name
            self._learn_crawl_delay(name, outcome.crawl_delay, ignores_robots, now)
            if answerer != name:
                self._note_answer(name, now)
            self._learn_from_result(answerer, outcome, now, jitter)

    def _learn_crawl_delay(self, name: str, delay: float | None, ignores_robots: bool, now: float) -> None:
        host = self._hosts.get(name) or _Host()
        if delay is not None:
            host.robots_read_at = now
        elif ignores_robots and now - host.robots_read_at > _CRAWL_DELAY_LAPSES:
            delay = 0.0  # Nobody reads the host's robots.txt any more, so nobody would see it change.
        if delay is not None and delay != host.crawl_delay:
            self._hosts[name], host.crawl_delay = host, delay
            self._allocator.set_host_gap(name, self.gap(name))
            self._save(name, now)

    def _learn_from_result(self, name: str, outcome: Outcome, now: float, jitter: float) -> None:
        match outcome.result:
            case Skipped(host_is_paused=True, retry_after=seconds) if seconds:
                self._pause(name, seconds, now)
            case Failed(excused=True) if outcome.status is None:
                pass  # The host was not asked, or this machine is offline.
            case Failed(retry_after=seconds) if seconds:
                self._pause(name, seconds, now)
            case Failed(kind=kind) if kind in _UNAVAILABLE or (outcome.status or 0) >= 500:
                host = self._hosts.setdefault(name, _Host())
                _note_failure(host, outcome.resource_id, now, jitter)
                if host.down_until:
                    self._hold(name, now)
            case _ if outcome.status is not None:
                self._note_answer(name, now)

    def _pause(self, name: str, seconds: float, now: float) -> None:
        host = self._hosts.setdefault(name, _Host())
        host.throttled_until = max(host.throttled_until, now + min(seconds, LONGEST_RETRY_AFTER))
        self._save(name, now)

    def _save(self, name: str, now: float) -> None:
        self.unsaved[name] = self._hosts[name].crawl_delay, self._hosts[name].throttled_until
        self._hold(name, now)

    def _note_answer(self, name: str, now: float) -> None:
        if (host := self._hosts.get(name)) is None:
            return
        host.failing.clear()
        if host.down_until:
            host.down_until = 0.0
            self._hold(name, now)
        if not host.crawl_delay and host.throttled_until <= now:
            del self._hosts[name]


def _note_failure(host: _Host, resource_id: int, now: float, jitter: float) -> None:
    if not host.failing:
        host.failing_since = now
    if len(host.failing) < DOWN_AFTER:
        host.failing.add(resource_id)
    if len(host.failing) == DOWN_AFTER:
        host.down_until = now + min(max(now - host.failing_since, SHORTEST_HOLD), LONGEST_HOLD) * (
            1 - jitter / 2
        )
