"""What a render gives, and what is kept of a sign-in so that the next one can leave out its steps."""

import json
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from gpoks.fetching.steps import Step
from gpoks.worker.backend import Download
from gpoks.worker.browser.exchanges import Exchange


@dataclass(slots=True)
class Session:
    url: str = field(repr=False)  # where to begin
    landing: str = field(repr=False)  # where that leads while the session lasts
    steps_done: int  # how many of the first steps made the sign-in
    signs_of_expiry: list[str]  # selectors of those steps that a signed-in page does not show
    denied: set[str]  # places that refuse us even when signed in
    storage: Any = field(default=None, repr=False)  # cookies, localStorage and IndexedDB
    tab_storage: tuple[str, dict[str, str]] = field(default=("", {}), repr=False)  # origin, sessionStorage

    def script(self) -> str:
        """Puts sessionStorage back, which Playwright's storage state leaves out."""
        origin, items = map(json.dumps, self.tab_storage)
        return (
            f"if (location.origin === {origin} && !sessionStorage.length)"
            f" for (const item of Object.entries({items})) sessionStorage.setItem(...item);"
        )

    @property
    def size(self) -> int:
        return len(json.dumps([self.storage, self.tab_storage]))


@dataclass(slots=True)
class Rendered:
    download: Download
    exchanges: list[Exchange] = field(repr=False)
    is_repeatable: bool  # whether the same answers should give the same page, and may be asked for again
    session: Session | None = None


class SessionExpired(Exception):
    """The page must be rendered again, with all its steps."""


def end_of_form(steps: Sequence[Step], filled: int) -> int:
    """The number of the click that submits the field that step number `filled` fills; 0 if none does."""
    return next((number for number, step in enumerate(steps, 1) if number > filled and "click" in step), 0)
