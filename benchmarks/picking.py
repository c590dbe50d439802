"""Whether a selector built from one capture finds the same part in the later ones.

    python benchmarks/picking.py FOLDER...

Each FOLDER holds a folder for each page, with its captures (.html or .json) in the order of their names.
Parts are chosen and judged by their text alone, never by tags or names:

- The main content is the deepest part with 60% of the text outside links. A later match is right if it is
  the only one, and shares 80% of its word pairs with the picked text or with that capture's main content.
- Small parts are a seeded sample of those with up to 300 characters whose text occurs once in the capture.
  A later capture is judged if that text occurs once in it too, and the only match must have that text.
  Parts whose text has changed cannot be judged in this way, and are counted apart.

A path of positions, such as a browser's inspector copies, is judged beside each selector.
"""

import argparse
import json
import random
import statistics
import sys
import time
from collections import Counter, defaultdict
from itertools import pairwise
from pathlib import Path

from gpoks.content.filters import Filters
from gpoks.content.formats import dom
from gpoks.content.formats.encoding import to_utf8
from gpoks.content.formats.json_path import find
from gpoks.content.formats.json_text import parse_json
from gpoks.content.picking import picker
from gpoks.content.picking.html_outline import elements_of
from gpoks.content.picking.json_outline import values_of
from gpoks.content.suggest import Version

TYPES = {".html": "text/html", ".json": "application/json"}
TARGET = 0.95


class Capture:
    def __init__(self, path):
        self.version = Version(path.read_bytes(), TYPES[path.suffix], "")
        self.is_json = path.suffix == ".json"
        data = to_utf8(self.version.body, self.version.content_type, None)[0]
        self.tree = parse_json(data.decode()) if self.is_json else dom.parse(data)
        self.items = values_of(self.tree) if self.is_json else elements_of(self.tree)
        nodes = picker.outline(self.version, Filters()).nodes
        self.texts = {node.part: self._text(node.part) for node in nodes if node.part is not None}
        self.main = main_part(nodes)
        # An element and a wrapper around it are one occurrence of their text.
        innermost = {node.part for node in nodes if node.part is not None}
        for node in nodes[1:]:
            if (
                node.part is not None
                and self.texts.get(outer := nodes[node.parent].part) == self.texts[node.part]
            ):
                innermost.discard(outer)
        counts = Counter(self.texts[part] for part in innermost)
        self.once = {self.texts[part]: part for part in sorted(innermost) if counts[self.texts[part]] == 1}

    def _text(self, part):
        return json.dumps(self.items[part][1]) if self.is_json else dom.readable(self.items[part], 10**7)

    def matches(self, selector):
        if self.is_json:
            return [json.dumps(value) for value in find(selector, self.tree)]
        return [dom.readable(node, 10**7) for node in self.tree.css(selector)]

    def positions(self, part):
        if self.is_json:
            return "$" + "".join(f"[{json.dumps(key)}]" for key in self.items[part][0])
        steps = []
        for node in [self.items[part], *dom.ancestors(self.items[part])][:-1]:
            siblings = [other.mem_id for other in node.parent.iter() if other.is_element_node]
            steps.append(f":nth-child({siblings.index(node.mem_id) + 1})")
        return " > ".join([":root", *reversed(steps)])


def main_part(nodes):
    sizes = [len(node.text.strip()) for node in nodes]
    for index in range(len(nodes) - 1, 0, -1):
        if nodes[index].look in ("link", "image"):
            sizes[index] = 0
        sizes[nodes[index].parent] += sizes[index]
    return [
        n.part for n, size in zip(nodes, sizes, strict=True) if n.part is not None and size >= 0.6 * sizes[0]
    ][-1]


def similar(one, other):
    one, other = (set(pairwise(["", *text.split()])) for text in (one, other))
    return len(one & other) >= 0.8 * len(one | other)


def judge(selector, text, later, is_main):
    found = later.matches(selector)
    if not is_main and text not in later.once:
        return "unjudged"
    if len(found) != 1:
        return "several" if found else "none"
    if is_main:
        return "right" if similar(found[0], text) or similar(found[0], later.texts[later.main]) else "wrong"
    return "right" if found[0] == text else "wrong"


def measure(folder, options, totals, lengths, seconds):
    captures = [Capture(path) for path in sorted(folder.iterdir()) if path.suffix in TYPES]
    chance = random.Random(f"{options.seed} {folder.name}")
    for number, capture in enumerate(captures[:-1]):
        small = [part for text, part in capture.once.items() if 3 <= len(text) <= 300]
        sample = chance.sample(small, min(options.sample, len(small)))
        for is_main, part in [(True, capture.main), *((False, part) for part in sample)]:
            began = time.process_time()
            selector = picker.pick(capture.version, part, Filters()).selector
            seconds.append(time.process_time() - began)
            lengths.append(len(selector))
            row = f"{'JSON' if capture.is_json else 'HTML'}, {'main content' if is_main else 'small parts'}"
            for way, tried in ("picker", selector), ("positions", capture.positions(part)):
                text = capture.texts[part]
                verdicts = Counter(judge(tried, text, later, is_main) for later in captures[number + 1 :])
                totals[row, way] += verdicts
                if options.verbose and way == "picker" and verdicts.keys() - {"right", "unjudged"}:
                    print(f"{folder.name} {number} {row}: {selector} {dict(verdicts)} {text[:40]!r}")


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("folders", nargs="+", type=Path)
    parser.add_argument("--sample", type=int, default=8, help="small parts in each capture")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--verbose", action="store_true", help="list the selectors that missed")
    options = parser.parse_args()
    totals, lengths, seconds = defaultdict(Counter), [], []
    for folder in (page for top in options.folders for page in sorted(top.iterdir()) if page.is_dir()):
        measure(folder, options, totals, lengths, seconds)
    if not totals:
        sys.exit("no folder there has two .html or .json captures")
    shares = {}
    for (row, way), verdicts in sorted(totals.items()):
        judged = verdicts.total() - verdicts["unjudged"]
        shares[row, way] = verdicts["right"] / max(judged, 1)
        rest = ", ".join(f"{verdicts[name]} {name}" for name in ("wrong", "none", "several", "unjudged"))
        print(f"{row:20} {way:10} {shares[row, way]:6.1%} of {judged} right; {rest}")
    print(f"{len(lengths)} selectors, of {statistics.median(lengths):.0f} characters at the median")
    print(f"CPU for a pick: median {statistics.median(seconds):.3f} s, most {max(seconds):.3f} s")
    if shares.get(("HTML, main content", "picker"), 1) < TARGET:
        sys.exit(f"the main content is found again in under {TARGET:.0%} of later captures")


if __name__ == "__main__":
    main()
