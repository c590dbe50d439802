"""CPU time of the inbox's queries with 10,000 and 1,000,000 resources, on SQLite.

    python benchmarks/inbox.py [--sizes 10000 1000000]

Each resource has two changes, and those on the first page have 100. One change in three is held back. Each
query is timed while nothing is read, and again when all but the oldest ten changes are.
"""

import argparse
import sys
import tempfile
import time
from contextlib import closing
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parent.parent))

from benchmarks.harness import print_table
from gpoks.application.changes import MOST_COUNTED
from gpoks.storage import history, inbox
from gpoks.storage.schema import open_database

NOW = 1_800_000_000
COUNTING = "WITH RECURSIVE numbers(n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM numbers WHERE n < {})"
RESOURCES = """
    INSERT INTO resources (url, host, tags, weight, paused, headers, ignore_robots, filters, created_at,
        identity, search, sort_name)
    SELECT 'https://example.com/' || n, 'example.com', '[]', 1, 1, '{}', 0, '{}', 0, n, n, n FROM numbers
"""
CHANGES = """
    INSERT INTO changes (resource_id, number, version, detected_at, added, removed, alert, excerpt)
    SELECT 1 + n % {resources}, {first} + n, n, {now} - n % 20 * 86400, 1, 1, n % 3 > 0, hex(zeroblob(50))
    FROM numbers
"""
QUERIES = {
    "Count of unread alerts": lambda connection: inbox.count_unread_alerts(connection, MOST_COUNTED + 1),
    "Newest 100 unread alerts": lambda connection: history.list_changes(
        connection, 100, descending=True, alerts_only=True, read=False
    ),
    "Newest 100 unread changes": lambda connection: history.list_changes(
        connection, 100, descending=True, read=False
    ),
    "Activity of 100 resources": lambda connection: inbox.activity_of(connection, range(1, 101), NOW),
}


def milliseconds(query, connection):
    times = []
    for _ in range(3):
        began = time.process_time()
        query(connection)
        times.append(time.process_time() - began)
    return 1000 * min(times)


def measure(size):
    with (
        tempfile.TemporaryDirectory() as folder,
        closing(open_database(f"sqlite:///{folder}/db")) as database,
    ):
        with database.write() as connection:
            connection.exec_driver_sql(COUNTING.format(size) + RESOURCES)
            for count, resources, first in (9800, 100, 0), (2 * size, size, 9800):
                rows = CHANGES.format(resources=resources, first=first, now=NOW)
                connection.exec_driver_sql(COUNTING.format(count) + rows)
        with database.write() as connection:
            unread = [milliseconds(query, connection) for query in QUERIES.values()]
            connection.exec_driver_sql("UPDATE changes SET read = 1 WHERE id > 10")
        with database.read() as connection:
            return unread + [milliseconds(query, connection) for query in QUERIES.values()]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sizes", type=int, nargs=2, default=[10_000, 1_000_000])
    sizes = parser.parse_args().sizes
    names = [f"{name}, {state}" for state in ("none read", "nearly all read") for name in QUERIES]
    print_table(
        ["Query", *(f"{size:,}, ms" for size in sizes), "Ratio"],
        [
            [name, f"{few:.1f}", f"{many:.1f}", f"{many / few:.1f}"]
            for name, few, many in zip(names, *map(measure, sizes), strict=True)
        ],
    )


if __name__ == "__main__":
    main()
