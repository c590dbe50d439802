"""What a change must meet to be an alert."""

import math
from dataclasses import dataclass
from typing import Annotated, Literal

from gpoks.options import Option


def _check_limit(limit: float | None) -> float | None:
    if limit is not None and not math.isfinite(limit):
        raise ValueError("must be a finite number")
    return limit


def _check_distance(distance: float | str | None) -> float | str | None:
    if distance is None or distance == "":
        return None
    is_share = str(distance).strip().endswith("%")
    try:
        number = float(str(distance).strip().removesuffix("%"))
    except ValueError:
        number = math.nan
    if not 0 < number < math.inf:
        raise ValueError('must be above zero; use a form such as 5, 0.5 or "10%"')
    return f"{number:.12g}%" if is_share else number


@dataclass(frozen=True, slots=True)
class Conditions:
    appears: Annotated[tuple[str, ...], Option("Alert only when one of these texts appears.")] = ()
    disappears: Annotated[tuple[str, ...], Option("Alert only when one of these texts disappears.")] = ()
    only: Annotated[
        Literal["added", "removed"] | None,
        Option("Alert only on lines or entries that are added, or removed."),
    ] = None
    confirm: Annotated[bool, Option("Alert only if the change still stands at a second poll soon after.")] = (
        False
    )
    below: Annotated[float | None, Option("Alert when the value falls below this.", _check_limit)] = None
    above: Annotated[float | None, Option("Alert when the value rises above this.", _check_limit)] = None
    moves_by: Annotated[
        float | str | None,
        Option("Alert when the value is this far (5 or 10%) from that of the last alert.", _check_distance),
    ] = None

    @property
    def awaits_value(self) -> bool:
        return not (self.below is None and self.above is None and self.moves_by is None)

    @property
    def awaits_text(self) -> bool:
        return bool(self.appears or self.disappears)
