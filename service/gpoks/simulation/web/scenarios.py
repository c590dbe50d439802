"""What `--simulate` can name: pages, and the settings that make them lively."""

import math
import os
import re
from collections.abc import Sequence
from dataclasses import dataclass
from statistics import NormalDist
from typing import Any
from urllib.parse import quote

from gpoks.simulation.traces import TraceError, load_traces
from gpoks.simulation.web import demo
from gpoks.simulation.web.pages import PageSpec, Poisson, Recorded, uniform
from gpoks.simulation.web.sitemaps import SitemapSpec
from gpoks.units import format_duration, parse_duration

STEP = 0.2  # seconds that stand for one step of the paper, in which there is one poll
DRIFT_PERIOD = 60.0
TRACE_LENGTH = 600.0
SITEMAP_DAY = 20.0  # seconds that stand for a day
MOST_PAGES = 100_000
CHOICES = f"""Choose one of:
  demo            shops, status pages, news, JSON, a feed and terms
  0.9/0.1         the paper's pairs, with 0.75/0.25 and 0.55/0.45
  Q/Q/... or Q,Q  a page for each Q, its chance of staying unchanged for a step (0 < Q <= 1)
  skewed[:SIZE]   a few busy pages among many quiet ones (1000, at most {MOST_PAGES})
  drift           busy and quiet pages that trade places
  sitemap[:lying] 2,000 quiet pages, and a sitemap that is honest or stamps them all "now"
  FILE            change histories, as read by `gpoks simulate replay`"""


class ScenarioError(ValueError):
    def __init__(self, cause: str) -> None:
        super().__init__(f"{cause}. {CHOICES}")


@dataclass(frozen=True)
class Scenario:
    name: str
    description: str
    pages: Sequence[PageSpec]
    budget: float
    min_interval: float
    max_interval: float
    host_delay: float = 0.0
    sitemaps: Sequence[SitemapSpec] = ()

    def settings(self, given: dict[str, Any]) -> dict[str, Any]:
        """The scenario's settings under the given ones. An interval yields to one that contradicts it."""
        given = {name: value for name, value in given.items() if value is not None}
        return {
            "budget": self.budget,
            "min_interval": min(self.min_interval, _seconds(given.get("max_interval")) or math.inf),
            "max_interval": max(self.max_interval, _seconds(given.get("min_interval"))),
            "host_delay": self.host_delay,
        } | given


def _seconds(value: object) -> float:
    try:
        return parse_duration(value)
    except ValueError:
        return 0.0  # Settings will say what is wrong with it.


def load_scenario(text: str, seed: int = 0) -> Scenario:
    name, sized, size = text.strip().lower().partition(":")
    if name == "demo" and not sized:
        description = "Shops, status pages, news, JSON, a feed and terms, changing far faster than real ones."
        return Scenario("demo", description, demo.pages(), 4.0, 1.0, 60.0, 0.1, [demo.SITEMAP])
    if name == "drift" and not sized:
        return _drift()
    if name == "sitemap" and size.strip() == "lying" * bool(sized):
        return _sitemap(lies=bool(sized))
    if name == "skewed":
        return _skewed(size.strip() if sized else "1000", seed)
    if os.path.isfile(path := os.path.expanduser(text)):
        return _replayed(path)
    try:
        chances = [float(part) for part in re.split(r"[/,]", text)]
    except ValueError:
        raise ScenarioError(f"{text!r:.80} is neither a scenario nor a file") from None
    return _paper(chances)


def _paper(chances: list[float]) -> Scenario:
    for chance in chances:
        if not 0 < chance <= 1:
            raise ScenarioError(f"q must be above 0 and at most 1, not {chance:g}")
    pages = [
        PageSpec(f"https://page{n}.example/", Poisson([abs(math.log(q)) / STEP]), {"name": f"q = {q:g}"})
        for n, q in enumerate(chances, 1)
    ]
    name = "/".join(f"{q:g}" for q in chances)
    description = f"Each page stays unchanged for a step of {STEP:g} s with chance q; one poll a step."
    return Scenario(name, description, pages, 1 / STEP, STEP / 10, 50 * STEP * max(len(pages), 4))


def _population(name: str, description: str, pages: list[PageSpec], budget: float) -> Scenario:
    """Intervals from a fiftieth of uniform polling's to ten times it."""
    even = len(pages) / budget
    return Scenario(name, description, pages, budget, even / 50, even * 10)


def _budget_for(size: int) -> float:
    return min(max(size // 5, 2), 200)


def _skewed(text: str, seed: int) -> Scenario:
    if not re.fullmatch(r"[0-9]{1,6}", text) or not 1 <= (size := int(text)) <= MOST_PAGES:
        raise ScenarioError(f"the size must be a whole number from 1 to {MOST_PAGES}, not {text!r:.40}")
    budget = _budget_for(size)
    log_rate = NormalDist(math.log(0.05 * budget / size), 2.0)
    pages = [
        PageSpec(
            f"https://site{n // 10 + 1}.example/page/{n + 1}",
            Poisson([math.exp(log_rate.inv_cdf(uniform(seed, n)))]),
        )
        for n in range(size)
    ]
    description = f"{size:,} pages with log-normal rates: a few hold most of the changes."
    return _population(f"skewed:{size}", description, pages, budget)


def _drift() -> Scenario:
    busy, quiet = 1.0, 0.02
    groups = {"early": [busy, quiet], "late": [quiet, busy], "calm": [quiet]}
    pages = [
        PageSpec(
            f"https://{group}{n}.example/",
            Poisson(rates, DRIFT_PERIOD),
            {"name": f"{group.title()} {n}", "tags": [group]},
        )
        for group, rates in groups.items()
        for n in range(1, 13 if group == "calm" else 5)
    ]
    description = f"Of 20 pages, four busy and four quiet ones trade places every {DRIFT_PERIOD:g} s."
    return Scenario("drift", description, pages, 8.0, 0.1, 10.0)


def _sitemap(lies: bool) -> Scenario:
    monthly = Poisson.every(30 * SITEMAP_DAY)
    pages = [PageSpec(f"https://library.example/page/{n}", monthly) for n in range(1, 2001)]
    description = (
        f"2,000 pages that change monthly, 500 polls a day and {'a lying' if lies else 'an honest'} sitemap; "
        f"a day lasts {SITEMAP_DAY:g} s."
    )
    return Scenario(
        "sitemap:lying" if lies else "sitemap",
        description,
        pages,
        budget=500 / SITEMAP_DAY,
        min_interval=SITEMAP_DAY / 288,
        max_interval=30 * SITEMAP_DAY,
        sitemaps=[SitemapSpec("https://library.example/sitemap.xml", lies)],
    )


def _replayed(path: str) -> Scenario:
    try:
        traces = load_traces(path)
    except TraceError as error:
        raise ScenarioError(f"{path}: {error}") from None
    if len(traces) > MOST_PAGES:
        raise ScenarioError(f"{path} holds more than {MOST_PAGES} traces; use a sample of them")
    longest = max(trace.horizon for trace in traces)
    speed = max(longest / TRACE_LENGTH, 1.0)
    pages = []
    for n, trace in enumerate(traces, 1):
        name = "".join(filter(str.isprintable, trace.id[:100]))
        changes = Recorded([time / speed for time in trace.changes], trace.horizon / speed)
        pages.append(PageSpec(f"https://trace{n}.example/{quote(name, safe='')}", changes, {"name": name}))
    description = (
        f"{len(traces):,} recorded histories: {format_duration(longest)} "
        f"played in {format_duration(longest / speed)}, over and over."
    )
    return _population(os.path.basename(path), description, pages, _budget_for(len(traces)))
