"""One figure: regret over time, and each Bayesian scheme's posteriors early and late."""

from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure, SubFigure

from gpoks.simulation.paper.baselines import optimal_shares
from gpoks.simulation.paper.experiment import Results, Snapshot
from gpoks.simulation.paper.problem import web_pages
from gpoks.simulation.paper.published import PAIRS, SCHEME_NAMES, Case

_POSTERIOR_CASE = PAIRS[1]
_COLOURS = dict(zip(SCHEME_NAMES, ["k", "C7", "C1", "C8", "C5", "C4", "C0", "C3"], strict=True))


def draw(results: Results) -> Figure:
    snapshots = {
        name: cases[_POSTERIOR_CASE].snapshots
        for name, cases in results.items()
        if cases[_POSTERIOR_CASE].snapshots
    }
    figure = Figure(figsize=(12, 4 + 5.6 * bool(snapshots)), layout="constrained")
    grid = figure.add_gridspec(2, height_ratios=[4, 5.6]) if snapshots else figure.add_gridspec(1)
    _regrets(figure.add_subfigure(grid[0]), results)
    if snapshots:
        _posteriors(figure.add_subfigure(grid[1]), snapshots)
    return figure


def save(results: Results, path: Path) -> None:
    draw(results).savefig(path, dpi=100)


def _regrets(panel: SubFigure, results: Results) -> None:
    row = panel.subplots(1, len(PAIRS), squeeze=False)[0]
    for axes, case in zip(row, PAIRS, strict=True):
        for name, cases in results.items():
            regret = cases[case].regret
            axes.plot(np.arange(1, len(regret) + 1), regret, color=_COLOURS[name], label=name)
        # Schemes lose from nothing to hundreds of updates, and the close race is at the low end.
        axes.set_yscale("symlog", linthresh=1, linscale=0.4)
        axes.yaxis.set_major_formatter("{x:g}")
        axes.set(title=f"q = {case.pair}", xlabel="step", ylim=(-0.1, 1.5 * max(axes.get_ylim()[1], 1)))
        axes.grid(alpha=0.3)
    row[0].set_ylabel("expected updates lost (log scale above 1)")
    panel.suptitle(f"Regret against the optimal split, at noise {PAIRS[0].noise}", fontweight="bold")
    panel.legend(*row[0].get_legend_handles_labels(), loc="outside lower center", ncols=8, frameon=False)


def _posteriors(panel: SubFigure, snapshots: dict[str, list[Snapshot]]) -> None:
    grid = panel.subplots(2, len(snapshots), sharex=True, sharey=True, squeeze=False)
    for column, (name, pair) in zip(grid.T, snapshots.items(), strict=True):
        for axes, snapshot in zip(column, pair, strict=True):
            _posterior(axes, snapshot, _POSTERIOR_CASE)
            axes.set_title(f"{name} after {snapshot.polls:,} polls")
        column[-1].set_xlabel("share of the budget")
    for axes in grid[:, 0]:
        axes.set_ylabel("chance of finding an update")
    panel.suptitle(f"Posteriors in the first replication, at q = {_POSTERIOR_CASE.pair}", fontweight="bold")
    entries = grid[0, 0].get_legend_handles_labels()
    panel.legend(*entries, loc="outside lower center", ncols=5, frameon=False)


def _posterior(axes: Axes, snapshot: Snapshot, case: Case) -> None:
    problem, belief = web_pages(case.q), snapshot.belief
    truth, best = problem.curves(belief.grid), optimal_shares(problem)
    for page, (q, colour) in enumerate(zip(case.q, ["C2", "C6"], strict=True)):
        axes.fill_between(belief.grid, belief.low[page], belief.high[page], color=colour, alpha=0.2, lw=0)
        axes.plot(belief.grid, belief.mean[page], color=colour, label=f"q = {q}: mean and 95% band")
        axes.plot(belief.grid, truth[page], "--", color=colour)
        axes.axvline(snapshot.shares[page], color=colour, linestyle=":", linewidth=2)
    axes.plot([], [], "k--", label="truth")
    axes.plot([], [], "k:", linewidth=2, label="chosen share")
    axes.plot(best, problem.chances(best), "k*", markersize=9, label="optimum")
    axes.set(xlim=(-0.02, 1.02), ylim=(-0.1, 1.4))
