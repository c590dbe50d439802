"""The paper's Gaussian process over the share, and its rejection sampler."""

import numpy as np
from numpy.typing import NDArray

from gpoks.simulation.paper.problem import Floats, Indices

LENGTH_SCALE = 1.0
SIGNAL_VARIANCE = 1.0
NOISE_VARIANCE = 0.1

TERMS = 5  # The first eigenvalue left out is under a millionth of the signal variance.
# Candidates tried in each round. Most draws succeed early, so only the hard ones pay for the rest.
ROUNDS = (4, 12, 32)


def kernel(first: Floats, second: Floats) -> Floats:
    distance = np.subtract.outer(first, second) / LENGTH_SCALE
    covariance: Floats = SIGNAL_VARIANCE * np.exp(-0.5 * distance**2)
    return covariance


def falling(curves: Floats) -> Floats:
    """The least non-increasing curves that lie nowhere below the given ones."""
    return np.maximum.accumulate(curves[..., ::-1], axis=-1)[..., ::-1]


class Processes:
    """Independent zero-mean GPs on a grid within [0, 1], held as weights on the kernel's eigenfunctions.

    f(x) = features(x) . w with w ~ N(mean, root root'), so an observation costs the same however
    many came before. `mean` is (count, TERMS) and `root` is (count, TERMS, TERMS).
    """

    def __init__(self, count: int, grid: Floats) -> None:
        self.grid = grid
        values, vectors = np.linalg.eigh(kernel(grid, grid))
        # LAPACK builds differ in the sign that they give an eigenvector, which would alter seeded runs.
        vectors *= np.sign(vectors[0])
        self._projection = vectors[:, -TERMS:] / np.sqrt(values[-TERMS:])
        self._basis = self._features(grid)
        self._mean = np.zeros((count, TERMS))
        self._root = np.tile(np.eye(TERMS), (count, 1, 1))

    def _features(self, shares: Floats) -> Floats:
        features: Floats = kernel(shares, self.grid) @ self._projection
        return features

    def observe(self, which: Indices, shares: Floats, values: Floats) -> None:
        """Give one observation to each of the distinct processes `which` (Potter's update)."""
        features, root = self._features(shares), self._root[which]
        spread = np.einsum("pi,pij->pj", features, root)
        variance = np.sum(spread**2, axis=1) + NOISE_VARIANCE
        gain = np.einsum("pij,pj->pi", root, spread) / variance[:, None]
        self._mean[which] += gain * (values - np.sum(features * self._mean[which], axis=1))[:, None]
        gain /= 1 + np.sqrt(NOISE_VARIANCE / variance)[:, None]
        self._root[which] = root - gain[:, :, None] * spread[:, None, :]

    def means(self) -> Floats:
        """Posterior means on the grid: (count, points)."""
        return self._mean @ self._basis.T

    def covariance(self, process: int) -> Floats:
        """One posterior's covariance on the grid: (points, points)."""
        root: Floats = self._basis @ self._root[process]
        return root @ root.T

    def draw(self, rng: np.random.Generator) -> tuple[Floats, NDArray[np.bool_]]:
        """One curve from each process that never rises and is nowhere below the mean.

        Returns the curves, (count, points), and which of them are fallbacks: where every candidate
        was rejected, a further one is reflected above the mean and raised until it never rises.
        """
        means = self.means()
        basis, roots = self._basis.astype(np.float32), self._root.astype(np.float32)
        slopes = np.diff(self._basis, axis=0).astype(np.float32)
        room = -np.diff(means, axis=1).T.astype(np.float32)
        offsets = np.empty_like(self._mean)
        pending = np.arange(len(means))
        for candidates in ROUNDS:
            normals = rng.standard_normal((len(pending), candidates, TERMS), dtype=np.float32)
            tried = normals @ roots[pending].transpose(0, 2, 1)
            flat = tried.reshape(-1, TERMS)
            # A deviation is as likely as its mirror image, and only the one that starts above the mean
            # can pass. Taking that one halves the work and leaves the accepted distribution as it is.
            flat *= np.sign(flat @ basis[0])[:, None]
            optimistic = np.flatnonzero((basis @ flat.T).min(axis=0) >= 0)
            owners = pending[optimistic // candidates]
            monotone = (slopes @ flat[optimistic].T <= room[:, owners]).all(axis=0)
            served, first = np.unique(owners[monotone], return_index=True)
            offsets[served] = flat[optimistic[monotone][first]]
            pending = np.setdiff1d(pending, served, assume_unique=True)
        normals64 = rng.standard_normal((len(pending), TERMS))
        offsets[pending] = np.einsum("pij,pj->pi", self._root[pending], normals64)
        fallback = np.zeros(len(means), dtype=bool)
        fallback[pending] = True
        # On an accepted draw, reflecting and raising remove only float32 rounding.
        return falling(means + np.abs(offsets @ self._basis.T)), fallback
