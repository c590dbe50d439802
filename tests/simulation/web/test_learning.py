"""What the whole service learns, and what it does with it."""

from statistics import geometric_mean

import pytest

from gpoks.simulation.web.scenarios import DRIFT_PERIOD, STEP
from gpoks.testing import Simulation
from tests.support.simulated import expected_changes, get, learned_rates, metric, watch_many


# Uniform polling finds 0.59, 0.6875 and 0.7475 a step. The best schedules in whole steps find 0.90, 0.79
# and, since nothing beats taking turns on the last pair, 0.7475.
@pytest.mark.parametrize(("pair", "least"), [("0.9/0.1", 0.86), ("0.75/0.25", 0.76), ("0.55/0.45", 0.71)])
async def test_each_pair_of_the_paper_is_learned(pair, least):
    async with Simulation(pair) as sim:
        await sim.advance(250 * STEP)
        assert expected_changes(sim, 150 * STEP) / 150 > least
        for item in (await get(sim, "/v1/simulation"))["items"]:
            assert 0.5 < item["learned_rate"] / item["true_rate"] < 2


async def test_drifting_rates_are_followed():
    async with Simulation("drift") as sim:
        for busy, quiet in ("early", "late"), ("late", "early"):
            await sim.advance(DRIFT_PERIOD)
            urls = [visit.url for visit in sim.polls(last=DRIFT_PERIOD / 3)]
            assert sum(busy in url for url in urls) > 3 * sum(quiet in url for url in urls)


async def test_learned_rates_survive_a_restart_which_finds_no_false_change():
    async with Simulation(budget="1/min", min_interval="1m") as sim:
        busy = await sim.watch("https://busy.example/", every="1m")
        quiet = await watch_many(sim, "quiet", 5)
        await sim.advance("90m")
        before = await learned_rates(sim)
        await sim.restart()
        after = await learned_rates(sim)
        assert after[busy.url] == pytest.approx(before[busy.url], rel=0.1)
        assert all(after[page.url] < after[busy.url] / 10 for page in quiet)
        await sim.advance("20m")
        assert len(sim.polls(busy, last="20m")) >= 14
        changes = (await get(sim, "/v1/changes", limit=1000))["items"]
        assert {change["resource_id"] for change in changes} == {sim.id(busy)}
        assert len(changes) == sum(visit.changed for visit in sim.polls())


@pytest.mark.parametrize("objective", ["changes", "delay"])
async def test_a_heavier_page_is_polled_more(objective):
    async with Simulation(budget="20/s", min_interval="50ms", max_interval="1m", host_delay=0) as sim:
        await sim.api.patch("/v1/settings", json={"objective": objective})
        heavy = await watch_many(sim, "heavy", 15, every="4s", weight=9)
        light = await watch_many(sim, "light", 15, every="4s")
        await sim.advance("25s")
        ratio = len(sim.polls(*heavy, last="15s")) / len(sim.polls(*light, last="15s"))
        assert 2.2 < ratio < (4 if objective == "delay" else 20)  # for delay, the root of nine is best


async def test_switching_the_objective_while_running_shifts_polls_to_slow_pages():
    async with Simulation(budget="20/s", min_interval="50ms", max_interval="1m", host_delay=0) as sim:
        await watch_many(sim, "fast", 6, every="0.5s")
        slow = await watch_many(sim, "slow", 24, every="30s")
        await sim.advance("30s")
        before = len(sim.polls(*slow, last="10s"))
        await sim.api.patch("/v1/settings", json={"objective": "delay"})
        await sim.advance("15s")
        # Of 200 polls, the optimum gives the slow pages 13 for changes and 68 for delay.
        assert before < 40 < len(sim.polls(*slow, last="10s")) < 90


async def test_on_a_steady_web_the_forecast_and_the_predictions_come_true():
    async with Simulation("skewed:100", budget="60/s", min_interval="100ms", max_interval="20s") as sim:
        for n, page in enumerate(sim.pages):
            page.change_every(0.5 * 1.06**n)
        await sim.advance("30s")
        forecast = await get(sim, "/v1/forecast")
        counters = "gpoks_predicted_changes_total", "gpoks_changes_total"
        before = [await metric(sim, name) for name in counters]
        await sim.advance("20s")
        predicted, found = [await metric(sim, name) - old for name, old in zip(counters, before, strict=True)]
        assert found == sum(visit.changed for visit in sim.polls(last="20s"))
        assert forecast["changes_per_day"] * 20 / 86_400 == pytest.approx(found, rel=0.15)
        assert predicted == pytest.approx(found, rel=0.1)

        truth = await get(sim, "/v1/simulation", limit=50)
        exact = truth["changes_per_second"]
        assert forecast["uniform"]["changes_per_day"] / 86_400 == pytest.approx(exact["uniform"], rel=0.15)
        assert expected_changes(sim, 20) / 20 > max(1.1 * exact["uniform"], 0.93 * exact["optimal"])
        bias = geometric_mean(item["learned_rate"] / item["true_rate"] for item in truth["items"])
        assert 0.75 < bias < 1.33
