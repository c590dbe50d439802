"""Time until each view of the dashboard shows its data in Chromium, with 1,000 and 100,000 resources.

python benchmarks/dashboard.py
"""

import statistics
import sys
import tempfile
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parent.parent))

from benchmarks.harness import print_table
from tests.support.server import Server
from tests.web.browsing import chromium, visit

SIZES = 1000, 100_000
VIEWS = {
    "/": "#figures .facts",
    "/resources": "#list tbody tr",
    "/resources?sort=name": "#list tbody tr",
    "/resources?sort=changes&tag=tag-7": "#list tbody tr",
    "/resources?q=absent": "#list .empty strong",
    "/resources?state=broken": "#list .empty strong",
    "/resources/500": "#about .facts",
    "/resources/501#schedule": "#posterior svg",
    "/budget": "#found .empty strong, #found svg",
}
DRAWN = """selector => new Promise((resolve) => {
  const check = () => document.querySelector(selector) ? resolve(performance.now()) : setTimeout(check, 5);
  check();
})"""


def milliseconds(page, path):
    page.goto("about:blank")  # An address that differs only in its fragment would not be loaded again.
    page.goto(path, wait_until="commit")
    return page.evaluate(DRAWN, VIEWS[path])


def measure(server, browser, size):
    rows = [{"url": f"{server.url}/page/{n}", "tags": [f"tag-{n % 20}"]} for n in range(size)]
    server.api.ok("POST", "/v1/import?paused=true", json=rows)
    with visit(browser, server.url) as page:
        return [statistics.median(milliseconds(page, path) for _ in range(5)) for path in VIEWS]


def main():
    with (
        tempfile.TemporaryDirectory() as folder,
        Server(f"sqlite:///{folder}/db") as server,
        chromium() as browser,
    ):
        columns = [measure(server, browser, size) for size in SIZES]
    print_table(
        ["View", *(f"{size:,}, ms" for size in SIZES), "Ratio"],
        [
            [f"`{path}`", f"{few:.0f}", f"{many:.0f}", f"{many / few:.1f}"]
            for path, few, many in zip(VIEWS, *columns, strict=True)
        ],
    )


if __name__ == "__main__":
    main()
