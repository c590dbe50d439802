"""Run the service against misbehaving sites, and fail if its processes grow.

    python benchmarks/soak.py [--minutes 20] [--database-url URL]

Every second it samples the service and all its children. After the first third of the run, which
fills caches and pools, it compares the medians of the two remaining thirds. A leak must exceed the
allowance within a third, so a longer run finds a slower leak.
"""

import argparse
import gzip
import itertools
import statistics
import sys
import tempfile
import time
from collections import Counter
from contextlib import ExitStack, suppress
from pathlib import Path

import psutil

sys.path.insert(0, str(Path(__file__).parent.parent))

from tests.support.server import Server
from tests.support.site import Reply, Site

SETTINGS = {
    "budget": "40/s",
    "min_interval": 1,
    "max_interval": 10,
    "timeout": 2,
    "parse_timeout": 1,
    "max_body": "2MB",
    "keep_changes": 10,
    "log_level": "warning",
}
# A parser process comes and goes with about 80 MB, so the service's own memory is held more tightly.
ALLOWANCES = {
    "service RSS, MB": 8,
    "total RSS, MB": 120,
    "sockets": 12,
    "descriptors": 16,
    "threads": 6,
    "children": 1,
}
PARAGRAPHS = "".join(f"<p>Paragraph {n} of an ordinary page.</p>" for n in range(500))
# Of the fourth power in the number of elements: minutes of work in C, which only killing the process ends.
ENDLESS_XPATH = "//p[count(//p[count(//p[count(//p) > 0]) > 0]) > 0]"


def pages():
    """For each kind of page: its handler, the resource's fields, and the error that it must cause."""
    versions = itertools.count()

    def always(*arguments, **options):
        reply = Reply(*arguments, **options)
        return lambda _: reply

    def changing(_):
        return Reply(f"<h1>Version {next(versions)}</h1>{PARAGRAPHS}")

    cut_short = b"HTTP/1.1 200 OK\r\nContent-Length: 9999\r\n\r\nhalf"
    bomb = gzip.compress(bytes(50_000_000))
    return {
        "still": (always(PARAGRAPHS, etag=True), {}, None),
        "changing": (changing, {}, None),
        "slow": (always(PARAGRAPHS, delay=0.8, close=True), {}, None),
        "failing": (always("oops", 500), {}, "status"),
        "hanging up": (always(raw=cut_short), {}, "connection"),
        "looping": (lambda request: Reply(status=302, headers={"Location": request.path}), {}, "redirect"),
        "silent": (always("late", delay=4), {}, "timeout"),
        "dripping": (always("x" * 1000, drip=0.2), {}, "timeout"),
        "oversized": (always("x" * 3_000_000), {}, "limit"),
        "inflating": (always(bomb, headers={"Content-Encoding": "gzip"}), {}, "limit"),
        "stuck parser": (changing, {"xpath": ENDLESS_XPATH}, "limit"),
    }


def sample(service):
    """In the order of ALLOWANCES."""
    children = service.children(recursive=True)
    memory = sockets = descriptors = threads = 0
    for process in service, *children:
        with suppress(psutil.NoSuchProcess):
            memory += process.memory_info().rss
            descriptors += process.num_fds()
            threads += process.num_threads()
            for link in Path(f"/proc/{process.pid}/fd").glob("*"):
                with suppress(OSError):  # psutil would miss sockets that are closed but not let go.
                    sockets += str(link.readlink()).startswith("socket:")
    return service.memory_info().rss / 1e6, memory / 1e6, sockets, descriptors, threads, len(children)


def watch(api, sites, kinds):
    """Each site has every kind of page, so that its good ones keep it from being held as down."""
    for index, site in enumerate(sites):
        for name, (handler, fields, _) in kinds.items():
            if name != "stuck parser" or index == 0:
                api.add(site.handle(f"/{name.replace(' ', '-')}", handler), name=name, **fields)
    for reply in Reply(), Reply(status=500), Reply(delay=4):
        hook = sites[0].handle(f"/hook/{id(reply)}", lambda _, reply=reply: reply)
        api.ok("POST", "/v1/subscriptions", json={"url": hook})


def polls_by_kind(api):
    polls = Counter()
    for resource in api.all("/v1/resources"):
        polls[resource["name"]] += resource["polls"]
    return polls


def soak(server, sites, seconds):
    """The samples of each third, and the polls of each kind of page in the last."""
    api, service, began = server.api, psutil.Process(server.process.pid), time.monotonic()
    thirds, visitor = [[], [], []], None
    for index, samples in enumerate(thirds, 1):
        earlier = polls_by_kind(api)
        while time.monotonic() < began + seconds * index / 3:
            samples.append(sample(service))
            for path in "/readyz", "/metrics", "/v1/allocations", "/v1/changes?order=desc&limit=10":
                api.ok("GET", path)
            if visitor:
                api.ok("DELETE", f"/v1/resources/{visitor}")
            visitor = api.add(sites[0].url(f"/dripping?{time.monotonic()}"), name="visitor")
            for site in sites:
                site.log.clear()
            time.sleep(1)
        print(f"{index}/3 done", file=sys.stderr)
    return thirds, polls_by_kind(api) - earlier


def report(api, kinds, thirds, polls):
    """Prints the figures, and yields what is wrong."""
    print(f"{'median':<16}{'first third':>12}{'second':>9}{'last':>9}{'allowance':>11}{'peak':>9}")
    for index, (name, allowance) in enumerate(ALLOWANCES.items()):
        first, second, last = (statistics.median(row[index] for row in rows) for rows in thirds)
        peak = max(row[index] for rows in thirds for row in rows)
        print(f"{name:<16}{first:>12.1f}{second:>9.1f}{last:>9.1f}{allowance:>11}{peak:>9.1f}")
        if last - second > allowance:
            yield f"{name} grew from {second:.1f} to {last:.1f}"
    print(f"\n{'page':<16}{'polls in the last third':>24}  errors of the latest polls")
    resources = api.all("/v1/resources")
    for name, (*_, expected) in kinds.items():
        errors = {item["error_kind"] for item in resources if item["name"] == name}
        print(f"{name:<16}{polls[name]:>24}  {', '.join(sorted(error or 'none' for error in errors))}")
        if not polls[name] or expected not in errors:
            yield f"{name} pages were not exercised as meant"


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--minutes", type=float, default=20)
    parser.add_argument("--database-url", help="an empty database; a temporary SQLite file by default")
    arguments = parser.parse_args()
    with ExitStack() as stack:
        folder = stack.enter_context(tempfile.TemporaryDirectory(prefix="gpoks-soak-"))
        sites = [stack.enter_context(Site()) for _ in range(8)]
        server = stack.enter_context(Server(arguments.database_url or f"sqlite:///{folder}/db", **SETTINGS))
        kinds = pages()
        watch(server.api, sites, kinds)
        faults = list(report(server.api, kinds, *soak(server, sites, 60 * arguments.minutes)))
        if "Traceback" in server.log:
            faults.append("the log has a traceback:\n" + server.log[server.log.index("Traceback") :][:3000])
    print("\n" + ("\n".join(f"FAILED: {fault}" for fault in faults) or "Nothing grew."))
    return bool(faults)


if __name__ == "__main__":
    sys.exit(main())
