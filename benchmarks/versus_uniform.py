"""Check the status's "uniform polling would have found" against paired simulations.

    python benchmarks/versus_uniform.py [--seeds 1] [--only NAME]

Each population is watched by the whole service for a day and a quarter on the virtual clock. The same
seeded web is then polled in turn, at the same budget. The exit status is 1 if a figure that is shown is
more than 5% from what that finds in the last day.
"""

import argparse
import asyncio
import math
import sys
from pathlib import Path
from statistics import NormalDist

sys.path.insert(0, str(Path(__file__).resolve().parent.parent))

from gpoks.simulation.web.pages import PageSpec, Poisson
from gpoks.simulation.web.transport import SimulatedWeb
from gpoks.simulation.web.virtual import VirtualClock
from gpoks.testing import Simulation

DAY, WARM_UP = 86_400, 21_600
POLLS = 3000  # a day
TOLERANCE = 0.05


def skewed(count, median, spread):
    return [median * math.exp(spread * NormalDist().inv_cdf((n + 0.5) / count)) for n in range(count)]


# For each page, its changes between two polls of uniform polling.
POPULATIONS = {
    "alike": [0.6] * 100,
    "skewed": skewed(100, 0.2, 2.0),
    "few": [3.0, 0.5, 0.1],
    "saturated": skewed(30, 2.0, 1.0),
    "losing": [2.0] * 5 + [0.1] * 5,
}
# Weight on the quiet pages makes gpoks find fewer changes than uniform polling does.
WEIGHTS = {"losing": [1] * 5 + [100] * 5}


def found_by_uniform_polling(everies, seed):
    clock = VirtualClock()
    web = SimulatedWeb(clock, seed, [PageSpec(url, Poisson.every(every)) for url, every in everies.items()])
    web.begin()
    pages, found = list(web.pages.values()), 0
    for number in range(POLLS * (DAY + WARM_UP) // DAY):
        clock.advance(DAY / POLLS)
        page = pages[number % len(pages)]
        found += page.served not in (None, page.serve()) and web.now() > WARM_UP
    return found


async def compare(name, seed):
    rates = POPULATIONS[name]
    everies = {f"https://page{n}.example/": len(rates) * DAY / POLLS / rate for n, rate in enumerate(rates)}
    async with Simulation(seed=seed, budget=f"{POLLS}/day", min_interval="10s") as sim:
        for (url, every), weight in zip(everies.items(), WEIGHTS.get(name, [1] * len(rates)), strict=True):
            await sim.watch(url, every, weight=weight)
        await sim.advance(DAY + WARM_UP)
        shown = (await sim.api.get("/v1/status")).json()["versus_uniform"]
    return shown, found_by_uniform_polling(everies, seed)


async def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--seeds", type=int, default=1)
    parser.add_argument("--only", choices=POPULATIONS)
    options, missed = parser.parse_args(), False
    print(f"{'pages':12}{'seed':>5}{'found':>8}{'uniform, shown':>16}{'paired':>8}{'error':>8}")
    for seed in range(options.seeds):
        for name in [options.only] if options.only else POPULATIONS:
            shown, paired = await compare(name, seed)
            error = shown["uniform"] / paired - 1 if shown else math.nan
            missed |= not abs(error) <= TOLERANCE
            found, uniform = shown.values() if shown else "--"
            print(f"{name:12}{seed:5}{found:>8}{uniform:>16}{paired:8}{error:+8.1%}", flush=True)
    return missed


if __name__ == "__main__":
    sys.exit(asyncio.run(main()))
