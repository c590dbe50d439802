"""Following a price or another number: whether a move is an alert, and how to say it."""

from decimal import Decimal
from typing import NamedTuple, Self

from gpoks.alerts.conditions import Conditions
from gpoks.content.measures import Measure, format_amount

_LONGEST_NAME = 80


class Track(NamedTuple):
    """What is remembered of a resource's values. It is stored, and so has its numbers as text."""

    last: str | None = None  # the last that was known, also while the page shows none
    currency: str | None = None
    in_stock: bool | None = None  # the last that was known
    shown: bool = False  # whether the page showed `last` at the latest poll
    reference: str | None = None  # at the last alert, or the baseline
    lowest: str | None = None
    highest: str | None = None

    @property
    def last_value(self) -> Decimal | None:
        return None if self.last is None else Decimal(self.last)

    def after(self, measure: Measure, alerted: bool = False) -> Self:
        is_unknown = measure.in_stock is None and not _lost_its_notice(self, measure)
        in_stock = self.in_stock if is_unknown else measure.in_stock
        if (value := measure.value) is None:
            return self._replace(in_stock=in_stock, shown=False)
        text, currency = str(value), measure.currency or self.currency
        if self.last is None or _changes_currency(self, measure):
            return type(self)(text, currency, in_stock, True, text, text, text)
        lowest, highest = min(Decimal(self.lowest or text), value), max(Decimal(self.highest or text), value)
        reference = text if alerted else self.reference
        return type(self)(text, currency, in_stock, True, reference, str(lowest), str(highest))


class ValueMove(NamedTuple):
    """A change, as far as the value goes."""

    fires: bool  # whether it is what the value's conditions wait for, or defeats them
    summary: str | None


def move_of(
    track: Track, measure: Measure, conditions: Conditions, name: str | None, has_new_digits: bool = False
) -> ValueMove:
    """`has_new_digits` says that the changed lines have numbers, of which one may be the value, unread."""
    old, new = track.last_value, measure.value
    is_back = measure.in_stock is True and track.in_stock is False
    parts = ["back in stock"] if is_back else []
    if _lost_its_notice(track, measure):
        is_back, parts = True, ["no longer marked as sold out"]
    if measure.in_stock is False and track.in_stock is not False:
        parts.append("sold out")
    if new is None:
        # The user must hear that the conditions are blind, though a product that is sold out needs no price.
        fires = measure.in_stock is not False and (track.shown or old is None or has_new_digits)
        if fires and conditions.awaits_value:
            parts.append("no single number to compare")
    elif old is None or _changes_currency(track, measure):
        fires = old is not None or _is_beyond(new, conditions)
        parts.append(f"now {_amount(new, measure.currency)}")
    elif _was_misread(old, new):
        fires = True
        parts.append(
            f"now {_amount(new, measure.currency)}; the earlier {old} may have meant {old * 1000:.0f}"
        )
    else:
        reference = Decimal(track.reference or old)
        moved_far = _has_moved(reference, new, conditions.moves_by)
        fires = moved_far or _crosses(old, new, conditions)
        start = reference if moved_far else old
        parts.append(
            _describe(start, new, track, measure, conditions)
            if new != start
            else _amount(new, measure.currency)
        )
    label = " ".join((name or "").split())[:_LONGEST_NAME].strip()
    return ValueMove(fires or is_back, (f"{label}: " if label else "") + ", ".join(parts) if parts else None)


def why_no_alert(track: Track, measure: Measure, conditions: Conditions) -> str:
    """For a change that meets none of the conditions on the value."""
    values = [track.last_value, measure.value]

    def spelled(limit: float | str | None) -> str:
        return str(limit).removesuffix(".0")

    sides = ("below", conditions.below, _is_below), ("above", conditions.above, _is_above)
    for side, limit, is_past in sides:
        if all(value is not None and is_past(value, conditions) for value in values):
            further = f", and did not move by {spelled(conditions.moves_by)}" if conditions.moves_by else ""
            return f"The value was {side} {spelled(limit)} already{further}."
    moves = {"fall below": conditions.below, "rise above": conditions.above, "move by": conditions.moves_by}
    wanted = [f"{words} {spelled(limit)}" for words, limit in moves.items() if limit is not None]
    return f"The value did not {' or '.join(wanted)} with this change."


def _lost_its_notice(track: Track, measure: Measure) -> bool:
    """Many shops say when a product is sold out, and only show its price when it is not."""
    return track.in_stock is False and measure.in_stock is None and measure.value is not None


def _changes_currency(track: Track, measure: Measure) -> bool:
    return None not in (track.currency, measure.currency) and track.currency != measure.currency


def _was_misread(old: Decimal, new: Decimal) -> bool:
    """Whether "1.099" became "999": its mark then parted thousands, whatever the page's language says."""
    return old.as_tuple().exponent == -3 and 1 <= old < 1000 and new > 100 * old


def _is_below(value: Decimal, conditions: Conditions) -> bool:
    return conditions.below is not None and value < Decimal(str(conditions.below))


def _is_above(value: Decimal, conditions: Conditions) -> bool:
    return conditions.above is not None and value > Decimal(str(conditions.above))


def _is_beyond(value: Decimal, conditions: Conditions) -> bool:
    return _is_below(value, conditions) or _is_above(value, conditions)


def _crosses(old: Decimal, new: Decimal, conditions: Conditions) -> bool:
    return any(
        is_past(new, conditions) and not is_past(old, conditions) for is_past in (_is_below, _is_above)
    )


def _has_moved(reference: Decimal, value: Decimal, distance: float | str | None) -> bool:
    if distance is None or value == reference:
        return False
    if isinstance(distance, str):
        return abs(value - reference) >= abs(reference) * Decimal(distance.removesuffix("%")) / 100
    return abs(value - reference) >= Decimal(str(distance))


def _amount(value: Decimal, currency: str | None) -> str:
    return f"{format_amount(value, currency)} {currency or ''}".strip()


def _describe(old: Decimal, new: Decimal, track: Track, measure: Measure, conditions: Conditions) -> str:
    text = f"{format_amount(old, measure.currency)} → {_amount(new, measure.currency)}"
    if old > 0:
        percent = abs(new - old) / old * 100
        text += f" ({'−' if new < old else '+'}{percent:.{0 if percent >= 1 else 2}f}%)"
    if new < Decimal(track.lowest or old):
        return f"{text}, the lowest seen"
    if new > Decimal(track.highest or old) and conditions.above is not None:
        return f"{text}, the highest seen"
    return text
