"""How often the price and availability are right, and their CPU time beside plain extraction.

    python benchmarks/products.py PRODUCTS [OTHER_PAGES ...]

PRODUCTS is a folder of gzipped pages with an index.jsonl of `file`, `url`, `price` (a list, of which any is
right; empty if the page shows none) and `in_stock`. OTHER_PAGES are folders that are searched for *.html
files that are not products. Exits with 1 if a target is missed.
"""

import argparse
import gzip
import json
import re
import statistics
import time
from collections.abc import Callable
from dataclasses import dataclass
from decimal import Decimal
from functools import partial
from pathlib import Path

from gpoks.content.extract import extract
from gpoks.content.filters import Filters
from gpoks.content.formats.encoding import to_utf8
from gpoks.content.products import find_product, looks_like_product

LEAST_F1, LEAST_PRECISION, LEAST_AVAILABILITY = 0.85, 0.92, 66 / 70

STRUCTURED_DATA = re.compile(
    rb"ld\+json|\b(?:itemprop|itemtype|typeof)(?==)|(?:og|product):(?:price|sale_price|availability)", re.I
)
NAMES = re.compile(rb"(?<=\s)(?:class|id|data-test[\w-]*|data-qa|data-price-type)(?==)")
# Each is 1 or 2 MB, and aims at one part of the work.
HOSTILE = {
    "prices": b"<h1>Kettle</h1>" + b'<p class="price">$1.99</p>' * 80_000,
    "numbers": b"<h1>Kettle</h1>" + b"<p><b>Was 1 2 3 4 5 6 7 8 x</b><b>1 2 3 4 5 6 7 8 y</b></p>" * 35_000,
    "headings": b"<title>Kettle</title>" + b"<h2>A kettle that you might like to own</h2>" * 45_000,
    "class names": b"".join(
        b'<i class="%s">x</i>' % b" ".join(b"price%dx%d" % (n, m) for m in range(30)) for n in range(5000)
    ),
    "nesting": (b"<div>" * 4000 + b"<b itemprop=price>$5</b>" * 2000 + b"</div>" * 4000) * 20,
    "style rules": b"<style>.a .a .a .b{text-decoration:line-through}</style>" * 20_000
    + b"<p class=a><i class=b>x</i>" * 30_000,
    "broken JSON-LD": b'Kettle<script type="application/ld+json">{"offers":['
    + b"1 " * 480_000
    + b"</script>",
}


@dataclass(frozen=True)
class Labelled:
    file: str
    url: str
    markup: bytes
    prices: list[Decimal]
    in_stock: bool


def load(folder: Path) -> list[Labelled]:
    rows = map(json.loads, (folder / "index.jsonl").read_text("utf-8").splitlines())
    return [
        Labelled(
            row["file"],
            row["url"],
            gzip.decompress((folder / row["file"]).read_bytes()),
            [Decimal(price) for price in row["price"]],
            row["in_stock"],
        )
        for row in rows
    ]


def score(title: str, pages: list[Labelled], removed: list[re.Pattern[bytes]]) -> bool:
    """A wrong price counts as both a false and a missed one, and unknown availability as in stock."""
    right = given = stock_right = 0
    misses = []
    for page in pages:
        markup = page.markup
        for pattern in removed:
            markup = pattern.sub(b"data-removed", markup)
        product = find_product(markup, page.url)
        given += product.price is not None
        right += product.price in page.prices
        stock_right += (product.in_stock is not False) == page.in_stock
        if product.price not in (page.prices or [None]):
            misses.append(
                f"{page.file}: {product.price}, labelled {', '.join(map(str, page.prices)) or None}"
            )
        if (product.in_stock is not False) != page.in_stock:
            misses.append(f"{page.file}: in stock {product.in_stock}, labelled {page.in_stock}")
    labelled = sum(bool(page.prices) for page in pages)
    precision, recall, f1 = (
        right / max(1, given),
        right / max(1, labelled),
        2 * right / max(1, given + labelled),
    )
    print(
        f"{title}: F1 {f1:.3f}, precision {precision:.3f}, recall {recall:.3f}, "
        f"availability {stock_right} of {len(pages)}"
    )
    for miss in [] if removed else misses:
        print(f"  {miss}")
    return f1 >= LEAST_F1 and precision >= LEAST_PRECISION and stock_right / len(pages) >= LEAST_AVAILABILITY


def milliseconds(work: Callable[[], object]) -> float:
    start = time.process_time()
    work()
    return (time.process_time() - start) * 1000


def compare_cpu(title: str, pages: list[bytes], work: Callable[[bytes], object]) -> None:
    plain = partial(extract, content_type="text/html; charset=utf-8", filters=Filters())
    pairs = [(milliseconds(partial(work, page)), milliseconds(partial(plain, page))) for page in pages]
    ours, theirs = (statistics.mean(times) for times in zip(*pairs, strict=True))
    print(f"{title}: {ours:.1f} ms a page, plain extraction {theirs:.1f} ms, {ours / theirs:.1f} times")


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("products", type=Path)
    parser.add_argument("others", type=Path, nargs="*")
    arguments = parser.parse_args()
    pages = load(arguments.products)
    is_met = score("Whole pages", pages, [])
    score("Without structured data", pages, [STRUCTURED_DATA])
    score("Without that, classes or ids", pages, [STRUCTURED_DATA, NAMES])

    markups = [page.markup for page in pages]
    print(f"Look like a product: {sum(map(looks_like_product, markups))} of {len(pages)} products")
    files = [file for folder in arguments.others for file in sorted(folder.rglob("*.html"))]
    others = [to_utf8(file.read_bytes(), None, None)[0] for file in files]
    if others:
        print(f"Look like a product: {sum(map(looks_like_product, others))} of {len(others)} other pages")
        compare_cpu("looks_like_product, other pages", others, looks_like_product)
    find = partial(find_product, url="https://shop.example/")
    compare_cpu("find_product, products", markups, find)
    for name, markup in HOSTILE.items():
        compare_cpu(f"find_product, hostile {name}", [markup], find)
    print("Targets met" if is_met else "TARGET MISSED")
    return 0 if is_met else 1


if __name__ == "__main__":
    raise SystemExit(main())
