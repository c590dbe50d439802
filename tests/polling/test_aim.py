"""The budget for each URL, and intervals that are set while running."""

import pytest

from gpoks.settings import SettingsError, load_settings
from gpoks.testing import Simulation
from tests.support.simulated import gaps, get, watch_many


async def test_a_budget_for_each_url_follows_the_number_that_are_not_paused():
    async with Simulation(budget="24/day/url") as sim:

        async def per_hour(path="/v1/settings", **query):
            return round((await get(sim, path, **query))["budget_per_second"] * 3600, 6)

        pages = await watch_many(sim, "page", 6, "1h")
        await sim.advance("5h")
        assert (await per_hour(), (await get(sim, "/v1/status"))["budget"]) == (6, "24/day/url")
        assert len(sim.polls(last="4h")) == pytest.approx(24, abs=1)

        await sim.api.patch(f"/v1/resources/{sim.id(pages[0])}", json={"paused": True})
        await sim.api.delete(f"/v1/resources/{sim.id(pages[1])}")
        assert await per_hour("/v1/forecast", budget="2/h/url") == 8
        await sim.api.patch("/v1/settings", json={"budget": "3/h/URL"})
        await sim.restart()
        await sim.advance("2h")
        assert (await per_hour(), len(sim.polls(last="2h"))) == (12, pytest.approx(24, abs=1))
        await sim.restart(budget="24/day")
        assert await per_hour() == 1


def test_only_the_budget_of_polls_can_be_given_for_each_url():
    for settings in {"render_budget": "1/h/url"}, {"budget": "24/url"}, {"budget": "0/day/url"}:
        with pytest.raises(SettingsError, match="BUDGET"):
            load_settings(**settings)


async def test_the_intervals_are_set_while_running_and_the_status_says_when_they_alone_decide():
    async with Simulation(budget="60/h") as sim:
        assert (await get(sim, "/v1/status"))["ample_budget"] is None
        page, _ = await watch_many(sim, "page", 2)
        assert "least interval (5 min by default)" in (await get(sim, "/v1/status"))["ample_budget"]

        assert (await sim.api.patch("/v1/settings", json={"min_interval": "2d"})).status_code == 422
        assert (await sim.api.patch("/v1/settings", json={"min_interval": "20m"})).json()[
            "min_interval"
        ] == 1200
        await sim.advance("1h")
        await sim.restart()
        await sim.advance("1h")
        assert 1200 <= min(gaps(sim.polls(page))) <= max(gaps(sim.polls(page))) < 1400

        await sim.api.patch("/v1/settings", json={"min_interval": "1m"})
        assert (await get(sim, "/v1/status"))["ample_budget"] is None
        await sim.restart(min_interval=1, max_interval=30)
        assert (await get(sim, "/v1/status"))["min_interval"] == 1
