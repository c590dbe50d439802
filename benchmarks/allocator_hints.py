"""What a sitemap gains: 2,000 pages that change monthly, 500 polls a day, and the default intervals.

    python benchmarks/allocator_hints.py [--days 40] [--seed 0] [--objectives changes delay]

The baselines and the sitemap's own polls come out of the budget. A change counts from its page's baseline.
"""

import argparse

import numpy as np

from gpoks.allocation import Allocator, Resource

START, HOUR, DAY, TICK = 1.7e9, 3600, 86_400, 600
PAGES, RATE, BUDGET = 2000, 1 / (30 * DAY), 500 / DAY
SITEMAP = "sitemap"


def run(sitemap: str, objective: str, days: float, seed: int) -> tuple[float, float]:
    """The mean delay in seconds, and the sitemap's polls a day."""
    rng = np.random.default_rng(seed)
    allocator = Allocator(BUDGET, objective, seed=seed, host_gap=1, lookahead=TICK)
    allocator.load([Resource(key, None, host="site") for key in range(PAGES)], START)
    if sitemap != "none":
        allocator.load([Resource(SITEMAP, None, host="site")], START)
        allocator.cover(SITEMAP, range(PAGES), START)
    unseen, moved, has_baseline = np.zeros(PAGES), np.zeros(PAGES, bool), np.zeros(PAGES, bool)
    credit = waited = changes = readings = 0
    for now in np.arange(START + TICK, START + days * DAY, TICK).tolist():
        new = rng.poisson(RATE * TICK, PAGES)
        moved |= (new > 0) | (sitemap == "lying")
        new *= has_baseline
        waited += (unseen.sum() + new.sum() / 2) * TICK
        changes += new.sum()
        unseen += new
        count, credit = divmod(credit + BUDGET * TICK, 1)
        for key in allocator.next(now, int(count)):
            if key == SITEMAP:
                if readings:
                    allocator.hint_many(moved.nonzero()[0].tolist(), now)
                allocator.observe(key, now, False)
                moved[:], readings = False, readings + 1
            else:  # The first observation of a key is taken as its baseline.
                allocator.observe(key, now, bool(unseen[key]))
                unseen[key], has_baseline[key] = 0, True
    return waited / changes, readings / days


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--days", type=float, default=40)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--objectives", nargs="+", choices=["changes", "delay"], default=["changes", "delay"])
    arguments = parser.parse_args()
    for objective in arguments.objectives:
        without = None
        for sitemap in "none", "honest", "lying":
            delay, readings = run(sitemap, objective, arguments.days, arguments.seed)
            without = without or delay
            figures = f"delay {delay / HOUR:5.2f} h, {delay / without:.3f}x  read {readings:3.0f} times a day"
            print(f"{objective:7}  sitemap {sitemap:6}  {figures}", flush=True)


if __name__ == "__main__":
    main()
