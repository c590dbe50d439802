"""Tell a stamp, which says when the page was made, from a time that is news, such as a deadline."""

from gpoks.alerts.noise.memory import Memory
from gpoks.alerts.noise.shapes import key
from gpoks.alerts.noise.value_keys import MovedValue
from gpoks.content.line_values import NUMBER
from gpoks.content.moments import DAY, Moment, moment_of
from gpoks.content.offers.cautions import DEADLINE, DOCUMENT, is_reading_time

_CLOCK_ERROR = 300  # seconds by which a stamp may be off, through a cache or a server's clock
_WIDEST_ZONE = 14 * 3_600
_ZONE_STEP = 1_800


class Stamp:
    """A time that moved forward, and is not known to lie ahead."""

    def __init__(self, value: MovedValue, moment: Moment, now: float | None) -> None:
        self.value, self._moment = value, moment
        self._key = key("stamp", value.path, value.look, value.slot, value.labels[0] if value.is_bare else "")
        self._lead = None if now is None else round(moment.seconds - now)

    def is_proven(self, memory: Memory) -> bool:
        """Whether it has moved alone often enough, for a time with its other signs."""
        times, followed_clock = memory.get(self._key, 2) or (0, 0)
        moment = self._moment
        if self._follows_clock and followed_clock >= 2:
            return True
        labelled = is_reading_time(self.value.name)
        # Without a zone, a time within hours of the poll could as well lie ahead, like a bus's arrival.
        surely_past = moment.has_date and (
            moment.has_zone or self._lead is None or self._lead < -_WIDEST_ZONE
        )
        if moment.machine_made and (labelled or (surely_past and self.value.new.sort != NUMBER)):
            return times >= 1
        return labelled and times >= 2

    def moved_alone(self, memory: Memory) -> None:
        times, followed_clock = memory.get(self._key, 2) or (0, 0)
        memory.put(self._key, min(times + 1, 9), min(followed_clock + 1, 9) if self._follows_clock else 0)

    @property
    def _follows_clock(self) -> bool:
        """Whether it is the time of the poll, in some time zone."""
        if self._lead is None or (self._moment.has_date and abs(self._lead) > _WIDEST_ZONE + _CLOCK_ERROR):
            return False
        exact = self._moment.has_zone and self._moment.has_date
        lag = 30 - self._lead if exact else (30 - self._lead) % _ZONE_STEP
        return 0 <= lag <= (_CLOCK_ERROR if exact else 120)


def stamp_of(value: MovedValue, now: float | None) -> Stamp | None:
    old, new = moment_of(value.old), moment_of(value.new)
    if old is None or new is None or not (old.has_clock and new.has_clock):
        return None
    advance = new.seconds - old.seconds if new.has_date else (new.seconds - old.seconds) % DAY
    leeway = _CLOCK_ERROR if new.has_zone else _WIDEST_ZONE
    if advance < 0 or (now is not None and new.has_date and new.seconds > now + leeway):
        return None
    if value.new.sort == NUMBER and not _names_a_time(value.name):
        return None
    return None if DEADLINE.search(value.name) or DOCUMENT.search(value.name) else Stamp(value, new, now)


def _names_a_time(name: str) -> bool:
    """A count can be as large as a Unix time."""
    return any(
        word.strip('":').lower() in ("at", "time", "timestamp", "ts", "updated") for word in name.split()
    )
