"""How much of what Chromium shows is in the watched text, or in the list of what was ignored.

    python benchmarks/visible_text.py PAGES

PAGES is a folder that is searched for *.html and *.html.gz files. Chromium must be on PATH. It runs no
scripts and has no network, so it applies only the styles that are in the page. A word counts as often as
it is shown. The run fails if less than 99.5% of the words are accounted for.
"""

import argparse
import gzip
import re
import shutil
import sys
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from playwright.sync_api import Route, sync_playwright

from gpoks.content.extract import extract
from gpoks.content.filters import Filters
from gpoks.content.formats.encoding import to_utf8
from gpoks.content.text import fold
from gpoks.errors import PollError

TARGET = 0.995
ADDRESS = "http://page.invalid/"
# Chinese and Japanese have no spaces, so each of their characters is a word.
WORD = re.compile(r"[\u3040-\u30ff\u3400-\u9fff]|[^\W\u3040-\u30ff\u3400-\u9fff]+")


class Score(NamedTuple):
    name: str
    shown: int
    unwatched: int
    lost: Counter[str]  # neither watched nor listed


def words(text: str) -> Counter[str]:
    return Counter(WORD.findall(fold(text)))


def read_pages(folder: Path) -> Iterator[tuple[str, bytes]]:
    for file in sorted([*folder.rglob("*.html"), *folder.rglob("*.html.gz")]):
        body = file.read_bytes()
        yield str(file.relative_to(folder)), gzip.decompress(body) if file.suffix == ".gz" else body


def shown_texts(pages: dict[str, bytes], chromium: str) -> Iterator[str]:
    """Each page's innerText. Every request is answered or refused here, so none leaves the browser."""
    served = b""

    def answer(route: Route) -> None:
        if route.request.url == ADDRESS:
            route.fulfill(body=served, content_type="text/html; charset=utf-8")
        elif route.request.is_navigation_request():
            route.fulfill(status=204)  # a meta refresh then leaves the page where it is
        else:
            route.abort()

    with sync_playwright() as playwright:
        # Pages also ask for names to be resolved ahead of time, which no route sees.
        browser = playwright.chromium.launch(
            executable_path=chromium,
            args=["--host-resolver-rules=MAP * ~NOTFOUND", "--blink-settings=imagesEnabled=false"],
        )
        tab = browser.new_context(java_script_enabled=False, offline=True).new_page()
        tab.route("**/*", answer)
        for body in pages.values():
            served = to_utf8(body, "text/html", None)[0]
            tab.goto(ADDRESS, wait_until="commit", timeout=120_000)
            while tab.evaluate("document.readyState") != "complete":
                tab.wait_for_timeout(20)
            yield tab.evaluate("document.body?.innerText ?? ''")
        browser.close()


def score(name: str, body: bytes, shown_text: str) -> Score:
    shown = words(shown_text)
    try:
        found = extract(body, "text/html", Filters(), explain=True)
    except PollError:
        return Score(name, shown.total(), shown.total(), shown)
    unwatched = shown - words(found.text)
    # Sorted slides are listed too, but their text is watched, and must not count twice.
    listed = words(" ".join(entry.text for entry in found.ignored if entry.rule != "carousel order"))
    return Score(name, shown.total(), unwatched.total(), unwatched - listed)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("pages", type=Path)
    pages = dict(read_pages(parser.parse_args().pages))
    chromium = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")
    if not pages or not chromium:
        parser.error("Chromium is not on PATH" if pages else "the folder has no HTML pages")
    texts = shown_texts(pages, chromium)
    scores = [score(name, body, text) for (name, body), text in zip(pages.items(), texts, strict=True)]
    shown = sum(each.shown for each in scores)
    accounted = 1 - sum(each.lost.total() for each in scores) / shown
    print(f"{len(scores)} pages, {shown:,} words shown by Chromium")
    print(f"  in the watched text        {1 - sum(each.unwatched for each in scores) / shown:8.2%}")
    print(f"  or listed as ignored       {accounted:8.2%} (target {TARGET:.1%})")
    print("worst pages, with their commonest missing words")
    for each in sorted(scores, key=lambda each: -each.lost.total() / max(1, each.shown))[:10]:
        missing = " ".join(word for word, _ in each.lost.most_common(6))
        print(f"  {1 - each.lost.total() / max(1, each.shown):7.2%}  {each.name}: {missing}")
    sys.exit(accounted < TARGET)


if __name__ == "__main__":
    main()
