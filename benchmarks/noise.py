"""Score change detection on labelled captures of real pages.

    python benchmarks/noise.py PAGES [--verbose]

PAGES/pairs/labels.jsonl has a line {"id", "label": "noise" or "real", "content_type"} for each folder
PAGES/pairs/ID, which holds before.* and after.*. Each folder of PAGES/sequences holds successive captures
and an index.jsonl of {"file", "visible_text_changed"}. Steps whose visible text changed count as churn,
unless --real names them. The exit status is 1 if a target is missed.
"""

import argparse
import json
import sys
from collections import Counter
from pathlib import Path

from gpoks.content.diff import summarise
from gpoks.content.extract import extract
from gpoks.content.filters import Filters
from gpoks.content.suggest import Version, accept, suggest

VERSIONS_SEEN = 6


def records(path: Path) -> list[dict]:
    return [json.loads(line) for line in path.read_text(encoding="utf-8").splitlines() if line.strip()]


def score_pairs(folder: Path, verbose: bool) -> Counter:
    score = Counter()
    for pair in records(folder / "labels.jsonl"):
        before, after = (
            extract(
                next((folder / pair["id"]).glob(f"{name}.*")).read_bytes(), pair["content_type"], Filters()
            )
            for name in ("before", "after")
        )
        reported = before.fingerprint != after.fingerprint
        score[pair["label"]] += 1
        score[pair["label"], "reported"] += reported
        if verbose and reported != (pair["label"] == "real"):
            print(f"pair {pair['id']} ({pair['label']}):\n{summarise(before.text, after.text).excerpt}")
    return score


def replay(bodies: list[bytes], accepting: bool, verbose: bool) -> list[bool]:
    """Whether each step is reported. As in the service, only past changed versions inform an offer."""
    filters = Filters()
    stored = [Version(bodies[0], "text/html", "")]
    baseline = extract(bodies[0], "text/html", filters).fingerprint
    reported = []
    for step, body in enumerate(bodies[1:], 1):
        changed = extract(body, "text/html", filters).fingerprint != baseline
        reported.append(changed)
        if not changed:
            stored.pop()  # the newest version is always the latest body
        stored.append(Version(body, "text/html", ""))
        for rule in suggest(stored[-VERSIONS_SEEN:], filters) if accepting and changed else []:
            filters = accept(filters, rule)
            if verbose:
                print(f"  after step {step}: {rule.field} {rule.value}")
        baseline = extract(body, "text/html", filters).fingerprint
    return reported


def score_sequences(folder: Path, real: list[str], accepting: bool, verbose: bool) -> Counter:
    score = Counter()
    for index in sorted(folder.glob("*/index.jsonl")):
        name, captures = index.parent.name, records(index)
        bodies = [(index.parent / capture["file"]).read_bytes() for capture in captures]
        reports = replay(bodies, accepting, verbose)
        for capture, reported in zip(captures[1:], reports, strict=True):
            if name in real or f"{name}/{Path(capture['file']).stem}" in real:
                label = "real"
            else:
                label = "churn" if capture["visible_text_changed"] else "markup"
            score[label] += 1
            score[label, "reported"] += reported
        if verbose:
            print(f"{name:24}{''.join('x' if reported else '.' for reported in reports)}")
    return score


def main() -> int:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("pages", type=Path)
    parser.add_argument(
        "--real",
        nargs="*",
        default=["nz-covid-cases", "replicate-terms/07"],
        help="sequences, or SEQUENCE/CAPTURE steps, that are real changes (default: %(default)s)",
    )
    parser.add_argument("--verbose", action="store_true", help="show misses, steps and accepted rules")
    args = parser.parse_args()

    pairs = score_pairs(args.pages / "pairs", args.verbose)
    rows = [("pairs", pairs, "real", 1, 1), ("pairs", pairs, "noise", 0, 3 / 21)]
    for title, accepting, most in (("default settings", False, 35 / 70), ("offers accepted", True, 10 / 70)):
        steps = score_sequences(args.pages / "sequences", args.real, accepting, args.verbose)
        rows += [
            (title, steps, "real", 1, 1),
            (title, steps, "churn", 0, most),
            (title, steps, "markup", 0, 1),
        ]
    missed = False
    for title, score, label, least, most in rows:
        reported, total = score[label, "reported"], score[label]
        low, high = round(least * total), int(most * total + 1e-9)
        met = low <= reported <= high
        missed |= not met
        target = "" if label == "markup" else f"target {'all' if least else f'at most {high}'}"
        print(f"{title:18}{label:7}{reported:3} of {total:3} reported  {target}{'' if met else '  MISSED'}")
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
