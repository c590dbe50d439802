"""What outcomes say about a whole host: its Crawl-delay, its Retry-After, and whether it is down."""

from dataclasses import dataclass, field

from gpoks.allocation import Allocator
from gpoks.errors import Kind
from gpoks.polling.decide import LONGEST_RETRY_AFTER
from gpoks.polling.messages import Outcome

DOWN_AFTER = 3  # distinct resources that fail with no answer from the host in between
SHORTEST_HOLD, LONGEST_HOLD = 2.0, 3600.0
_UNREACHABLE = {Kind.DNS, Kind.CONNECTION, Kind.TLS, Kind.TIMEOUT, Kind.THROTTLED}


@dataclass(slots=True)
class _Host:
    crawl_delay: float = 0.0
    throttled_until: float = 0.0
    down_until: float = 0.0
    failing_since: float = 0.0
    failing: set[int] = field(default_factory=set)


class Hosts:
    """Passes these limits on to the allocator. Only hosts with something to remember take memory."""

    def __init__(self, allocator: Allocator, host_delay: float) -> None:
        self._allocator = allocator
        self._host_delay = host_delay
        self._hosts: dict[str, _Host] = {}
        self.unsaved: dict[str, tuple[float, float]] = {}

    def restore(self, limits: dict[str, tuple[float, float]], last_request: float) -> None:
        for name, (crawl_delay, throttled_until) in limits.items():
            self._hosts[name] = _Host(crawl_delay, throttled_until)
            self._allocator.set_host_gap(name, self.gap(name))
            self._allocator.hold_host(name, max(throttled_until, last_request + crawl_delay))

    def gap(self, name: str) -> float:
        host = self._hosts.get(name)
        return max(self._host_delay, host.crawl_delay if host else 0.0)

    def held_until(self, name: str) -> float:
        host = self._hosts.get(name)
        return max(host.throttled_until, host.down_until) if host else 0.0

    def learn(self, name: str, outcome: Outcome, jitter: float) -> None:
        if name not in self._hosts and not outcome.error and not outcome.crawl_delay:
            return
        host = self._hosts.setdefault(name, _Host())
        saved, held = (host.crawl_delay, host.throttled_until), self.held_until(name)
        now, error = outcome.fetched_at + outcome.duration, outcome.error
        if outcome.crawl_delay is not None and outcome.crawl_delay != host.crawl_delay:
            host.crawl_delay = outcome.crawl_delay
            self._allocator.set_host_gap(name, self.gap(name))
        if error and error.retry_after:
            host.throttled_until = max(
                host.throttled_until, now + min(error.retry_after, LONGEST_RETRY_AFTER)
            )
        elif error and (error.kind in _UNREACHABLE or (outcome.status or 0) >= 500):
            _note_failure(host, outcome.resource_id, now, jitter)
        elif outcome.status is not None:
            host.failing.clear()
            host.down_until = 0.0
        if self.held_until(name) != held:
            self._allocator.hold_host(name, self.held_until(name))
        if (host.crawl_delay, host.throttled_until) != saved:
            self.unsaved[name] = host.crawl_delay, host.throttled_until
        if not host.crawl_delay and not host.failing and host.throttled_until <= now:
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
