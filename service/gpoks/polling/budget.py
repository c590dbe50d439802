"""The budget as a token bucket too shallow to hold a burst."""

# A poll on demand is made at once and repaid by the scheduled ones, up to this many seconds' worth.
GREATEST_DEBT = 5.0
SHORTEST_TICK, LONGEST_TICK = 0.05, 0.25
# A tick has a fixed cost of several polls, so a large budget is spent in fewer and fuller ticks.
_LARGE_BUDGET = 200.0
_LATE_TICK = 0.15


def tick_length(budget: float) -> float:
    if budget >= _LARGE_BUDGET:
        return _LATE_TICK / 2  # One may be missed without losing any of the budget.
    return min(max(1 / budget, SHORTEST_TICK), LONGEST_TICK)


class Bucket:
    """In any T seconds it grants at most `rate * T + depth` polls. `now` is monotonic."""

    def __init__(self, rate: float, now: float, credit: float = 0.0) -> None:
        self.rate = rate
        self._credit = credit
        self._filled_at = now

    @property
    def depth(self) -> float:
        """One poll, and what a late tick earns: at most 2 polls, or 1 and 0.15 s of the budget."""
        return 1 + max(tick_length(self.rate), _LATE_TICK) * self.rate

    def available(self, now: float) -> int:
        self._credit = min(self._credit + (now - self._filled_at) * self.rate, self.depth)
        self._filled_at = now
        return max(int(self._credit + 1e-9), 0)

    def spend(self, polls: int) -> None:
        self._credit = max(self._credit - polls, -max(GREATEST_DEBT * self.rate, 1))
