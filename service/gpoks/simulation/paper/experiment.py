"""The paper's loop: allocate, pick one resource, poll it, and give the scheme noisy feedback."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from gpoks.simulation.paper.baselines import Htraa, Lakg, Optimal, TwoPhase, Uniform, optimal_shares
from gpoks.simulation.paper.gaussian import GpoksMean, GpoksPaper
from gpoks.simulation.paper.problem import Floats, Indices, Problem
from gpoks.simulation.paper.published import STEPS, Case
from gpoks.simulation.paper.scheme import Belief, Scheme
from gpoks.simulation.paper.service import Gpoks

SCHEMES: dict[str, type[Scheme]] = {
    "optimal": Optimal,
    "uniform": Uniform,
    "lakg": Lakg,
    "htraa": Htraa,
    "two-phase": TwoPhase,
    "gpoks-mean": GpoksMean,
    "gpoks-paper": GpoksPaper,
    "gpoks": Gpoks,
}
EARLY = 5  # The paper shows its posteriors after this many polls.


@dataclass(frozen=True)
class Snapshot:
    """What the first replication believed after some polls, and the shares that it then chose."""

    polls: int
    belief: Belief
    shares: Floats


@dataclass(frozen=True)
class Result:
    found: Floats  # (replications,): polls that found an update
    regret: Floats  # (steps,): expected updates lost so far against `optimal`, averaged over replications
    fallback_rate: float | None
    snapshots: list[Snapshot]

    @property
    def updates(self) -> float:
        return float(self.found.mean())

    @property
    def stderr(self) -> float | None:
        """The standard error of `updates`. A single replication has none."""
        count = len(self.found)
        return float(self.found.std(ddof=1) / np.sqrt(count)) if count > 1 else None


Results = dict[str, dict[Case, Result]]


def schedule(shares: Floats, rng: np.random.Generator) -> Indices:
    """One resource for each replication, picked with a chance equal to its share."""
    edges = shares.cumsum(axis=1)
    polled: Indices = np.sum(edges <= rng.random((len(shares), 1)) * edges[:, -1:], axis=1)
    return polled


def run(
    name: str,
    problem: Problem,
    *,
    noise: float = 0.1,
    replications: int = 1000,
    steps: int = STEPS,
    seed: int = 0,
    on_step: Callable[[], None] = lambda: None,
) -> Result:
    """Run one scheme. `noise` is the standard deviation of what is added to its feedback.

    The environment has a random stream of its own, so with one seed all schemes meet the same luck.
    """
    if name not in SCHEMES:
        raise ValueError(f"unknown scheme {name!r}: choose from {', '.join(SCHEMES)}")
    if replications < 1 or steps < 1:
        raise ValueError("replications and steps must be at least 1")
    if not 0 <= noise < np.inf:
        raise ValueError(f"noise is a standard deviation, finite and not negative, got {noise}")
    environment, private = np.random.default_rng(seed).spawn(2)
    scheme = SCHEMES[name](problem, replications, private)
    best = optimal_shares(problem)
    best_yield = best @ problem.chances(best)
    rows = np.arange(replications)
    found, losses, snapshots = np.zeros(replications), np.empty(steps), []

    shares = scheme.allocate()
    for step in range(steps):
        chances = problem.chances(shares)
        polled = schedule(shares, environment)
        changed = environment.random(replications) < chances[rows, polled]
        found += changed
        losses[step] = best_yield - np.sum(shares * chances) / replications
        feedback = changed + noise * environment.standard_normal(replications)
        scheme.learn(polled, shares[rows, polled], feedback)
        shares = scheme.allocate()
        if step + 1 in (EARLY, steps) and (belief := scheme.belief()):
            snapshots.append(Snapshot(step + 1, belief, shares[0].copy()))
        on_step()
    return Result(found, losses.cumsum(), scheme.fallback_rate(), snapshots)
