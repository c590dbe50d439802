"""CPU per GET of this checkout's HTTP client, beside another checkout's, on 30 KB pages from nginx.

    git worktree add /tmp/other REVISION
    python benchmarks/fetch_cpu.py /tmp/other

Each checkout runs in a process of its own. They take turns, and the median round of each counts.
"""

import argparse
import asyncio
import json
import os
import statistics
import subprocess
import sys
import time
from pathlib import Path

import uvloop

ROOT = Path(__file__).resolve().parent.parent
AT_ONCE = 50
CASES = {  # the arguments of Nginx.urls, and whether validators are sent
    "304": ("validated", False, True),
    "With a length": ("identical", False, False),
    "In chunks": ("markup", False, False),
    "TLS, kept alive": ("identical", True, False),
    "TLS, never kept alive": ("closing/identical", True, False),
}


async def one_round(urls, ca_bundle, conditional):
    """CPU seconds for each URL, after a first pass that opens connections and fills caches."""
    # Imported here, because PYTHONPATH says which checkout this process measures.
    from gpoks.fetching.client import Client, locate
    from gpoks.settings import Settings

    client, validators = Client(Settings(allow_private="127.0.0.0/8", ca_bundle=ca_bundle)), {}

    async def get_each(share):
        for url in share:
            answer = await client.send("GET", locate(url), validators.get(url, {}), limit=10**7)
            if not (answer.status == 304 if url in validators else len(answer.body) >= 30_000):
                raise RuntimeError(f"{url} gave status {answer.status} and {len(answer.body)} bytes")
            if conditional:
                validators[url] = {"If-None-Match": answer.headers["etag"]}

    for _ in range(2):
        began = time.process_time()
        await asyncio.gather(*(get_each(urls[n::AT_ONCE]) for n in range(AT_ONCE)))
    seconds = time.process_time() - began
    await client.aclose()
    return seconds / len(urls)


def measure(checkout, *arguments):
    environment = {**os.environ, "PYTHONPATH": str(checkout / "service")}
    command = [sys.executable, __file__, "--one-round"]
    return float(subprocess.check_output(command, input=json.dumps(arguments), env=environment, text=True))


def main():
    sys.path.insert(0, str(ROOT))
    from benchmarks.harness import print_table
    from benchmarks.nginx import Nginx

    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("other", type=Path, help="the folder of another checkout")
    parser.add_argument("--rounds", type=int, default=5)
    options, rows = parser.parse_args(), []
    if not (options.other / "service/gpoks").is_dir():
        parser.error(f"{options.other} is not a checkout of gpoks")
    with Nginx() as nginx:
        for title, (way, tls, conditional) in CASES.items():
            arguments = nginx.urls(way, tls), str(nginx.ca_bundle), conditional
            rounds = [
                [measure(each, *arguments) for each in (options.other, ROOT)] for _ in range(options.rounds)
            ]
            other, own = map(statistics.median, zip(*rounds, strict=True))
            rows.append([title, f"{other * 1e6:.0f}", f"{own * 1e6:.0f}", f"{own / other:.2f}"])
    print_table(["CPU µs per GET", "Other", "This", "This / other"], rows)


if __name__ == "__main__":
    if sys.argv[1:] == ["--one-round"]:
        print(uvloop.run(one_round(*json.load(sys.stdin))))
    else:
        main()
