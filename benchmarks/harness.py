"""What the benchmarks of the whole service share: its meters, and the report."""

import os
import time
from contextlib import suppress

import psutil

OUTCOMES = "baseline", "changed", "unchanged", "error"


def cpu_seconds(process):
    """With its children's, living or ended."""
    seconds = 0.0
    for each in *process.children(), process:
        with suppress(psutil.NoSuchProcess):
            seconds += sum(each.cpu_times()[:4])
    return seconds


def megabytes(process):
    """Resident memory, with its children's. Pages that they share count once for each."""
    total = 0
    for each in *process.children(), process:
        with suppress(psutil.NoSuchProcess):
            total += each.memory_info().rss
    return total / 1e6


def polls(api):
    """Polls stored since the service started, by outcome."""
    samples = dict(line.rsplit(" ", 1) for line in api.ok("GET", "/metrics").splitlines())
    return {name: int(float(samples[f'gpoks_polls_total{{outcome="{name}"}}'])) for name in OUTCOMES}


def polls_since(api, earlier):
    return {name: count - earlier[name] for name, count in polls(api).items()}


def milliseconds(api, path):
    began = time.perf_counter()
    api.get(path).raise_for_status()
    return 1000 * (time.perf_counter() - began)


def percentile(values, share):
    return sorted(values)[min(int(share * len(values)), len(values) - 1)]


def print_table(header, rows):
    """As Markdown, with all but the first column aligned right."""
    lines = [header, ["---", *["--:"] * (len(header) - 1)], *rows]
    print("".join(f"\n| {' | '.join(line)} |" for line in lines), flush=True)


class Report:
    """Collects missed targets, and signs that a case was not what it claims to be."""

    def __init__(self):
        self._faults = []
        self._load = os.getloadavg()[0]

    def target(self, met, description):
        if not met:
            self._faults.append(f"MISSED: {description}")

    def verify(self, true, description):
        if not true:
            self._faults.append(f"INVALID: {description}")

    def finish(self):
        """Prints the verdict, and returns the exit status."""
        print(f"\n{os.cpu_count()} cores, with a load average of {self._load:.1f} before the run.")
        print("\n".join(self._faults) or "All targets are met.")
        return int(bool(self._faults))
