"""Does a job imported from urlwatch alert on the same edits as the original?

    python benchmarks/moving_in.py [--urlwatch PROGRAM] [FOLDER]

Each job of moving_in_cases.py watches one copy of its page for each edit, in urlwatch itself and in gpoks.
A difference must be explained by a problem that the import reported for the job, or by a caveat that the
edit names. Install the judge with `pip install urlwatch html2text beautifulsoup4 jq` in another virtualenv.

With a FOLDER of users' urls.yaml files, it also prints the share of web jobs that import with no problem.
Their URLs are never requested.
"""

import argparse
import logging
import os
import re
import shutil
import subprocess
import sys
import tempfile
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from pathlib import Path
from statistics import mean

sys.path.insert(0, str(Path(__file__).parent.parent))

from harness import Report, print_table
from moving_in_cases import SAMPLES, Edit, Sample

from gpoks.importing import Entry, Problem, UnreadableFile, read
from tests.support.server import running
from tests.support.site import Reply, Site

SAME, PROBLEM, CAVEAT = "the same", "differs, with a problem", "differs, with a caveat"
MISSED, EXTRA = "missed in silence", "extra in silence"
FORM = b"q=a+b&n=1", "application/x-www-form-urlencoded"  # what the jobs with `data` send
CONFIG = "display: {empty-diff: false}\nreport: {stdout: {color: false}, text: {footer: false}}\n"


@dataclass
class Case:
    sample: Sample
    job: str
    edit_name: str
    edit: Edit
    url: str = ""
    is_edited: bool = False
    problems: list[str] = field(default_factory=list)
    caveats: tuple[str, ...] = ()
    original_alerts: bool = False
    imported_alerts: bool = False

    def answer(self, request):
        if "data:" in self.job and (request.body, request.headers["Content-Type"]) != FORM:
            return Reply(status=400)
        body = self.sample.body.replace(self.edit.old, self.edit.new) if self.is_edited else self.sample.body
        return Reply(body, content_type=self.sample.content_type)

    def verdict(self):
        if self.original_alerts == self.imported_alerts:
            return SAME
        if self.problems:
            return PROBLEM
        if any(words in caveat for words in self.edit.caveats for caveat in self.caveats):
            return CAVEAT
        return MISSED if self.original_alerts else EXTRA


def run_urlwatch(program, folder):
    """The URLs that it reports, by the word that it reports them with."""
    files = [f"--{name}={folder / name}" for name in ("urls", "config", "cache", "hooks")]
    environment = {"PATH": os.environ["PATH"], "HOME": str(folder)}
    output = subprocess.run([program, *files], env=environment, capture_output=True, text=True, check=True)
    reported = re.findall(r"^(NEW|CHANGED|ERROR): .*?(http://[^\s)]+)", output.stdout, re.MULTILINE)
    return {word: {url for said, url in reported if said == word} for word in ("NEW", "CHANGED", "ERROR")}


def judge(program, report):
    cases = [
        Case(sample, job, name, edit)
        for sample in SAMPLES.values()
        for job in sample.jobs
        for name, edit in sample.edits.items()
    ]
    report.verify(all(case.sample.body.count(case.edit.old) == 1 for case in cases), "an edit has one place")
    with (
        tempfile.TemporaryDirectory() as name,
        Site() as site,
        running(f"sqlite:///{name}/gpoks.db") as api,
        ThreadPoolExecutor(8) as threads,
    ):
        folder = Path(name)
        for number, case in enumerate(cases):
            case.url = site.handle(f"/{number}", case.answer)
        jobs = "\n---\n".join(f"url: {case.url}\n{case.job}" for case in cases).encode()
        (folder / "urls").write_bytes(jobs)
        (folder / "config").write_text(CONFIG)
        for result in read(jobs).entries:
            if isinstance(result, Entry):
                cases[result.row - 1].caveats = result.caveats
        for problem in api.ok("POST", "/v1/import?paused=true", content=jobs)["problems"]:
            cases[problem["row"] - 1].problems.append(problem["reason"])
        ids = {resource["url"]: resource["id"] for resource in api.all("/v1/resources")}

        first = run_urlwatch(program, folder)
        baselines = dict(zip(ids, threads.map(api.poll, ids.values()), strict=True))
        for case in cases:
            case.is_edited = True
        second = run_urlwatch(program, folder)
        list(threads.map(api.poll, ids.values()))
        alerted = {change["resource_id"] for change in api.all("/v1/changes") if change["alert"]}
    for case in cases:
        case.original_alerts, case.imported_alerts = (
            case.url in second["CHANGED"],
            ids.get(case.url) in alerted,
        )
    for job in {case.job for case in cases if case.url not in first["NEW"] or case.url in second["ERROR"]}:
        report.verify(False, f"urlwatch runs {job!r}")
    for job in {case.job for case in cases if baselines.get(case.url) != "baseline" and not case.problems}:
        report.target(False, f"{job!r} is imported with no problem, and so can be polled")
    return cases


def print_verdicts(cases, report, verbose):
    verdicts, rows = (SAME, PROBLEM, CAVEAT, MISSED, EXTRA), []
    for name, sample in [*SAMPLES.items(), ("all", None)]:
        own = [case for case in cases if sample is None or case.sample is sample]
        counts = Counter(case.verdict() for case in own)
        jobs = len({(id(case.sample), case.job) for case in own})
        figures = [
            jobs,
            len(own),
            sum(case.original_alerts for case in own),
            *map(counts.__getitem__, verdicts),
        ]
        rows.append([name, *map(str, figures)])
    print_table(["Page", "Jobs", "Cases", "urlwatch alerts", *map(str.capitalize, verdicts)], rows)
    for case in cases:
        description = f"{case.job!r} on {case.edit_name!r}: {case.verdict()}"
        report.target(case.verdict() not in (MISSED, EXTRA), description)
        if verbose and case.verdict() in (PROBLEM, CAVEAT):
            print(description, "(no alert)" if case.original_alerts else "(an extra alert)")


def print_whole_jobs(folder, report):
    rows, shares, reasons = [], [], Counter()
    for path in sorted(folder.glob("*.y*ml")):
        try:
            results = list(read(path.read_bytes()).entries)
        except UnreadableFile as error:
            rows.append([f"{path.name}: {error}", "", "", "0%"])
            shares.append(0)
            continue
        shell = {r.row for r in results if isinstance(r, Problem) and r.reason.startswith("the shell job")}
        problems = [r for r in results if isinstance(r, Problem) and r.row not in shell]
        if web := {result.row for result in results} - shell:
            whole = web - {problem.row for problem in problems}
            shares.append(len(whole) / len(web))
            rows.append([path.name, str(len(web)), str(len(whole)), f"{shares[-1]:.0%}"])
            reasons.update(problem.reason[:90] for problem in problems)
    if not shares:
        sys.exit(f"{folder} has no .yaml file with a web job")
    print_table(["File", "Web jobs", "Whole", "Share"], [*rows, ["mean", "", "", f"{mean(shares):.1%}"]])
    print_table(["Problem", "Times"], [[reason, str(count)] for reason, count in reasons.most_common(15)])
    report.target(mean(shares) >= 0.8, "on average, 80% of a file's web jobs arrive whole")


def main():
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("folder", nargs="?", type=Path)
    parser.add_argument("--urlwatch", default=shutil.which("urlwatch"), help="the judge; by default on PATH")
    parser.add_argument("--verbose", action="store_true", help="list the explained differences too")
    arguments, report = parser.parse_args(), Report()
    if not (arguments.urlwatch or arguments.folder):
        parser.error("urlwatch is not on PATH; give --urlwatch, a folder, or both")
    logging.disable(logging.WARNING)  # of late ticks on a busy machine
    if arguments.urlwatch:
        print_verdicts(judge(arguments.urlwatch, report), report, arguments.verbose)
    else:
        print("urlwatch is not on PATH, so alerts are not compared.")
    if arguments.folder:
        print_whole_jobs(arguments.folder, report)
    return report.finish()


if __name__ == "__main__":
    sys.exit(main())
