"""Time, behind a seam that simulations replace."""

import time


class Clock:
    def now(self) -> float:
        """Unix seconds; may jump either way."""
        return time.time()

    def monotonic(self) -> float:
        """Seconds that only ever advance, for the budget and for deadlines."""
        return time.monotonic()
