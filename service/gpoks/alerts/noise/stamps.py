"""Tell a stamp, which says when the page was made, from a time that is news, such as a deadline."""

from gpoks.alerts.noise.memory import NoiseMemory
from gpoks.alerts.noise.shapes import key
from gpoks.alerts.noise.value_keys import MovedValue
from gpoks.content.line_values import NUMBER
from gpoks.content.moments import Moment, moment_of
from gpoks.content.offers.cautions import DEADLINE, DOCUMENT, names_a_time, names_an_event, says_updated
from gpoks.content.time_words import DAY

# All in seconds.
_CLOCK_ERROR = 300  # by which a stamp may be off, through a cache or a server's clock
_WIDEST_ZONE = 14 * 3_600
_ZONE_STEP = 1_800
_MOST_LAG = 90  # behind the poll, for a time of no known zone to count as following the clock


class Stamp:
    """A time that moved forward, and is not known to lie ahead."""

    def __init__(
        self, value: MovedValue, old: Moment, new: Moment, memory: NoiseMemory, now: float | None
    ) -> None:
        self._value, self._moment, self._memory = value, new, memory
        self._key = key("stamp", value.path, value.look, value.slot, value.labels[0] if value.is_bare else "")
        self._lead = None if now is None else new.seconds - now
        self._times_alone, times_on_clock, last = memory.get(self._key, 3) or (0, 0, 0)
        unbroken = times_on_clock if last == int(old.seconds) else 0
        self._times_on_clock = unbroken + 1 if self._shows_the_present() else 0

    @property
    def is_proven(self) -> bool:
        """Whether it has moved often enough, for a time with its other signs."""
        moment = self._moment
        if self._times_on_clock >= 3:
            return True
        labelled = moment.has_clock and says_updated(self._value.name)
        # Without a zone, a time within hours of the poll could as well lie ahead, like a bus's arrival.
        is_past = moment.has_date and (moment.has_zone or self._lead is None or self._lead < -_WIDEST_ZONE)
        # The time of "the last earthquake" is as exact as a stamp, and is news.
        unremarkable = self._value.new.sort != NUMBER and not names_an_event(self._value.name)
        if moment.machine_made and (labelled or (is_past and unremarkable)):
            return self._times_alone >= 1
        return labelled and self._times_alone >= 2

    def remember(self, *, alone: bool) -> None:
        times_alone = self._times_alone + alone
        if times_alone or self._times_on_clock:
            self._memory.put(self._key, times_alone, self._times_on_clock, int(self._moment.seconds))

    def _shows_the_present(self) -> bool:
        """Whether it is the time or the date of the poll, in some time zone."""
        lead, moment = self._lead, self._moment
        if lead is None:
            return False
        if not moment.has_clock:
            return -DAY - _WIDEST_ZONE < lead <= _WIDEST_ZONE
        if moment.has_date and moment.has_zone:
            return abs(lead) <= _CLOCK_ERROR
        if moment.has_date and abs(lead) > _WIDEST_ZONE + _MOST_LAG:
            return False
        return (_MOST_LAG + lead) % _ZONE_STEP <= _MOST_LAG + 30


def stamp_of(value: MovedValue, memory: NoiseMemory, now: float | None) -> Stamp | None:
    old, new = moment_of(value.old), moment_of(value.new)
    if old is None or new is None or (old.has_date, old.has_clock) != (new.has_date, new.has_clock):
        return None
    # Where nothing else is watched, this is what the user came for.
    if len(value.line.new.values) == 1 and value.page.text.strip("{}[] \n") == value.text.strip():
        return None
    leeway = _CLOCK_ERROR if new.has_zone else _WIDEST_ZONE
    if new.has_date and (new.seconds < old.seconds or (now is not None and new.seconds > now + leeway)):
        return None
    # A count can be as large as a Unix time.
    if value.new.sort == NUMBER and not names_a_time(value.name):
        return None
    if DEADLINE.search(value.name) or DOCUMENT.search(value.name):
        return None
    # "Last updated" with a bare date is how a document tells of a new edition.
    if not new.has_clock and says_updated(value.name):
        return None
    return Stamp(value, old, new, memory, now)
