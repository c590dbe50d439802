"""What a change must meet to be an alert."""

from dataclasses import dataclass
from typing import Annotated, Literal

from gpoks.options import Option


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

    @property
    def awaits_text(self) -> bool:
        return bool(self.appears or self.disappears)
