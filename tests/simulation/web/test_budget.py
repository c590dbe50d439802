"""The budget, as the web sees it."""

import random

import pytest

from gpoks.testing import Simulation
from tests.support.simulated import gaps, get, import_many, most_within, watch_many

FAST = {"min_interval": "50ms", "max_interval": "1m", "host_delay": 0}


@pytest.mark.parametrize(("budget", "tick", "slack"), [(0.5, 0.25, 2), (40, 0.05, 7)])
async def test_the_budget_holds_in_every_window_and_is_used(budget, tick, slack):
    async with Simulation("skewed:40", budget=budget, **FAST) as sim:
        late = random.Random(0)
        for _ in range(25):
            await sim.advance(10 * tick, step=tick * late.uniform(1, 2))
        for window in tick, 1, 5, 30:
            assert most_within(sim.polls(), window) <= budget * window + slack
        assert len(sim.polls()) == pytest.approx(budget * sim.web.now(), rel=0.05)


async def test_a_budget_changed_while_running_holds_at_once():
    async with Simulation("skewed:40", budget="20/s", **FAST) as sim:
        await sim.advance("5s")
        await sim.api.patch("/v1/settings", json={"budget": "2/s"})
        await sim.advance("20s")
        assert len(sim.polls(last="20s")) == pytest.approx(40, abs=2)


async def test_a_spare_budget_is_not_spent_on_polls_closer_than_the_least_interval():
    async with Simulation() as sim:
        page = await sim.watch("https://busy.example/", every="10s")
        await sim.advance("30m")
        assert len(sim.polls(page)) >= 6
        assert min(gaps(sim.polls(page))) >= 300


@pytest.mark.parametrize("pause", ["stall", "restart", "downtime"])
async def test_no_burst_follows_a_pause(pause):
    async with Simulation("skewed:40", budget="20/s", **FAST) as sim:
        await sim.advance("4s")
        if pause == "stall":
            sim.clock.advance("1h")
        else:
            for _ in range(3):
                await sim.restart(downtime="1h" if pause == "downtime" else 0)
        await sim.advance("2s", step="50ms")
        assert most_within(sim.polls(), 1) <= 20 + 4
        assert len(sim.polls(last="2s")) >= 38


@pytest.mark.parametrize("jump", ["1d", "-1d"])
async def test_a_jump_of_the_wall_clock_neither_stops_nor_floods_polling(jump):
    async with Simulation(budget="20/s", min_interval="100ms", max_interval="5s", host_delay="100ms") as sim:
        busy = await watch_many(sim, "busy", 4, every="0.3s")
        quiet = await watch_many(sim, "quiet", 26)
        await sim.advance("10s")
        sim.clock.jump(jump)
        await sim.advance("10s")
        assert most_within(sim.polls(), 1) <= 20 + 4
        assert len(sim.polls(last="10s")) >= 190
        assert all(sim.polls(page, last="10s") for page in quiet)
        assert len(sim.polls(*busy, last="5s")) > 3 * 100 * 4 / 30
        changed = {change["url"] for change in (await get(sim, "/v1/changes", limit=1000))["items"]}
        assert changed == {page.url for page in busy}


async def test_a_new_url_gets_its_baseline_promptly_and_an_import_starves_no_one():
    async with Simulation(budget="20/s", **FAST) as sim:
        known = await watch_many(sim, "known", 20, every="0.5s")
        await sim.advance("8s")
        new = await sim.watch("https://new.example/")
        await sim.advance("250ms")
        assert "version 1" in await get(sim, f"/v1/resources/{sim.id(new)}/content")

        imported = [sim.page(f"https://imported{n}.example/") for n in range(1000)]
        await import_many(sim, imported)
        await sim.advance("10s")
        assert len(sim.polls(*known, last="10s")) >= 90
        assert all(sim.polls(page, last="10s") for page in known)
        assert len({visit.url for visit in sim.polls(*imported)}) >= 60


async def test_a_url_added_during_a_large_import_does_not_wait_behind_it():
    async with Simulation(budget="20/s", **FAST) as sim:
        await import_many(sim, [sim.page(f"https://imported{n}.example/") for n in range(500)])
        await sim.advance("1s")
        new = await sim.watch("https://new.example/")
        await sim.advance("2s")
        assert sim.polls(new)
