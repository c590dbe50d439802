"""CPU per check of `gpoks serve`, beside urlwatch and a bare GET, on 1,000 pages of 30 KB from nginx.

    python benchmarks/cpu_per_check.py [--urlwatch PYTHON] [--filter re|bs4|pyhtml2text] [--case NAME ...]
    python benchmarks/cpu_per_check.py --beside CHECKOUT

For gpoks it is the CPU time of all its processes while it polls steadily, with its default log level
and SQLite. For urlwatch it is a run over all pages with its report, after a first run that fills its
cache; start-up and reading the job list are left out. urlwatch is installed in a scratch environment
unless --urlwatch names a Python that has it. nginx's log and each tool's own results are checked.
The tools take turns, and the median round of each counts. With --beside, the gpoks of another checkout
takes the place of urlwatch, and this one must cost no more than that.
"""

import argparse
import asyncio
import json
import os
import ssl
import statistics
import subprocess
import sys
import tempfile
import time
import venv
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import NamedTuple
from unittest.mock import patch

import aiohttp
import psutil
import uvloop

sys.path.insert(0, str(Path(__file__).resolve().parent.parent))

from benchmarks.harness import Report, cpu_seconds, polls, polls_since, print_table
from benchmarks.nginx import HOSTS, LATENCY, PAGES, Nginx
from tests.support.server import Server
from tests.support.waiting import wait_until

ROOT = Path(__file__).resolve().parent.parent
SAME_COST = 0.95  # two runs of one checkout differ by about this much


class Case(NamedTuple):
    title: str
    way: str
    target: int | None  # how many times less CPU than urlwatch
    outcome: str = "unchanged"
    tls: bool = False


CASES = {
    "304": Case("304", "validated", 5),
    "identical": Case("Identical bytes", "identical", 5),
    "markup": Case("Changed markup", "markup", 3),
    "text": Case("Changed text", "text", 3, "changed"),
    "tls": Case("Identical, TLS, 100 ms", "slow/identical", 5, tls=True),
    "handshake": Case("The same, never kept alive", "closing/identical", None, tls=True),
}
FILTERS = {"re": [], "bs4": ["beautifulsoup4"], "pyhtml2text": ["html2text"]}
TIMED_URLWATCH = """
import collections, json, sys, time
from urlwatch import cli

def timed(command, run=cli.UrlwatchCommand.run):
    began = time.process_time()
    run(command)
    seconds = time.process_time() - began
    verbs = collections.Counter(job.verb for job in command.urlwatcher.report.job_states)
    print(json.dumps([seconds, verbs]), file=sys.stderr)

cli.UrlwatchCommand.run = timed
cli.main()
"""


# Each tool yields a function that makes one round, and returns its CPU seconds and its checks by outcome.


@contextmanager
def gpoks(nginx, urls, options, checkout=ROOT):
    def set_budget(budget):
        api.ok("PATCH", "/v1/settings", json={"budget": budget})

    def rest():
        set_budget("1/day")
        wait_until(lambda: api.metric("gpoks_budget_polls_per_second") < 1, step=0.2)
        time.sleep(0.2)  # The tick that read the edit may have begun one more poll.
        wait_until(lambda: not api.metric("gpoks_polls_in_flight"), step=0.2)

    def run():
        before, seconds = polls(api), cpu_seconds(process)
        set_budget(f"{options.rate}/s")
        time.sleep(options.seconds)
        rest()
        return cpu_seconds(process) - seconds, polls_since(api, before)

    # This budget is for the baselines, which would take minutes at a low --rate.
    settings = {"budget": "500/s", "min_interval": 1, "ca_bundle": nginx.ca_bundle}
    with ExitStack() as stack:
        folder = stack.enter_context(tempfile.TemporaryDirectory())
        with patch.dict(os.environ, PYTHONPATH=str(checkout.resolve() / "service")):
            server = stack.enter_context(Server(f"sqlite:///{folder}/db", **settings))
        api, process = server.api, psutil.Process(server.process.pid)
        api.ok("POST", "/v1/import", content="\n".join(urls))
        wait_until(lambda: polls(api)["baseline"] == PAGES, 120, 0.5)
        rest()
        yield run


def other_checkout(nginx, urls, options):
    return gpoks(nginx, urls, options, options.beside)


@contextmanager
def urlwatch(nginx, urls, options):
    def run():
        # It slows down as its cache grows, so each round starts from the cache of the first run.
        cache.write_bytes(first_cache)
        files = [f"--{name}={folder}/{name}" for name in ("urls", "config", "cache", "hooks")]
        # Each of its requests scans the environment and reads the bundle, so both are kept small.
        environment = {"HOME": folder, "REQUESTS_CA_BUNDLE": str(nginx.ca_bundle)}
        command = [options.urlwatch, "-c", TIMED_URLWATCH, *files]
        done = subprocess.run(command, env=environment, capture_output=True, text=True)
        return sys.exit(done.stderr) if done.returncode else json.loads(done.stderr.splitlines()[-1])

    with tempfile.TemporaryDirectory() as folder:
        jobs = (json.dumps({"url": url, "filter": [{"html2text": options.filter}]}) for url in urls)
        Path(folder, "urls").write_text("\n---\n".join(jobs))
        cache, first_cache = Path(folder, "cache"), b""
        run()
        first_cache = cache.read_bytes()
        yield run


@contextmanager
def bare_get(nginx, urls, options):
    """Reads each body and does nothing with it, so it has no outcomes."""
    validators = {}

    async def get_each(session, share):
        for url in share:
            async with session.get(url, headers=validators.get(url)) as response:
                await response.read()
                if etag := response.headers.get("ETag"):
                    validators[url] = {"If-None-Match": etag}

    async def run():
        connector = aiohttp.TCPConnector(ssl=ssl.create_default_context(cafile=nginx.ca_bundle))
        began = time.process_time()
        async with aiohttp.ClientSession(connector=connector) as session:
            await asyncio.gather(*(get_each(session, urls[n :: len(HOSTS)]) for n in range(len(HOSTS))))
            return time.process_time() - began, None

    uvloop.run(run())
    yield lambda: uvloop.run(run())


def flaws(case, requests, outcomes):
    """Yields the ways in which a run was not the case that it stands for."""
    checks = sum(outcomes.values()) if outcomes else PAGES
    if outcomes and outcomes.get(case.outcome) != checks:
        yield f"its outcomes were {outcomes}"
    if not 0 < checks == len(requests):
        yield f"it made {len(requests)} requests for {checks} checks"
    whole = sum(request.status == 200 and request.size >= 30_000 for request in requests)
    empty = sum(request.status == 304 for request in requests)
    # gpoks asks for the whole page after nine 304s in a row, and that cost is counted.
    if whole + empty != len(requests) or (empty < 0.85 * checks if case.way == "validated" else empty):
        yield f"it got {whole} pages and {empty} 304s in {len(requests)} requests"
    if case.tls and not all(request.tls and request.seconds >= 0.9 * LATENCY for request in requests):
        yield "some requests had no TLS or no latency"
    if case.way.startswith("closing") and any(request.reused for request in requests):
        yield "some connections were used again"


def install_urlwatch(folder, extras):
    venv.create(folder, with_pip=True)
    python = f"{folder}/bin/python"
    subprocess.run([python, "-m", "pip", "install", "--quiet", "urlwatch==2.29", *extras], check=True)
    return python


def measure(nginx, case, options, report):
    rival, target = (other_checkout, SAME_COST) if options.beside else (urlwatch, case.target)
    urls, rounds = nginx.urls(case.way, case.tls), {tool: [] for tool in (bare_get, rival, gpoks)}
    with ExitStack() as stack:
        runs = {tool: stack.enter_context(tool(nginx, urls, options)) for tool in rounds}
        nginx.take_log()
        for tool, run in [*runs.items()] * options.rounds:
            seconds, outcomes = run()
            for flaw in flaws(case, nginx.take_log(), outcomes):
                report.verify(False, f"{case.title}, {tool.__name__}: {flaw}")
            rounds[tool].append(1000 * seconds / (sum(outcomes.values()) if outcomes else PAGES))
    costs = [statistics.median(each) for each in rounds.values()]
    ratio = costs[1] / costs[2]
    report.target(ratio >= (target or 0), f"{case.title}: {ratio:.2f} times less, not {target}")
    print(f"{case.title}: done", file=sys.stderr)
    return [case.title, *(f"{cost:.2f}" for cost in costs), f"{ratio:.2f}", str(target or "none")]


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--urlwatch", metavar="PYTHON", help="a Python that has urlwatch 2.29")
    parser.add_argument("--beside", metavar="CHECKOUT", type=Path, help="another checkout of gpoks")
    parser.add_argument("--filter", choices=FILTERS, default="re", help="method of urlwatch's html2text")
    parser.add_argument("--case", choices=CASES, nargs="+", default=list(CASES))
    parser.add_argument("--rate", type=int, default=500, help="the budget of gpoks, in polls a second")
    parser.add_argument("--seconds", type=float, default=5, help="how long gpoks polls in each round")
    parser.add_argument("--rounds", type=int, default=3)
    options, report = parser.parse_args(), Report()
    with tempfile.TemporaryDirectory() as folder, Nginx() as nginx:
        if not (options.urlwatch or options.beside):
            options.urlwatch = install_urlwatch(folder, FILTERS[options.filter])
        rows = [measure(nginx, CASES[name], options, report) for name in options.case]
    rival = "Other checkout" if options.beside else f"urlwatch ({options.filter})"
    print(f"CPU ms per check; gpoks polls at {options.rate}/s.")
    print_table(["Case", "Bare GET", rival, "gpoks", f"{rival} / gpoks", "Target"], rows)
    return report.finish()


if __name__ == "__main__":
    sys.exit(main())
