"""Taking resources out of the allocator's plan outside their active hours."""

import logging
import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

from gpoks.allocation import Allocator
from gpoks.units.hours import Hours, parse_hours

log = logging.getLogger(__name__)


@dataclass(slots=True)
class _Group:
    hours: Hours
    is_open: bool
    opened_at: float = -math.inf
    keys: set[int] = field(default_factory=set)


class ActiveHours:
    """Resources with the same hours form a group, so that the clock is read once a minute for them all."""

    def __init__(self, allocator: Allocator) -> None:
        self._allocator = allocator
        self._groups: dict[Hours, _Group] = {}
        self._group_of: dict[int, _Group] = {}
        self._minute = 0.0

    def assign(self, loaded: Iterable[int], hours: Mapping[int, str], now: float) -> None:
        """Call it after loading keys, which resumes them. `hours` leaves out those that the user paused."""
        for key in self._group_of.keys() & loaded:
            group = self._group_of.pop(key)
            group.keys.remove(key)
            if not group.keys:
                del self._groups[group.hours]
        for key, text in hours.items():
            try:
                parsed = parse_hours(text)
            except ValueError as error:  # such as a zone that this machine lacks
                log.warning("active hours are not kept", extra={"resource_id": key, "error": str(error)})
                continue
            if parsed not in self._groups:
                self._groups[parsed] = _Group(parsed, parsed.include(now))
            self._group_of[key] = self._groups[parsed]
            self._group_of[key].keys.add(key)
        self._allocator.pause([key for key in hours if self.excludes(key)])

    def follow(self, now: float) -> None:
        if now // 60 == self._minute:
            return
        self._minute = now // 60
        for group in self._groups.values():
            if group.hours.include(now) == group.is_open:
                continue
            group.is_open = not group.is_open
            if group.is_open:
                group.opened_at = now
                self._allocator.resume(group.keys)
            else:
                self._allocator.pause(group.keys)

    def excludes(self, key: int) -> bool:
        return key in self._group_of and not self._group_of[key].is_open

    def count_excluded(self) -> int:
        return sum(len(group.keys) for group in self._groups.values() if not group.is_open)

    def opened_at(self, key: int) -> float:
        return self._group_of[key].opened_at if key in self._group_of else -math.inf
