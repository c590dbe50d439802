"""Telling an outage of this machine's own network from the failures of sites."""

from collections import Counter

from gpoks.errors import Kind
from gpoks.polling.failures import BROKEN_AFTER
from gpoks.storage.records import StoredResource
from gpoks.units import format_time
from gpoks.worker.outcomes import Failed, Outcome

SILENT_HOSTS = 3  # that used to answer and now do not, with no answer from any other in between
_NO_ANSWER = {Kind.DNS, Kind.CONNECTION, Kind.TIMEOUT}


class NetworkWatch:
    def __init__(self) -> None:
        self.silent_hosts: set[str] = set()
        self._failures: Counter[int] = Counter()  # by resource
        self._since = 0.0
        self._was_told = False

    @property
    def is_down(self) -> bool:
        return len(self.silent_hosts) >= SILENT_HOSTS

    @property
    def warning(self) -> str | None:
        if not self.is_down:
            return None
        return (
            f"no site has answered since {format_time(self._since)}, so this machine's network, DNS or proxy "
            "seems to be down; polls go on, and no resource is blamed"
        )

    def note(self, resource: StoredResource, outcome: Outcome) -> bool:
        """Whether the outcome is a failure that the outage explains."""
        if not (isinstance(outcome.result, Failed) and outcome.result.kind in _NO_ANSWER) or outcome.status:
            if outcome.status and self.silent_hosts:
                self.silent_hosts.clear()
                self._failures.clear()
                self._was_told = False
            return False
        if not self.silent_hosts:
            self._since = outcome.fetched_at
        if resource.health == "ok" and not self.is_down:
            self.silent_hosts.add(resource.host)
        if self.is_down or resource.host in self.silent_hosts:
            self._failures[resource.id] += 1
        return self.is_down

    def needs_a_second_opinion(self, key: int) -> bool:
        """Whether this resource is about to be called broken, while no other host has been heard from."""
        return not self.is_down and self._failures[key] == BROKEN_AFTER - 1

    def notice_for(self, key: int) -> str | None:
        """What to tell subscribers, once: when this resource would have been called broken."""
        return self.warning if self._failures[key] >= BROKEN_AFTER and not self._was_told else None

    def note_told(self) -> None:
        self._was_told = self.is_down
