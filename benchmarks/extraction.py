"""CPU time of extraction, as a ratio to the HTML parser alone, and of diffs and refusals.

    python benchmarks/extraction.py [PAGES] [--against CHECKOUT]

PAGES is a folder that is searched for *.html files; without it, only generated pages are measured.
CHECKOUT is another version of this repository, whose extraction is then timed in turns with this one's.
"""

import argparse
import multiprocessing
import random
import sys
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

from selectolax.lexbor import LexborHTMLParser

from gpoks.content.diff import marked, summarise, unified
from gpoks.content.extract import extract
from gpoks.content.filters import Filters
from gpoks.errors import PollError


def generated_page(seed: int, size: int = 30_000) -> bytes:
    chance = random.Random(seed)
    words = ["".join(chance.choices("etaoinshrdlucm", k=chance.randint(2, 9))) for _ in range(500)]
    menu = "".join(f'<li class="nav-item"><a href="/{word}">{word}</a></li>' for word in words[:30])
    page = f"<!doctype html><title>Page</title><script>var a = {words[:200]}</script><ul>{menu}</ul><main>"
    while len(page) < size:
        title, text, link = (" ".join(chance.choices(words, k=count)) for count in (4, 40, 2))
        page += f'<div class="card">\n<h2>{title}</h2>\n<p>{text} <a href="/more">{link}</a></p>\n</div>\n'
    return page.encode()


def milliseconds(work: Callable[[], object], rounds: int = 5) -> float:
    times = []
    for _ in range(rounds):
        start = time.process_time()
        work()
        times.append(time.process_time() - start)
    return min(times) * 1000


def attempt(body: bytes, filters: Filters) -> str:
    try:
        return extract(body, "text/html", filters).kind
    except PollError as error:
        return error.kind


def compare(title: str, pages: list[bytes]) -> None:
    floor = milliseconds(lambda: [LexborHTMLParser(page).body.text() for page in pages]) / len(pages)
    print(f"{title}: {len(pages)} pages of {sum(map(len, pages)) / len(pages) / 1000:.0f} KB on average")
    print(f"  {'parse and .text()':20}{floor:7.2f} ms")
    for name, filters in {
        "default filters": Filters(),
        "auto_ignore off": Filters(auto_ignore=False),
        "css": Filters(css="body"),
        "xpath": Filters(xpath="//body"),
    }.items():
        cost = milliseconds(lambda filters=filters: [attempt(page, filters) for page in pages]) / len(pages)
        print(f"  {name:20}{cost:7.2f} ms {cost / floor:5.1f}x")


def default_cost(pages: list[bytes]) -> float:
    return milliseconds(lambda: [attempt(page, Filters()) for page in pages], 1) / len(pages)


def compare_versions(title: str, pages: list[bytes], checkout: Path) -> None:
    # A spawned process starts with this one's sys.path, and so imports gpoks from the checkout.
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as other:
        sys.path.insert(0, str(checkout / "service"))
        other.submit(default_cost, pages).result()
        del sys.path[0]
        rounds = [(default_cost(pages), other.submit(default_cost, pages).result()) for _ in range(15)]
    ours, theirs = map(min, zip(*rounds, strict=True))
    print(f"{title}: {ours:.2f} ms against {theirs:.2f} ms in {checkout} ({ours / theirs:.2f}x)")


def worst_cases() -> None:
    entities = "".join(f'<!ENTITY e{level + 1} "{f"&e{level};" * 10}">' for level in range(9))
    bomb = f'<?xml version="1.0"?><!DOCTYPE n [<!ENTITY e0 "a">{entities}]><n>&e9;</n>'
    for name, body in {
        "200,000 nested divs": b"<div>" * 200_000,
        "1,000,000 nested lists": b"[" * 1_000_000,
        "200,000 nested XML tags": b"<?xml version='1.0'?>" + b"<n>" * 200_000,
        "10^9 entity expansions": bomb.encode(),
    }.items():
        refuse = partial(attempt, body, Filters())
        print(f"{name:26}{milliseconds(refuse, 1):7.0f} ms  {refuse()}")
    chance = random.Random(0)
    before, after = ("\n".join(str(chance.randrange(50)) for _ in range(100_000)) for _ in range(2))
    for view in (unified, marked, summarise):
        cost = milliseconds(partial(view, before, after), 1)
        print(f"{view.__name__:26}{cost:7.0f} ms  100,000 repetitive lines, all rewritten")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("pages", type=Path, nargs="?")
    parser.add_argument("--against", type=Path, metavar="CHECKOUT")
    args = parser.parse_args()
    if args.against and not (args.against / "service" / "gpoks").is_dir():
        parser.error(f"{args.against} has no service/gpoks")
    sets = {"generated": [generated_page(seed) for seed in range(100)]}
    if args.pages:
        files = sorted(args.pages.rglob("*.html"))
        sets["captured"] = [file.read_bytes() for file in files[:: max(1, len(files) // 40)]]
    for title, pages in sets.items():
        compare(title, pages)
        if args.against:
            compare_versions(f"  {title}", pages, args.against)
    worst_cases()


if __name__ == "__main__":
    main()
