"""What the experiment asks of a scheme."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from gpoks.simulation.paper.problem import Floats, Indices, Problem


@dataclass(frozen=True)
class Belief:
    """One replication's posteriors: a mean and 95% band, (resources, points), along `grid`."""

    grid: Floats
    mean: Floats
    low: Floats
    high: Floats


class Scheme(ABC):
    """Splits a budget of one poll a step, in many independent replications at once."""

    def __init__(self, problem: Problem, replications: int, rng: np.random.Generator) -> None:
        # The problem itself is not kept: only `optimal` may look at the true unit values.
        self.shape = (replications, problem.size)
        self.rows = np.arange(replications)
        self.rng = rng

    @abstractmethod
    def allocate(self) -> Floats:
        """This step's shares, (replications, resources), each row summing to 1."""

    @abstractmethod
    def learn(self, polled: Indices, shares: Floats, feedback: Floats) -> None:
        """For each replication: the resource polled, its share, and 0 or 1 plus noise."""

    def belief(self) -> Belief | None:
        """The first replication's posteriors, if the scheme has any."""
        return None

    def fallback_rate(self) -> float | None:
        """The part of all draws for which rejection sampling gave up, if the scheme rejects any."""
        return None


def reads_as_change(feedback: Floats) -> NDArray[np.bool_]:
    """Noisy feedback for a learner that takes only yes or no: whichever is nearer."""
    return feedback > 0.5
