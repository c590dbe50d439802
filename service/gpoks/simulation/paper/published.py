"""The paper's cases, scheme names and figures. Free of numpy, so that `--help` is quick."""

from typing import NamedTuple


class Case(NamedTuple):
    """Each page's chance of staying unchanged in a step, and the standard deviation of the noise."""

    q: tuple[float, ...]
    noise: float

    @property
    def pair(self) -> str:
        return "/".join(f"{chance:.2f}" for chance in self.q)


STEPS = 1000
SCHEME_NAMES = ("optimal", "uniform", "lakg", "htraa", "two-phase", "gpoks-mean", "gpoks-paper", "gpoks")

PAIRS = tuple(Case(q, 0.1) for q in [(0.9, 0.1), (0.75, 0.25), (0.55, 0.45)])
NOISES = tuple(Case((0.75, 0.25), noise) for noise in [0.0, 0.2, 0.4])
CASES = PAIRS + NOISES

# The figures at 0.90/0.10 come from the paper's prose: GPOKS misses 7 of the optimal 910 updates,
# and LAKG about 8 more. The others are its Table 2.
_GPOKS = {PAIRS[0]: 903.0, NOISES[0]: 808.2, NOISES[1]: 804.5, NOISES[2]: 804.1}
PUBLISHED: dict[str, dict[Case, float]] = {
    "lakg": {PAIRS[0]: 895.0},
    "gpoks-mean": {NOISES[0]: 793.9, NOISES[1]: 787.2, NOISES[2]: 769.1},
    "gpoks-paper": _GPOKS,
    "gpoks": _GPOKS,
}
