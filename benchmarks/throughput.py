"""Whether 500 polls a second are sustained while the API is read, and what idling costs.

    python benchmarks/throughput.py [--only busy|idle] [--seconds 30] [--rate 500]

The service has 1,000 pages of 30 KB from nginx, and SQLite. nginx and the reader of the API share the
machine with it. Reads are sent on a schedule, and each is timed from when it was due.
"""

import argparse
import itertools
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from pathlib import Path

import psutil

sys.path.insert(0, str(Path(__file__).resolve().parent.parent))

from benchmarks.harness import Report, cpu_seconds, megabytes, percentile, polls, polls_since, print_table
from benchmarks.nginx import PAGES, Nginx
from gpoks.worker.parsers import IDLE
from tests.support.server import Server
from tests.support.waiting import wait_until

MIXES = {
    "A quarter each: 304, identical, markup, text": ["validated", "identical", "markup", "text"],
    "The same over TLS with 100 ms": ["slow/validated", "slow/identical", "slow/markup", "slow/text"],
    "Every poll finds changed text": ["text"],
}
READS = [
    "/v1/resources",
    "/v1/resources/500",
    "/v1/resources/500/content",
    "/v1/resources/500/posterior",
    "/v1/allocations",
    "/v1/changes?order=desc",
    "/v1/status",
    "/metrics",
]
READS_PER_SECOND = 20
IDLE_CASES = {  # the budget and the least interval
    "Default budget, nothing due": ("60/min", "1h"),
    "Default budget, spent on pages that must be parsed": ("60/min", "1m"),
    "Budget of 500/s, nothing due": ("500/s", "1h"),
}


@contextmanager
def watching(urls, **settings):
    """A service that has the baselines of these URLs."""
    with tempfile.TemporaryDirectory() as folder, Server(f"sqlite:///{folder}/db", **settings) as server:
        server.api.ok("POST", "/v1/import", content="\n".join(urls))
        wait_until(lambda: polls(server.api)["baseline"] == len(urls), 120, 0.5)
        yield server


def read_steadily(api, seconds):
    """The milliseconds that each read took."""

    def read(path, due):
        api.get(path).raise_for_status()
        return 1000 * (time.monotonic() - due)

    began, reads = time.monotonic(), []
    with ThreadPoolExecutor(8) as threads:
        for number, path in zip(range(int(seconds * READS_PER_SECOND)), itertools.cycle(READS)):
            due = began + number / READS_PER_SECOND
            time.sleep(max(due - time.monotonic(), 0))
            reads.append(threads.submit(read, path, due))
    return [each.result() for each in reads]


def busy(nginx, name, options, report):
    by_way = [nginx.urls(way, tls=way.startswith("slow")) for way in MIXES[name]]
    urls = [by_way[number % len(by_way)][number] for number in range(PAGES)]
    # A shorter least interval would let the allocator spend the whole budget on the changing pages.
    least = 0.9 * PAGES / options.rate
    with watching(urls, budget=f"{options.rate}/s", min_interval=least, ca_bundle=nginx.ca_bundle) as server:
        api, process = server.api, psutil.Process(server.process.pid)
        read_steadily(api, 3)
        nginx.take_log()
        before, cpu, began = polls(api), cpu_seconds(process), time.monotonic()
        times = read_steadily(api, options.seconds)
        found, elapsed = polls_since(api, before), time.monotonic() - began
        cores, requests = (cpu_seconds(process) - cpu) / elapsed, len(nginx.take_log())
    stored, slow = sum(found.values()), percentile(times, 0.99)
    report.verify(not found["error"] and abs(requests / stored - 1) < 0.05, f"{name}: {requests=}, {found}")
    report.target(stored / elapsed >= 0.99 * options.rate, f"{name}: {stored / elapsed:.0f} polls a second")
    report.target(slow < 100, f"{name}: reads take {slow:.0f} ms at the 99th percentile")
    rate, changed, median = stored / elapsed, found["changed"] / stored, percentile(times, 0.5)
    return [name, f"{rate:.0f}", f"{changed:.0%}", f"{cores:.2f}", f"{median:.0f}", f"{slow:.0f}"]


def idle(nginx, options, report):
    """The services run side by side, since each must wait for its spare parser processes to end."""
    with ExitStack() as stack:
        services = {}
        for name, (budget, least) in IDLE_CASES.items():
            server = stack.enter_context(watching(nginx.urls("markup"), budget="500/s", min_interval=least))
            server.api.ok("PATCH", "/v1/settings", json={"budget": budget})
            services[name] = server.api, psutil.Process(server.process.pid), least
        time.sleep(IDLE + 2)
        before = {name: (polls(api), cpu_seconds(process)) for name, (api, process, _) in services.items()}
        time.sleep(options.seconds)
        for name, (api, process, least) in services.items():
            share, memory = (cpu_seconds(process) - before[name][1]) / options.seconds, megabytes(process)
            rate = sum(polls_since(api, before[name][0]).values()) / options.seconds
            report.verify(rate == 0 if least == "1h" else rate > 0.9, f"{name}: {rate:.1f} polls a second")
            report.target(share < 0.02, f"{name}: {share:.1%} of a core")
            report.target(memory < 200, f"{name}: {memory:.0f} MB")
            yield [name, f"{rate:.1f}", f"{share:.1%}", f"{memory:.0f}"]


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--only", choices=["busy", "idle"])
    parser.add_argument("--seconds", type=float, default=30, help="length of each measurement")
    parser.add_argument("--rate", type=int, default=500, help="the budget, in polls a second")
    options, report = parser.parse_args(), Report()
    with Nginx() as nginx:
        if options.only != "idle":
            header = ["Pages", "Polls/s", "Changed", "Cores", "Read, median ms", "Read, p99 ms"]
            print_table(header, [busy(nginx, name, options, report) for name in MIXES])
        if options.only != "busy":
            header = ["1,000 resources", "Polls/s", "Of a core", "MB"]
            print_table(header, list(idle(nginx, options, report)))
    return report.finish()


if __name__ == "__main__":
    sys.exit(main())
