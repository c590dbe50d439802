"""The allocator against the best of its rivals, on generated changes and on recorded ones.

    python benchmarks/allocator_replay.py [TRACES.jsonl] [--seeds 0 1 2]

Recorded traces are also scored without their busiest resources, and in two halves split by source,
which is the part of an id before its first colon.
"""

import argparse
import zlib

import numpy as np

from gpoks.simulation import replay
from gpoks.simulation.traces import Trace, load_traces

HOUR, DAY, SIZE = 3600, 86_400, 400
HOURS = 8 * 168


def generated(seed):
    rng = np.random.default_rng(seed)
    steady = np.repeat(rng.lognormal(np.log(1 / 72), 1.8, (SIZE, 1)), HOURS, axis=1)  # changes an hour
    shuffled = np.where(np.arange(HOURS) < HOURS / 2, steady, rng.permutation(steady))
    day, hour = np.divmod(np.arange(HOURS) + rng.integers(24, size=(SIZE, 1)), 24)
    office = steady * np.where((day % 7 < 5) & (hour < 9), 3.5, 0.08)
    alike = np.full((SIZE // 4, HOURS), 1 / 48)
    for name, rates in {
        "steady": steady,
        "shuffled": shuffled,
        "office hours": office,
        "alike": alike,
    }.items():
        hours = [np.repeat(np.arange(HOURS), counts) for counts in rng.poisson(rates)]
        times = [np.sort(each + rng.random(len(each))) * HOUR for each in hours]
        yield name, [Trace("", HOURS * HOUR, each.tolist()) for each in times], 1


def recorded(path):
    traces = load_traces(path)
    calm = [trace for trace in traces if len(trace.changes) <= 4 * trace.horizon / DAY]
    yield "recorded", traces, 1
    yield "at most 4 a day", calm, 1
    yield "the same, 1/3 budget", calm, 1 / 3
    for half in 0, 1:
        part = [trace for trace in traces if zlib.crc32(trace.id.split(":")[0].encode()) // 4 % 2 == half]
        yield f"sources, half {half + 1}", part, 1


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("traces", nargs="?")
    parser.add_argument("--seeds", type=int, nargs="+", default=[0])
    arguments = parser.parse_args()
    for seed in arguments.seeds:
        for name, traces, share in [
            *(recorded(arguments.traces) if arguments.traces else ()),
            *generated(seed),
        ]:
            if not any(trace.changes for trace in traces):
                continue
            terms = replay.usual_terms(traces)
            terms = terms._replace(budget=terms.budget * share)
            policies = replay.policies(len(traces), terms, seed)
            scores = {label: replay.replay(traces, policy, terms) for label, policy in policies.items()}
            found = scores["gpoks changes"].found / max(scores[label].found for label in replay.RIVALS)
            delay = scores["gpoks delay"].mean_delay / min(
                scores[label].mean_delay for label in replay.RIVALS
            )
            print(f"seed {seed}  {name:22} changes found {found:.2f}x  mean delay {delay:.2f}x", flush=True)


if __name__ == "__main__":
    main()
