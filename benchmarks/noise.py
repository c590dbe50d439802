"""Count the alerts that the service raises on labelled captures of real pages, served from loopback.

    python benchmarks/noise.py PAGES [--verbose]

Each folder of PAGES/histories holds successive captures and an index.jsonl of {"file", "content_type",
"label"}, where the label (`real`, `noise`, `same` or `unsure`) judges the step to that capture.
Each folder of PAGES/sequences has an index.jsonl of {"file", "visible_text_changed"}. Steps whose visible
text changed count as noise, unless --real names them. PAGES/pairs/labels.jsonl has a line {"id", "label",
"content_type"} for each folder PAGES/pairs/ID, which holds before.* and after.*.
A set that is missing is skipped. The exit status is 1 if a target is missed.
"""

import argparse
import json
import random
import sys
import tempfile
import time
from collections import Counter
from pathlib import Path
from string import ascii_lowercase
from typing import NamedTuple

sys.path.insert(0, str(Path(__file__).resolve().parent.parent))

from benchmarks.harness import Report, print_table
from gpoks.alerts.noise import dismissal_of, judge
from gpoks.content.diff import summarise
from tests.support.server import running
from tests.support.site import Site


class Capture(NamedTuple):
    path: Path
    content_type: str
    label: str | None


class Mode(NamedTuple):
    title: str
    accepts: bool = False
    dismisses: bool = False


DEFAULT = Mode("default settings")
ACCEPTING = Mode("each offer accepted", accepts=True)
DISMISSING = Mode("each false alert dismissed", dismisses=True)
BOTH = Mode("both", accepts=True, dismisses=True)

# The share of noise steps that may alert. Every real step must.
TARGETS = {
    "histories": {DEFAULT: 44 / 68, ACCEPTING: 44 / 68, DISMISSING: 17 / 68, BOTH: 17 / 68},
    "sequences": {DEFAULT: 35 / 71, ACCEPTING: 9 / 71, DISMISSING: 35 / 71, BOTH: 9 / 71},
    "pairs": {DEFAULT: 1 / 21},
}


def records(path):
    return [json.loads(line) for line in path.read_text(encoding="utf-8").splitlines() if line.strip()]


def read_histories(folder):
    return {
        index.parent.name: [
            Capture(index.parent / row["file"], row["content_type"], row["label"]) for row in records(index)
        ]
        for index in sorted(folder.glob("*/index.jsonl"))
    }


def read_sequences(folder, real):
    def capture(index, row):
        path = index.parent / row["file"]
        if path.parent.name in real or f"{path.parent.name}/{path.stem}" in real:
            return Capture(path, "text/html", "real")
        return Capture(path, "text/html", "noise" if row["visible_text_changed"] else "same")

    indexes = sorted(folder.glob("*/index.jsonl"))
    return {index.parent.name: [capture(index, row) for row in records(index)] for index in indexes}


def read_pairs(folder):
    return {
        pair["id"]: [
            Capture(next((folder / pair["id"]).glob(f"{name}.*")), pair["content_type"], pair["label"])
            for name in ("before", "after")
        ]
        for pair in (records(folder / "labels.jsonl") if folder.exists() else [])
    }


def replay(api, site, captures, mode):
    """Whether each step alerts, for a user who acts on alerts in the mode's way."""
    resource = api.add(site.url("/page"), paused=True)
    alerts = []
    for capture in captures:
        site.set("/page", capture.path.read_bytes(), content_type=capture.content_type)
        if api.poll(resource) != "changed":
            alerts.append(False)
            continue
        latest = {"resource_id": resource, "order": "desc", "limit": 1}
        (change,) = api.ok("GET", "/v1/changes", params=latest)["items"]
        alerts.append(change["alert"])
        if mode.dismisses and change["alert"] and capture.label == "noise":
            api.ok("POST", f"/v1/changes/{change['id']}/dismiss")
        if mode.accepts:
            accept_offers(api, resource)
    api.ok("DELETE", f"/v1/resources/{resource}")
    return alerts[1:]


def accept_offers(api, resource):
    path = f"/v1/resources/{resource}/suggestions"
    # The captures are served as they were saved, so a browser would have nothing to load.
    while offers := [offer for offer in api.ok("GET", path)["items"] if offer["field"] != "browser"]:
        api.ok("POST", f"{path}/{offers[0]['id']}/accept")


def score(api, site, runs, mode, verbose):
    """The steps and the alerts, each by label."""
    steps, alerted = Counter(), Counter()
    for name, captures in runs.items():
        results = list(zip(captures[1:], replay(api, site, captures, mode), strict=True))
        steps.update(capture.label for capture, _ in results)
        alerted.update(capture.label for capture, alert in results if alert)
        if verbose:
            letters = "".join(one.label[0].upper() if alert else one.label[0] for one, alert in results)
            print(f"{mode.title:28}{name:32}{letters}", flush=True)
    return steps, alerted


def judging_times():
    """CPU time for a one-line edit in 30 KB, beside that of the summary which every change gets anyway."""
    generator = random.Random(1)
    words = ["".join(generator.choices(ascii_lowercase, k=generator.randint(2, 10))) for _ in range(2_000)]

    def changes(line):
        """Each of another page, so that no cache helps."""
        for page in range(200):
            prose = [
                " ".join([*generator.choices(words, k=9), str(row) * (row % 3 == 0)]) for row in range(480)
            ]
            yield ["\n".join([*prose[:240], line.format(page + step), *prose[240:]]) for step in (2, 3)]

    def microseconds(function, pairs):
        began = time.process_time()
        for before, after in pairs:
            function(before, after)
        return 1e6 * (time.process_time() - began) / len(pairs)

    prices, counters = list(changes("Price: ${}")), list(changes("{} comments"))
    dismissals = {1: dismissal_of(*counters[0], "html").shapes}
    cases = {
        "Summarising the change": (summarise, prices),
        "Judging it, with no dismissals": (lambda *texts: judge(*texts, "html", {}, None), prices),
        "Judging it, with one that does not match": (
            lambda *texts: judge(*texts, "html", dismissals, None),
            prices,
        ),
        "Judging it, with one that matches": (
            lambda *texts: judge(*texts, "html", dismissals, None),
            counters,
        ),
    }
    times = {title: min(microseconds(*case) for _ in range(3)) for title, case in cases.items()}
    floor = next(iter(times.values()))
    return [[title, f"{spent:.0f} µs", f"{spent / floor:.2f}×"] for title, spent in times.items()]


def main():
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
    parser.add_argument(
        "--verbose", action="store_true", help="show each step's label, in capitals if it alerts"
    )
    args = parser.parse_args()
    sets = {
        "histories": read_histories(args.pages / "histories"),
        "sequences": read_sequences(args.pages / "sequences", args.real),
        "pairs": read_pairs(args.pages / "pairs"),
    }
    if not any(sets.values()):
        parser.error(f"{args.pages} holds no histories, sequences or pairs")

    report, rows = Report(), []
    with (
        tempfile.TemporaryDirectory() as folder,
        Site() as site,
        running(f"sqlite:///{folder}/gpoks.db") as api,
    ):
        for name, runs in sets.items():
            for mode, share in TARGETS[name].items() if runs else ():
                steps, alerted = score(api, site, runs, mode, args.verbose)
                title, most = f"{name.capitalize()}, {mode.title}", int(share * steps["noise"] + 1e-9)
                rows.append(
                    [title, *(f"{alerted[one]} of {steps[one]}" for one in ("real", "noise", "same"))]
                )
                report.target(alerted["real"] == steps["real"], f"{title}: every real step alerts")
                report.target(alerted["noise"] <= most, f"{title}: at most {most} noise steps alert")
    print_table(["Steps that alert", "Real", "Noise", "Same visible text"], rows)
    print_table(["One line of 30 KB", "CPU time", "Ratio"], judging_times())
    return report.finish()


if __name__ == "__main__":
    sys.exit(main())
