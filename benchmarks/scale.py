"""Import, restart, memory and pages of the API with 10,000, 100,000 and 1,000,000 resources.

    python benchmarks/scale.py [--sizes 10000 100000 1000000] [--database-url URL]

One database grows through the sizes by real imports. Years of polling cannot be waited for, so with the
service stopped, each new resource is given a baseline and a posterior that the allocator learned from
30 simulated polls, and one in ten a change of the last day. There are ten resources to a host. The
service polls 100 times a second throughout, with nginx as its proxy answering for every host.
"""

import argparse
import math
import random
import statistics
import sys
import tempfile
import time
from ipaddress import IPv4Address
from pathlib import Path

import psutil
from sqlalchemy import text

sys.path.insert(0, str(Path(__file__).resolve().parent.parent))

from benchmarks.harness import Report, megabytes, milliseconds, polls, polls_since, print_table
from benchmarks.nginx import PAGES, Nginx, page
from gpoks import Allocator
from gpoks.content.extract import extract
from gpoks.content.filters import Filters
from gpoks.storage.database import Database
from tests.support.server import Server

FILE_ROWS = 300_000
READS = [
    "/v1/resources",
    "/v1/resources?limit=1000",
    "/v1/resources?sort=name&order=desc",
    "/v1/resources?sort=changed_at&order=desc",
    "/v1/resources?q=page+777",
    "/v1/resources?q=absent",
    "/v1/resources?q=absent&sort=name",
    "/v1/resources?tag=tag-7",
    "/v1/resources?tag=tag-7&sort=changes&order=desc",
    "/v1/resources?tag=rare&sort=name",
    "/v1/resources?state=ok&sort=name",
    "/v1/resources?state=broken",
    "/v1/resources?state=paused&sort=changes",
    "/v1/resources?noisy=true&state=ok",
    "/v1/tags",
    "/v1/changes?order=desc",
    "/v1/changes?order=desc&tag=tag-7",
    "/v1/allocations",
    "/v1/allocations?limit=1000",
    "/v1/allocations?sort=share",
    "/v1/resources/500/posterior",
    "/v1/forecast?budget=50/s",
    "/v1/status",
    "/metrics",
]
LEARN = """
    UPDATE resources SET posterior = learned.posterior, fingerprint = learned.fingerprint, health = 'ok',
        known_at = :now - id % 86400, polled_at = :now - id % 86400, polls = 1000, changes = learned.changes,
        changed_at = CASE WHEN learned.changes > 0 THEN :now - id * 7919 % 864000 ELSE 0 END, version = 1
    FROM learned WHERE id > :done AND learned.page = (id - 1) % 1000
"""
CHANGES = """
    INSERT INTO changes (resource_id, number, version, detected_at, added, removed, alert, excerpt)
    SELECT id, 0, 1, :now - id % 80000, 1, 1, true, '- Stock 3'
    FROM resources WHERE id > :done AND id % 10 = 8
"""


def row(number):
    url = f"http://{IPv4Address('127.1.0.0') + number // 10}/identical/{number:03}"
    tags = f"tag-{number % 20}" + (",rare" if number % 5000 == 0 else "")
    return f'{url},Page {number * 7919 % 1_000_003} of a shop,"{tags}"'


def import_rows(api, start, stop):
    """The seconds that it takes."""
    seconds = 0.0
    for first in range(start, stop, FILE_ROWS):
        numbers = range(first, min(first + FILE_ROWS, stop))
        content = "\n".join(["url,name,tags", *map(row, numbers)])
        began = time.monotonic()
        created = api.ok("POST", "/v1/import", content=content, timeout=None)["created"]
        seconds += time.monotonic() - began
        assert created == len(numbers)
    return seconds


def learned_pages():
    """For each page, what 30 polls a few hours apart taught of a rate between hourly and yearly."""
    chance, allocator, gap = random.Random(0), Allocator(1, seed=0), 20_000
    for number in range(PAGES):
        rate = math.exp(chance.uniform(math.log(3e-8), math.log(3e-4)))
        found = [chance.random() < -math.expm1(-rate * gap) for _ in range(30)]
        allocator.add(number, began := time.time() - 31 * gap)
        for count, changed in enumerate(found, 1):
            allocator.observe(number, began + count * gap, changed)
        fingerprint = extract(page(number), "text/html", Filters()).fingerprint
        yield {"page": number, "state": allocator.state(number), "mark": fingerprint, "changes": sum(found)}


def age(url, learned, done):
    database = Database(url)
    with database.write() as connection:
        connection.exec_driver_sql(
            "CREATE TEMPORARY TABLE learned (page INTEGER PRIMARY KEY, posterior BYTEA, fingerprint TEXT, "
            "changes INTEGER)"
        )
        connection.execute(text("INSERT INTO learned VALUES (:page, :state, :mark, :changes)"), learned)
        for statement in LEARN, CHANGES:
            connection.execute(text(statement), {"now": time.time(), "done": done})
        if not database.path:
            connection.exec_driver_sql("ANALYZE")  # PostgreSQL would have done so by itself meanwhile.
    database.close()


def measure(server, size, report):
    """The figures of a service that has just restarted."""
    api, process = server.api, psutil.Process(server.process.pid)
    figures = {"Restart to ready, s": f"{server.start_up_time:.1f}"}
    report.target(server.start_up_time < 60, f"{size:,}: ready after {server.start_up_time:.0f} s")
    time.sleep(3)
    reads, before, began = {}, polls(api), time.monotonic()
    time.sleep(2)
    for path in READS:
        times = [milliseconds(api, path) for _ in range(5)]
        reads[f"`{path}`"] = f"{statistics.median(times):.0f} ({max(times):.0f})"
        report.target(max(times) < 200, f"{size:,}: {path} took up to {max(times):.0f} ms")
    found, memory = polls_since(api, before), megabytes(process)
    rate = sum(found.values()) / (time.monotonic() - began)
    status = Path(f"/proc/{process.pid}/status").read_text().split()
    peak = memory + int(status[status.index("VmHWM:") + 1]) * 1024e-6 - process.memory_info().rss / 1e6
    report.target(peak < 2000, f"{size:,}: {peak:.0f} MB")
    learned = api.ok("GET", f"/v1/resources/{size}/posterior")["observations"]
    report.verify(
        learned >= 30 and found["unchanged"] and not found["error"], f"{size:,}: {learned=}, {found}"
    )
    return (
        figures
        | {"Memory, MB (peak)": f"{memory:.0f} ({peak:.0f})", "Polls/s meanwhile": f"{rate:.0f}"}
        | reads
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--sizes", type=int, nargs="+", default=[10_000, 100_000, 1_000_000])
    parser.add_argument("--database-url", help="an empty database; a temporary SQLite file by default")
    options, report = parser.parse_args(), Report()
    learned, columns, done, importing = list(learned_pages()), {}, 0, 0.0
    with tempfile.TemporaryDirectory(prefix="gpoks-scale-") as folder, Nginx() as nginx:
        url = options.database_url or f"sqlite:///{folder}/db"
        with Server(url, budget="100/s", host_delay=1, proxy=f"http://127.0.0.1:{nginx.port}") as server:
            for size in sorted(options.sizes):
                importing += import_rows(server.api, done, size)
                server.stop()
                age(url, learned, done)
                server.start()
                columns[f"{size:,}"] = {"Import, s": f"{importing:.1f}"} | measure(server, size, report)
                done = size
                print(f"{size:,}: done", file=sys.stderr)
    print("Reads are in ms: the median of five, and the slowest.")
    names = next(iter(columns.values()))
    print_table(
        ["Resources", *columns], [[name, *(each[name] for each in columns.values())] for name in names]
    )
    return report.finish()


if __name__ == "__main__":
    sys.exit(main())
