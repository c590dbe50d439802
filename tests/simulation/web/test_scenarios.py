"""Scenarios, their pages and the optimum, without a service."""

import json

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import minimize

from gpoks.content.extract import extract
from gpoks.content.filters import Filters
from gpoks.resources import ResourceSpec
from gpoks.settings import Settings
from gpoks.simulation.web import optimum
from gpoks.simulation.web.scenarios import STEP, ScenarioError, load_scenario
from gpoks.simulation.web.transport import SimulatedWeb
from gpoks.simulation.web.virtual import VirtualClock


def started(scenario, seed=0):
    clock = VirtualClock()
    web = SimulatedWeb(clock, seed, load_scenario(scenario, seed).pages)
    web.begin()
    return clock, list(web.pages.values())


@pytest.mark.parametrize(
    "text", ["", "nope", "0.9/x", "0.9//0.1", "0/1", "1.5", "nan", "skewed:0", "skewed:1e9"]
)
def test_a_bad_scenario_lists_the_choices(text):
    with pytest.raises(ScenarioError, match=r"(?s)demo.*0\.9/0\.1.*skewed.*drift.*FILE"):
        load_scenario(text)


@pytest.mark.parametrize(
    "text", ["demo", " Drift ", "skewed:1", "skewed", "sitemap", "sitemap:lying", "1", "0.9, 0.5/1e-300"]
)
def test_every_scenario_brings_valid_settings_that_yield_to_given_ones(text):
    scenario = load_scenario(text)
    assert Settings(**scenario.settings({"budget": None})).budget == scenario.budget
    assert Settings(**scenario.settings({"min_interval": "2d"})).min_interval == 2 * 86_400
    assert Settings(**scenario.settings({"max_interval": "1ms"})).max_interval == 0.001


def test_a_page_stays_unchanged_for_a_step_with_chance_q_however_often_it_is_asked():
    clock, pages = started("0.9/0.1")
    versions = []
    for _ in range(4001):
        clock.advance(STEP)
        versions.append([page.version for page in pages])
    assert (np.diff(versions, axis=0) == 0).mean(axis=0) == pytest.approx([0.9, 0.1], abs=0.02)
    clock, pages = started("0.9/0.1")
    clock.advance(4001 * STEP)
    assert [page.version for page in pages] == versions[-1]


def test_a_trace_is_compressed_and_played_over_and_over(tmp_path):
    traces = [{"id": "a/b\x00 ü", "changes": [8640, 43200]}, {"id": "..", "changes": []}]
    (file := tmp_path / "traces.jsonl").write_text(json.dumps([t | {"horizon": 86400} for t in traces]))
    clock, (page, constant) = started(str(file))
    assert ResourceSpec(url=page.url, **page.spec.fields).name == "a/b ü"
    seen = []
    for wait in 59, 2, 240, 360:
        clock.advance(wait)
        seen.append(page.version)
    assert (seen, page.rate, constant.version) == ([0, 1, 2, 3], 2 / 600, 0)
    file.write_text("not JSON")
    with pytest.raises(ScenarioError, match="line 1"):
        load_scenario(str(file))


def test_each_version_of_a_demo_page_reads_differently_and_its_noise_does_not():
    for spec in load_scenario("demo").pages[1:]:

        def text(version, requests, spec=spec):
            return extract(
                spec.render(version, requests).encode(), spec.content_type, Filters(), spec.url
            ).text

        assert text(0, 1) == text(0, 2), spec.url
        assert len({text(version, 1) for version in range(6)}) == 6, spec.url


@pytest.mark.parametrize(
    ("q", "best", "even"),
    [((0.9, 0.1), 0.91, 0.59), ((0.75, 0.25), 0.8125, 0.6875), ((0.55, 0.45), 0.7525, 0.7475)],
)
def test_the_optimum_matches_the_closed_form(q, best, even):
    rates, bounds = -np.log(q), (np.full(2, 1e-6), np.full(2, 1e6))
    polls = optimum.optimal_polls("changes", 1, rates, np.ones(2), *bounds)
    assert optimum.found_per_second(rates, polls) == pytest.approx(best)
    assert optimum.found_per_second(rates, optimum.uniform_polls(1, *bounds)) == pytest.approx(even)


@settings(derandomize=True, deadline=None, database=None, max_examples=30)
@given(
    st.lists(st.tuples(st.floats(0.01, 200), st.sampled_from([0.5, 1.0, 4.0])), min_size=2, max_size=5),
    st.sampled_from(["changes", "delay"]),
)
def test_a_general_solver_cannot_better_the_optimum(pages, objective):
    rates, weights = np.array(pages).T
    size = len(rates)

    def cost(polls):
        if objective == "delay":
            return weights @ (rates / polls) / rates.sum()
        return weights @ (polls * np.expm1(-rates / polls))

    ours = optimum.optimal_polls(objective, 1, rates, weights, np.full(size, 0.02), np.full(size, 0.7))
    spent = {"type": "eq", "fun": lambda polls: polls.sum() - 1}
    theirs = minimize(cost, np.full(size, 1 / size), bounds=[(0.02, 0.7)] * size, constraints=spent).x
    assert ours.sum() == pytest.approx(1, abs=1e-3)
    assert cost(ours) <= cost(theirs) + 1e-3
