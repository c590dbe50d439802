"""The allocator's speed and memory at 10,000, 100,000 and 1,000,000 resources.

    python benchmarks/allocator_scale.py [--sizes N ...] [--hosts none|one|many|each ...] [--hints N]

Each case runs in a process of its own, on a virtual clock, and is timed in CPU seconds.
"""

import argparse
import math
import multiprocessing
import resource
import time
from collections import defaultdict

import numpy as np

from gpoks.allocation import Allocator, Resource, seed_state

START, DAY, BATCH, CHUNK = 1.7e9, 86_400, 100, 20_000
HOSTS = {
    "none": lambda key, size: None,
    "one": lambda key, size: "example.org",
    "many": lambda key, size: f"host{int(math.sqrt(key * 7919 % size * size) // 100)}.example.org",
    "each": lambda key, size: f"host{key}.example.org",
}


def measure(size: int, hosts: str, pairs: int, hints: int) -> dict[str, float]:
    rng, slowest = np.random.default_rng(0), defaultdict(float)

    def timed(name, call, *arguments):
        began = time.process_time()
        result = call(*arguments)
        slowest[name] = max(slowest[name], time.process_time() - began)
        return result

    budget = 4 * size / DAY
    # A lone host allows just half of the budget, so that its resources must queue for it.
    gap = 2 / budget if hosts == "one" else 1.0
    step = BATCH / budget
    allocator = Allocator(budget, seed=0, host_gap=gap, lookahead=step)
    grades = rng.normal(0, 18, size).round().astype(int).clip(-80, 80)
    rates = np.exp(grades / 10) / DAY
    states = {grade: seed_state(math.exp(grade / 10) / DAY, (), START) for grade in range(-80, 81)}
    known_at = START - rng.uniform(0, DAY / 4, size)
    has_changed, loading = np.zeros(size, bool), 0.0
    for first in range(0, size, CHUNK):
        chunk = [
            Resource(key, known_at.item(key), host=HOSTS[hosts](key, size), state=states[grades.item(key)])
            for key in range(first, min(first + CHUNK, size))
        ]
        began = time.process_time()
        allocator.load(chunk, START)
        loading += time.process_time() - began

    def observe(keys, now, changed):
        for key, outcome in zip(keys, changed, strict=True):
            allocator.observe(key, now, outcome)
        return [allocator.state(key) for key in keys]

    now, done, began = START, 0, time.process_time()
    if hints:  # They come at once, and all are right.
        hinted = rng.choice(size, min(hints, size), replace=False)
        has_changed[hinted] = True
        timed("next", allocator.hint_many, hinted.tolist(), now)
    while done < pairs:
        now += step
        keys = timed("next", allocator.next, now, BATCH)
        changed = rng.exponential(size=len(keys)) < rates[keys] * (now - known_at[keys])
        changed |= has_changed[keys]
        known_at[keys], has_changed[keys] = now, False
        timed("next", observe, keys, now, changed.tolist())
        done += len(keys)
    spent = time.process_time() - began

    allocator.budget = budget * 1.1
    timed("next", allocator.next, now, 1)
    timed("report", allocator.estimate, timed("report", allocator.top, 100, now), now)
    timed("report", allocator.forecast, [budget], now)
    return {
        "load s": loading,
        "peak MB": resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024,
        "pairs/s": done / spent,
        "slowest poll call ms": 1000 * slowest["next"],
        "slowest report ms": 1000 * slowest["report"],
    }


def endure(observations: int) -> None:
    """One resource with a known rate, observed and stored one poll at a time."""
    allocator, rate = Allocator(1, min_interval=1, seed=0), 0.5
    allocator.add(0, START)
    outcomes = np.random.default_rng(0).exponential(size=observations) < rate
    began = time.process_time()
    for second, changed in enumerate(outcomes.tolist(), 1):
        allocator.observe(0, START + second, changed)
        state = allocator.state(0)
    each = (time.process_time() - began) / observations
    print(f"{each * 1e6:.0f} us each, state of {len(state)} bytes, true rate {rate}")
    print(*allocator.estimate([0], START + observations))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--sizes", type=int, nargs="+", default=[10_000, 100_000, 1_000_000])
    parser.add_argument("--hosts", nargs="+", choices=list(HOSTS), default=list(HOSTS))
    parser.add_argument("--pairs", type=int, default=100_000, help="next-and-observe pairs in each case")
    parser.add_argument("--hints", type=int, default=0, metavar="N", help="hint at N resources first")
    parser.add_argument("--endure", type=int, metavar="N", help="instead, observe one resource N times")
    arguments = parser.parse_args()
    if arguments.endure:
        endure(arguments.endure)
        return
    for hosts in arguments.hosts:
        speeds = []
        for size in arguments.sizes:
            with multiprocessing.get_context("spawn").Pool(1) as pool:
                figures = pool.apply(measure, (size, hosts, arguments.pairs, arguments.hints))
            speeds.append(figures["pairs/s"])
            cells = "  ".join(f"{name} {value:,.1f}" for name, value in figures.items())
            print(f"hosts {hosts:4} {size:>9,}  {cells}  cost {speeds[0] / speeds[-1]:.2f}x", flush=True)


if __name__ == "__main__":
    main()
