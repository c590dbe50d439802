"""What watching a React app costs, beside plain Playwright rendering it at each check.

    python benchmarks/rendering.py [--polls 200] [--renders 300]

Fails if an unchanged page costs over a fifth of Playwright's CPU, a change is missed, or memory grows.
CPU and memory are those of this process and all below it: the site, the worker, its parser, the driver
and Chromium. Both sides begin with their browser running, and use a fresh context for each render.
"""

import argparse
import os
import random
import statistics
import sys
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

import psutil
from playwright.sync_api import sync_playwright

sys.path.insert(0, str(Path(__file__).parent.parent))

from gpoks.worker.browser.installation import find_chromium
from tests.support.rendering import Watched, rendering_worker, serve_react_shop, set_price
from tests.support.site import Site

MOST_CPU_RATIO, MOST_GROWTH = 0.2, 1.1
SANDBOX = os.geteuid() != 0


def total(measure: Callable[[psutil.Process], float]) -> float:
    found = 0.0
    for process in [psutil.Process(), *psutil.Process().children(recursive=True)]:
        with suppress(psutil.Error):
            found += measure(process)
    return found


def cpu_of_each(action: Callable[[], object], count: int) -> float:
    """Seconds. A process that has ended counts in its parent's time for children."""
    before = total(lambda process: sum(process.cpu_times()[:4]))
    for _ in range(count):
        action()
    return (total(lambda process: sum(process.cpu_times()[:4])) - before) / count


def plain_playwright(url: str, count: int) -> float:
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=find_chromium(None), chromium_sandbox=SANDBOX)

        def render() -> None:
            with browser.new_context() as context:
                page = context.new_page()
                page.set_default_timeout(0)
                page.goto(url)
                page.wait_for_selector("li")
                assert "Tea costs" in page.content()

        cpu_of_each(render, 2)
        return cpu_of_each(render, count)


def count_missed(page: Watched, site: Site, polls: int) -> tuple[int, int]:
    """A change is missed unless the very next poll shows it."""
    chance, price, missed = random.Random(0), 10, 0
    for _ in range(polls):
        if chance.random() < 0.3:
            set_price(site, price := price + 1)
        missed += not str(page.poll()).startswith(f"Tea costs {price}\n")
    return missed, price - 10


def memory_over(page: Watched, renders: int) -> list[float]:
    """Megabytes after each render, without mapped files, whose share depends on who else runs Chromium."""
    sizes = []
    for _ in range(renders):
        assert str(result := page.poll(manual=True)).startswith("Tea costs"), result
        sizes.append(total(lambda process: (used := process.memory_info()).rss - used.shared) / 1e6)
    return sizes


def main(polls: int, renders: int) -> bool:
    with Site() as site:
        url = serve_react_shop(site)
        plain = plain_playwright(url, 15)
        print(f"plain Playwright: {plain * 1000:.0f} ms of CPU for a check", flush=True)
        with rendering_worker(browser_sandbox=SANDBOX, timeout=300, parse_timeout=300) as worker:
            cold = cpu_of_each(Watched(worker, url).poll, 1)
            page = Watched(worker, url)
            ours = cpu_of_each(page.poll, polls)
            print(f"unchanged page: {ours * 1000:.1f} ms for a poll; {page.renders} of {polls} rendered")
            print(f"ratio: {ours / plain:.3f}, or 1/{plain / ours:.0f}")
            print(f"first render, with all that starts for it: {cold * 1000:.0f} ms")
            print(f"later render: {cpu_of_each(lambda: page.poll(manual=True), 5) * 1000:.0f} ms")
            missed, changes = count_missed(page, site, 60)
            print(f"missed: {missed} of {changes} changes", flush=True)
            own = psutil.Process().memory_info().rss
            sizes = memory_over(page, renders)
            grown = psutil.Process().memory_info().rss
            print(f"MB of this process alone: {own / 1e6:.0f}, then {grown / 1e6:.0f}")
    sixth = max(renders // 6, 1)
    medians = [statistics.median(sizes[start : start + sixth]) for start in range(0, renders, sixth)]
    print(f"MB over {renders} renders, the median of each {sixth}:", *(f"{size:.0f}" for size in medians))
    return ours / plain <= MOST_CPU_RATIO and not missed and medians[-1] <= MOST_GROWTH * medians[0]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--polls", type=int, default=200)
    parser.add_argument("--renders", type=int, default=300)
    sys.exit(not main(**vars(parser.parse_args())))
