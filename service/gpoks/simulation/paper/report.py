"""Results as JSON records and as Markdown tables, which read well in a terminal too."""

import math

from gpoks.simulation.paper.experiment import Result, Results
from gpoks.simulation.paper.published import NOISES, PAIRS, PUBLISHED, STEPS, Case

_LEGEND = """\
Mean ± standard error. In brackets: the exact value for optimal and uniform,
otherwise the published figure where we have one (for gpoks, the paper's GPOKS)."""


def records(results: Results) -> list[dict[str, object]]:
    return [
        {"scheme": name, "q": list(case.q), "noise": case.noise, "updates": got.updates, "stderr": got.stderr}
        for name, cases in results.items()
        for case, got in cases.items()
    ]


def tables(results: Results) -> str:
    return "\n\n".join(
        [
            f"Updates found in {STEPS:,} steps, by q, at noise {PAIRS[0].noise}",
            _table(results, {case: case.pair for case in PAIRS}),
            f"Updates found in {STEPS:,} steps, by noise, at q = {NOISES[0].pair}",
            _table(results, {case: f"noise {case.noise}" for case in NOISES}),
            _LEGEND,
            *fallbacks(results),
        ]
    )


def fallbacks(results: Results) -> list[str]:
    """A note for each scheme that samples by rejection."""
    notes = []
    for name, cases in results.items():
        lines = [
            f"  {case.pair} at noise {case.noise}: {result.fallback_rate:.1%}"
            for case, result in cases.items()
            if result.fallback_rate is not None
        ]
        if lines:
            notes.append("\n".join([f"Fallback rate of {name} (every candidate rejected):", *lines]))
    return notes


def _reference(name: str, case: Case) -> float | None:
    if name == "optimal":
        return STEPS * (1 - math.prod(case.q))
    if name == "uniform":
        return STEPS * (1 - sum(q ** len(case.q) for q in case.q) / len(case.q))
    return PUBLISHED.get(name, {}).get(case)


def _cell(result: Result, reference: float | None) -> str:
    error = "" if result.stderr is None else f" ± {result.stderr:.1f}"
    return f"{result.updates:.1f}{error}" + ("" if reference is None else f" ({reference:.1f})")


def _table(results: Results, headings: dict[Case, str]) -> str:
    # Fixed widths, so that a row from a run of one scheme lines up with a table of all.
    widths = [11] + [19] * len(headings)
    rows = [["Scheme", *headings.values()], ["-" * width for width in widths]]
    for name, cases in results.items():
        rows.append([name, *(_cell(cases[case], _reference(name, case)) for case in headings)])
    return "\n".join(f"| {' | '.join(map(str.ljust, row, widths))} |" for row in rows)
