"""Failing pages, and hosts that are down, ask for a pause or hold very many URLs."""

import pytest

from gpoks.testing import Simulation
from tests.support.simulated import gaps, get, import_many, learned_rates, resource, times, watch_many


async def test_a_failing_page_backs_off_teaches_nothing_and_recovers():
    async with Simulation(budget="1/min", min_interval="1m", max_interval="2h") as sim:
        page = await sim.watch("https://flaky.example/", every="1m")
        await sim.advance("20m")
        before = await get(sim, f"/v1/resources/{sim.id(page)}/posterior")
        page.status = 500
        await sim.advance("2h")
        waits = gaps(sim.polls(page, last="2h"))
        assert 4 <= len(waits) <= 12
        assert waits[-1] > 8 * waits[0]
        assert (await resource(sim, page))["state"] == "broken"
        after = await get(sim, f"/v1/resources/{sim.id(page)}/posterior")
        assert after["observations"] == before["observations"]

        page.status = 200
        while sim.polls(page)[-1].status != 200:
            assert sim.web.now() < 4.5 * 3600
            await sim.advance("10m")
        await sim.advance("10m")
        assert (await resource(sim, page))["state"] == "ok"
        assert len(sim.polls(page, last="10m")) >= 8
        assert (await learned_rates(sim))[page.url] > 1 / 600


async def test_a_dead_host_costs_almost_nothing_and_comes_back_unaided():
    async with Simulation(budget="20/s", min_interval="100ms", max_interval="30s", host_delay=0) as sim:
        mortal = await watch_many(sim, "mortal", 40, every="2s", one_host=True)
        others = await watch_many(sim, "other", 20, every="20s")
        await sim.advance("8s")
        sim.web.down.add("mortal.example")
        await sim.advance("35s")
        assert len(sim.polls(*mortal, last="35s")) <= 0.05 * 700  # finding out that it is dead included
        assert len(sim.polls(*others, last="35s")) >= 0.9 * 700
        sim.web.down.clear()
        while (await get(sim, "/v1/status"))["resources"]["ok"] < 60:
            assert sim.web.now() < 100
            await sim.advance("5s")
        await sim.advance("5s")
        assert len(sim.polls(*mortal, last="5s")) > 50


async def test_retry_after_holds_the_whole_host_and_no_other_across_a_restart():
    async with Simulation(budget="1/min", min_interval="1m") as sim:
        held = await watch_many(sim, "strict", 5, every="2m", one_host=True)
        other = await sim.watch("https://other.example/", every="2m")
        await sim.advance("12m")
        sim.web.throttle("strict.example", "40m")
        await sim.advance("20m")
        await sim.restart()
        await sim.advance("19m")
        assert [visit.status for visit in sim.polls(last="39m") if "strict" in visit.url] == [429]
        assert len(sim.polls(other, last="29m")) >= 27
        await sim.advance("20m")
        assert all(sim.polls(page)[-1].status in (200, 304) for page in held)
        assert all(sim.polls(page, last="20m") for page in held)


async def test_a_host_with_very_many_urls_gets_what_its_gap_allows_and_others_get_the_rest():
    async with Simulation(budget="10/s", min_interval="1s", max_interval="1h", host_delay="500ms") as sim:
        crowd = [sim.page(f"https://crowd.example/{n}", every="2s") for n in range(1000)]
        await import_many(sim, crowd)
        others = await watch_many(sim, "other", 20, every="30s")
        await sim.advance("20s", step="100ms")
        moments = times(sim.polls(*crowd))
        # The allocator may offer a poll one tick early, and leaves that last wait to the fetcher.
        for n, earlier in enumerate(moments):
            assert all(later - earlier > k * 0.5 - 0.101 for k, later in enumerate(moments[n:]))
        assert len(sim.polls(*crowd, last="15s")) >= 0.9 * 30  # once the others have their baselines
        assert len(sim.polls(*others)) >= 0.95 * 160
        items = (await get(sim, "/v1/allocations", limit=1000))["items"]
        assert sum(item["polls_per_second"] for item in items if "crowd" in item["url"]) <= 2 * 1.05


@pytest.mark.parametrize("restart", [False, True])
async def test_waits_do_not_grow_when_the_wall_clock_is_set_back(restart):
    async with Simulation(budget="1/min", min_interval="1m") as sim:
        pages = _, failing, held = await watch_many(sim, "site", 3, every="1m")
        await sim.advance("10m")
        failing.status = 500
        sim.web.throttle("site2.example", "15m")
        await sim.advance("8m")
        assert [sim.polls(page)[-1].status for page in (failing, held)] == [500, 429]
        failing.status = 200
        sim.clock.jump("-1d")
        if restart:
            await sim.restart()
        await sim.advance("40m")
        assert [page for page in pages if not sim.polls(page, last="20m")] == []
        answer = await sim.api.post(f"/v1/resources/{sim.id(held)}/poll")
        assert answer.json()["error"] is None
