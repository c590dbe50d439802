"""What is true of the simulated web, beside what the service has learned of it."""

import time
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from pydantic import BaseModel, Field

from gpoks.api.common import Page, encode_cursor, split_page
from gpoks.application.service import Service
from gpoks.polling.aim import current_aim
from gpoks.resources import NewResource, ResourceSpec
from gpoks.simulation.web import optimum
from gpoks.simulation.web.pages import PageSpec
from gpoks.simulation.web.sitemaps import SitemapSpec
from gpoks.simulation.web.transport import DOMAIN, SimulatedWeb
from gpoks.storage import resources, sources

_BATCH = 2000
_WINDOW_SECONDS, _WINDOW_POLLS = 30.0, 300
# A large population is surveyed again only after this many times as long as the survey took.
_REUSE, _COSTLY = 30, 0.1


class Yields(BaseModel):
    found: float = Field(description="Polls a second that found a real change, lately.")
    optimal: float = Field(description="Expected of a scheduler that knows the true rates.")
    uniform: float = Field(description="Expected of polling every page equally often.")


class Item(BaseModel):
    resource_id: int
    url: str
    name: str | None
    title: str | None
    true_rate: float = Field(description="Changes per second.", examples=[0.25])
    learned_rate: float
    optimal_polls_per_second: float
    polls_per_second: float


class Report(Page[Item]):
    scenario: str = Field(examples=["0.9/0.1"])
    description: str
    changes_per_second: Yields


class _Fact(NamedTuple):
    resource_id: int
    url: str
    name: str | None
    title: str | None
    true_rate: float
    optimal_polls_per_second: float


class _Survey(NamedTuple):
    facts: list[_Fact]  # greatest rate first
    budget: float
    optimal: float = 0.0
    uniform: float = 0.0


def watch_all(service: Service, specs: Sequence[PageSpec]) -> list[int]:
    """Register the pages, and return the ids of their resources."""
    ids = []
    for start in range(0, len(specs), _BATCH):
        new = [NewResource(ResourceSpec(url=s.url, **s.fields)) for s in specs[start : start + _BATCH]]
        with service.database.write() as connection:
            ids += sorted(resources.create(connection, new, service.clock.now()))
    return ids


def read_all(service: Service, web: SimulatedWeb, sitemaps: Sequence[SitemapSpec]) -> None:
    """Put the sitemaps on the web, and register each as a source."""
    for sitemap in sitemaps:
        web.add_sitemap(sitemap)
        with service.database.write() as connection:
            sources.create(connection, sitemap.url, sitemap.fields, service.clock.now())


class Truth:
    """Its methods block."""

    def __init__(self, service: Service, web: SimulatedWeb, scenario: str, description: str) -> None:
        self.service, self.web, self.scenario, self.description = service, web, scenario, description
        self._kept: tuple[_Survey, float] | None = None

    def report(self, limit: int, after: tuple[float, int] | None = None) -> Report:
        """`after` is the true rate and the id of the last item already seen."""
        survey = self._recent_survey()
        facts = survey.facts
        if after:
            facts = [fact for fact in facts if (-fact.true_rate, fact.resource_id) > (-after[0], after[1])]
        shown, following = split_page(facts, limit, lambda f: encode_cursor(f.true_rate, f.resource_id))
        with self.service.plan() as plan:
            shown = [fact for fact in shown if fact.resource_id in plan.allocator]
            learned = plan.allocator.estimate([fact.resource_id for fact in shown], self.service.clock.now())
        found = self._found(survey.budget)
        return Report(
            scenario=self.scenario,
            description=self.description,
            changes_per_second=Yields(found=found, optimal=survey.optimal, uniform=survey.uniform),
            items=[
                Item(**fact._asdict(), learned_rate=belief.rate, polls_per_second=belief.polls_per_second)
                for fact, belief in zip(shown, learned, strict=True)
            ],
            next=following,
        )

    def _found(self, budget: float) -> float:
        now, visits = self.web.now(), self.web.visits.copy()
        window = min(max(_WINDOW_SECONDS, _WINDOW_POLLS / budget), now - visits[0].time) if visits else 0
        return sum(visit.changed for visit in visits if visit.time > now - window) / max(window, 1.0)

    def _recent_survey(self) -> _Survey:
        began, work, kept = self.service.clock.monotonic(), time.thread_time(), self._kept
        if kept is None or began >= kept[1]:
            survey, took = self._survey(), time.thread_time() - work
            kept = self._kept = survey, began + (_REUSE * took if took > _COSTLY else 0)
        return kept[0]

    def _survey(self) -> _Survey:
        settings, after = self.service.settings, 0
        names, numbers = [], []
        while True:
            with self.service.database.read() as connection:
                aim = current_aim(connection, settings)
                rows = resources.page(connection, _BATCH, (after, after))
            for row, _ in rows:
                page = self.web.find(row.url) if DOMAIN in row.host else None
                if page and not row.paused:
                    greatest = row.max_interval or max(aim.max_interval, row.min_interval or 0)
                    least = row.min_interval or min(aim.min_interval, greatest)
                    least = max(least, settings.host_delay)
                    names.append((row.id, row.url, row.name, row.title))
                    numbers.append((page.rate, row.weight, 1 / max(greatest, least), 1 / least))
            if len(rows) < _BATCH:
                break
            after = rows[-1][0].id
        if not names:
            return _Survey([], aim.budget)
        rates, weights, floor, ceiling = np.array(numbers).T
        best = optimum.optimal_polls(aim.objective, aim.budget, rates, weights, floor, ceiling)
        even = optimum.uniform_polls(aim.budget, floor, ceiling)
        order: list[int] = np.argsort(-rates, kind="stable").tolist()
        facts = [_Fact(*names[n], rates.item(n), best.item(n)) for n in order]
        return _Survey(facts, aim.budget, *(optimum.found_per_second(rates, x) for x in (best, even)))
