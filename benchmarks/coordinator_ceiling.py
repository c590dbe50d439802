"""How many polls a second one coordinator can hand out and store, through NATS and PostgreSQL.

    python benchmarks/coordinator_ceiling.py [--resources 10000] [--seconds 8]

`gpoks serve`, nats-server and PostgreSQL are real, and so is the worker's side of the protocol. Only
the fetch is replaced, by a ready answer, since a real cluster pays for it on other machines. Each
resource has a host of its own with the default gap, and the budget is out of reach.
"""

import argparse
import asyncio
import random
import sys
import time
from ipaddress import IPv4Address
from pathlib import Path

import psutil
import psycopg
import uvloop
from rich.console import Console
from rich.table import Table

sys.path.insert(0, str(Path(__file__).resolve().parent.parent))

from benchmarks.harness import cpu_seconds
from gpoks.cluster.runner import Runner
from gpoks.compression import pack
from gpoks.content.fingerprints import fingerprint_of
from gpoks.settings import Settings
from gpoks.worker.outcomes import Body, NotModified, Outcome, Parsed, Validators
from tests.support.nats import Nats
from tests.support.postgres import Postgres
from tests.support.server import Server
from tests.support.waiting import wait_until

CHANGED_SHARES = 0.0, 0.1, 1.0


class ReadyAnswers:
    """Stands in for the fetching worker: a 304, or a 30 KB page of which one line in 100 is new."""

    has_room = True

    def __init__(self):
        self.changed_share = 0.0
        self._random = draw = random.Random(0)
        words = [draw.randbytes(3).hex() for _ in range(400)]
        lines = [" ".join(draw.choices(words, k=10)) for _ in range(100)]
        markup = '<div class="row"><span>{}</span></div>'.ljust(230)
        self._body = pack("".join(map(markup.format, lines)).encode())
        self._texts = [pack("\n".join([*lines[:50], f"price {n}", *lines[51:]]).encode()) for n in range(2)]

    async def run(self, job):
        result, status = NotModified(), 304
        if job.fingerprint is None or self._random.random() < self.changed_share:
            version = int(job.fingerprint == fingerprint_of("0"))
            body, mark = Body(self._body, "text/html", job.url), str(version)
            result, status = Parsed(Validators(mark), body, fingerprint_of(mark), self._texts[version]), 200
        return Outcome(job.resource_id, job.revision, time.time(), result, status=status, crawl_delay=0.0)

    async def aclose(self):
        pass


def count(api, *outcomes):
    return sum(api.metric(f'gpoks_polls_total{{outcome="{outcome}"}}') for outcome in outcomes)


def measure(api, processes, seconds):
    """Polls a second, and each process's CPU seconds for one poll."""

    def sample():
        return count(api, "changed", "unchanged"), time.monotonic(), *map(cpu_seconds, processes)

    time.sleep(2)
    before = sample()
    time.sleep(seconds)
    polls, elapsed, *cpu = (last - first for first, last in zip(before, sample(), strict=True))
    return polls / elapsed, [each / polls for each in cpu]


def run_cases(server, nats, postgres, answers, options):
    urls = (f"http://{IPv4Address('127.1.0.1') + n}/" for n in range(options.resources))
    server.api.ok("POST", "/v1/import", content="\n".join(urls))
    wait_until(lambda: count(server.api, "baseline") >= options.resources, 600, 0.5)
    with psycopg.connect(postgres.url()) as connection:
        postmaster = psutil.Process(connection.info.backend_pid).parent()
    processes = [psutil.Process(server.process.pid), postmaster, psutil.Process(nats.process.pid)]
    table = Table("Changed", "Polls/s", "Coordinator ms", "PostgreSQL ms", "NATS ms", "Polls/s per core")
    for answers.changed_share in CHANGED_SHARES:
        rate, cpu = measure(server.api, processes, options.seconds)
        milliseconds = (f"{1000 * each:.2f}" for each in cpu)
        table.add_row(f"{answers.changed_share:.0%}", f"{rate:,.0f}", *milliseconds, f"{1 / cpu[0]:,.0f}")
    table.caption = "CPU per poll. The last column is one second over the coordinator's."
    Console().print(table)
    for event in "granted", "expired", "lost":
        jobs = server.api.metric(f'gpoks_cluster_events_total{{event="{event}"}}')
        print(f"{event}: {jobs:,.0f} jobs")


async def main():
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--resources", type=int, default=10_000)
    parser.add_argument("--seconds", type=float, default=8, help="length of each measurement")
    options, answers = parser.parse_args(), ReadyAnswers()
    settings = {"budget": "10000/s", "min_interval": 1, "host_delay": 1, "log_level": "warning"}
    with (
        Postgres() as postgres,
        Nats() as nats,
        Server(postgres.new_database(), nats_url=nats.url, **settings) as server,
    ):
        async with Runner(Settings(nats_url=nats.url), lambda settings: answers):
            await asyncio.to_thread(run_cases, server, nats, postgres, answers, options)


if __name__ == "__main__":
    uvloop.run(main())
