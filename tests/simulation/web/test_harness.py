"""`gpoks.testing`, as its users meet it."""

import asyncio
import json
import re
from pathlib import Path

import pytest

from gpoks.testing import Simulation
from tests.support.simulated import get, resource

DOCS = Path(__file__).parents[3] / "docs" / "simulation.md"


def test_the_example_in_the_docs_passes():
    (example,) = re.findall(r"```python\n(.*?)```", DOCS.read_text(), re.S)
    names = {}
    exec(compile(example, DOCS, "exec"), names)
    (test,) = (value for name, value in names.items() if name.startswith("test_"))
    asyncio.run(test())


async def test_the_seed_decides_every_poll():
    async def run(seed):
        async with Simulation("skewed:40", seed=seed, budget="20/s", min_interval="100ms") as sim:
            await sim.advance("5s")
            return sim.polls(), await get(sim, "/v1/simulation")

    first = await run(1)
    assert await run(1) == first
    assert (await run(2))[0] != first[0]


async def test_variables_are_not_read_and_nothing_is_left_behind(monkeypatch, tmp_path):
    monkeypatch.setenv("GPOKS_DATABASE_URL", f"sqlite:///{tmp_path}/real.db")
    monkeypatch.setenv("GPOKS_BUDGET", "nonsense")
    async with Simulation(api_token="secret") as sim:
        assert (await get(sim, "/v1/settings"))["budget"] == "60/min"
        await sim.restart(budget="5/min")
        assert (await get(sim, "/v1/settings"))["budget"] == "5/min"
        folder = sim.service.database.path.parent
    assert not folder.exists()
    assert not list(tmp_path.iterdir())


async def test_mistakes_are_named():
    for name in "bugdet", "database_url", "nats_url":
        with pytest.raises(TypeError, match=name):
            Simulation(**{name: "x"})
    async with Simulation() as sim:
        with pytest.raises(TypeError, match="nats_url"):
            await sim.restart(nats_url="x")
        with pytest.raises(ValueError, match=r"under \.example"):
            await sim.watch("https://elsewhere.invalid/")
        with pytest.raises(ValueError, match="weight"):
            await sim.watch("https://a.example/", weight=-1)
        with pytest.raises(ValueError, match="not a duration"):
            await sim.advance("soon")


async def test_a_url_outside_the_simulated_web_fails_and_says_why():
    async with Simulation() as sim:
        key = (await sim.api.post("/v1/resources", json={"url": "https://elsewhere.invalid/"})).json()["id"]
        await sim.advance("5s")
        assert "not part of the simulated web" in (await get(sim, f"/v1/resources/{key}"))["error"]
        assert (await get(sim, "/v1/simulation"))["items"] == []


async def test_a_poll_on_demand_is_answered_while_the_clock_stands_still():
    async with Simulation(host_delay="1h") as sim:
        page = await sim.watch("https://shop.example/")
        path = f"/v1/resources/{sim.id(page)}/poll"
        assert (await sim.api.post(path)).json()["outcome"] == "baseline"
        page.change()
        assert (await sim.api.post(path)).json()["outcome"] == "changed"
        sim.web.throttle("shop.example", "1h")
        for _ in range(2):
            assert (await sim.api.post(path)).json()["error_kind"] == "throttled"


async def test_a_webhook_arrives_with_the_change():
    async with Simulation(budget="1/min", min_interval="1m") as sim:
        page = await sim.watch("https://Shop.example")
        await sim.api.post("/v1/subscriptions", json={"url": "https://hooks.example/in"})
        await sim.advance("2m")
        page.change()
        await sim.advance("2m")
        (request,) = sim.web.webhooks
        assert "version 2" in json.dumps(json.loads(request.content))
        assert sum(visit.changed for visit in sim.polls(page)) == 1


async def test_the_demo_has_real_changes_quiet_noise_an_offered_rule_and_a_broken_page():
    async with Simulation("demo") as sim:
        await sim.advance("50s")
        shuffling, breaking, *others = sim.pages
        rows = {row["url"]: row for row in (await get(sim, "/v1/resources"))["items"]}
        for page in others:
            assert rows[page.url]["name"] and rows[page.url]["tags"] and rows[page.url]["state"] == "ok"
            assert rows[page.url]["changes"] == sum(visit.changed for visit in sim.polls(page)), page
        assert sum(rows[page.url]["changes"] for page in others) > 25
        assert 304 in {visit.status for visit in sim.polls()}
        assert (await resource(sim, breaking))["state"] == "broken"
        path = f"/v1/resources/{sim.id(shuffling)}/suggestions"
        (rule,) = (await get(sim, path))["items"]
        before = (await sim.api.post(f"{path}/{rule['id']}/accept")).json()
        await sim.advance("10s")
        after = await resource(sim, shuffling)
        assert after["polls"] > before["polls"]
        assert after["changes"] == before["changes"]


async def test_the_demo_has_a_price_history_held_changes_a_counter_to_dismiss_and_a_source():
    async with Simulation("demo", budget="8/s") as sim:
        await sim.advance("25s")
        market, _, camera, notice = [await resource(sim, page) for page in sim.pages[:4]]
        assert (market["name"], market["title"], camera["currency"]) == (None, "Craft market", "EUR")
        values = [item["value"] for item in (await get(sim, f"/v1/resources/{camera['id']}/values"))["items"]]
        assert len(set(values)) > 1
        assert not (await get(sim, "/v1/changes", resource_id=camera["id"]))["items"][0]["alert"]
        tick = (await get(sim, "/v1/changes", resource_id=notice["id"]))["items"][0]
        assert (await sim.api.post(f"/v1/changes/{tick['id']}/dismiss")).is_success
        assert [source["watched"] for source in (await get(sim, "/v1/sources"))["items"]] == [4]


async def test_the_truth_is_paged_with_the_greatest_rate_first():
    async with Simulation("0.9,0.1,1,0.5,0.5") as sim:
        items, cursor = [], ""
        while cursor is not None:
            report = await get(sim, "/v1/simulation", limit=2, cursor=cursor)
            items, cursor = items + report["items"], report["next"]
        assert [item["resource_id"] for item in items] == [2, 4, 5, 1, 3]
        assert set(report) == {"scenario", "description", "changes_per_second", "items", "next"}
        assert sum(item["optimal_polls_per_second"] for item in items) == pytest.approx(5)
        assert (await sim.api.get("/v1/simulation?cursor=x")).status_code == 422
