"""Measure what a sitemap does to the delay, through the whole service on the virtual clock.

    python benchmarks/sitemap.py [--days 40] [--seed 0] [--objective changes] [--batch 1]

2,000 pages of one host change monthly, and there are 500 polls a day, those of the sitemap included.
With --batch, that many polls are made at a time, which is quicker and adds to the shortest delays.
The first half of the days is left out. The exit status is 1 if a target is missed.
"""

import argparse
import asyncio
import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parent.parent))

from gpoks.polling.budget import Bucket
from gpoks.testing import Simulation

PAGES, BUDGET, DAY = 2000, 500, 86_400
SITEMAP = "https://library.example/sitemap.xml"
LEAST_GAIN, MOST_LOSS = 20, 1.1


def waiting(sim):
    """Changes so far, and the seconds that they have waited, whether or not they have been found."""
    unseen = [page.unseen() for page in sim.pages]
    return [sum(each) for each in zip(sim.web.delays, *unseen, strict=True)]


async def mean_delay(sitemap, options):
    async with Simulation(
        seed=options.seed,
        budget=f"{BUDGET}/day",
        objective=options.objective,
        host_delay=0,
        host_connections=100,
    ) as sim:
        urls = [sim.page(f"https://library.example/{n}", "30d").url for n in range(PAGES)]
        (await sim.api.post("/v1/import", content="\n".join(urls))).raise_for_status()
        if sitemap != "no":
            await sim.source(SITEMAP, lies=sitemap == "a lying")
        half, step = options.days / 2 * DAY, options.batch * DAY / BUDGET
        await sim.advance(half, step)
        before = waiting(sim)
        await sim.advance(half, step)
        changes, seconds = (late - early for early, late in zip(before, waiting(sim), strict=True))
        polls = sim.polls(last=half)
    readings = sum(visit.url == SITEMAP for visit in polls)
    print(
        f"With {sitemap} sitemap: a mean delay of {seconds / changes / 3600:.2f} h over {changes} changes; "
        f"{len(polls) / half * DAY:.0f} polls a day, {readings / half * DAY:.1f} of them of the sitemap",
        flush=True,
    )
    return seconds / changes


async def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--days", type=float, default=40)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--objective", choices=["changes", "delay"], default="changes")
    parser.add_argument("--batch", type=int, default=1)
    options = parser.parse_args()
    if options.batch > 1:
        Bucket.depth = options.batch + 1
    honest, none, lying = [await mean_delay(kind, options) for kind in ("an honest", "no", "a lying")]
    print(f"An honest sitemap cuts the delay {none / honest:.1f} times (target: at least {LEAST_GAIN}).")
    print(f"A lying one changes it by {lying / none - 1:+.1%} (target: at most {MOST_LOSS - 1:+.0%}).")
    return none / honest < LEAST_GAIN or lying / none > MOST_LOSS


if __name__ == "__main__":
    sys.exit(asyncio.run(main()))
