import pytest

from tests.support.server import running
from tests.support.waiting import wait_until


def test_allocations_share_out_the_budget(sqlite_url, site):
    with running(sqlite_url, budget="6/min", min_interval=1) as api:
        keys = [api.add(site.set(f"/{n}", "text"), weight=1 + 9 * (n == 2)) for n in range(5)]
        for key in keys:
            api.poll(key)
        first = api.ok("GET", "/v1/allocations", params={"limit": 2})
        assert (first["budget_per_second"], first["max_interval_stretch"], first["warning"]) == (0.1, 1, None)
        items = api.all("/v1/allocations", limit=2)
        assert [item["resource_id"] for item in items] == keys
        assert sum(item["polls_per_second"] for item in items) == pytest.approx(0.1, rel=0.05)
        assert api.all("/v1/allocations", limit=1, sort="share")[0]["resource_id"] == keys[2]


def test_the_posterior_is_a_rising_band_with_a_reason(api, site):
    key = api.add(site.set("/a", "text"))
    api.poll(key)
    band = api.ok("GET", f"/v1/resources/{key}/posterior")
    assert all(
        0 <= low <= mean <= high <= 1
        for low, mean, high in zip(band["low"], band["mean"], band["high"], strict=True)
    )
    assert band["mean"] == sorted(band["mean"])
    assert len(band["intervals"]) == len(band["mean"]) > 5
    assert "every 5 min, which is as often as its least interval allows" in band["reason"]


def test_stretched_intervals_are_told_in_the_api_the_log_and_a_metric(sqlite_url, site, caplog):
    with running(sqlite_url, budget="1/min", min_interval=1, max_interval="1m") as api:
        for n in range(4):
            api.poll(api.add(site.set(f"/{n}", "text")))
        allocations = api.ok("GET", "/v1/allocations")
        assert allocations["max_interval_stretch"] == pytest.approx(8)
        assert "GPOKS_BUDGET" in allocations["warning"]
        assert api.metric("gpoks_max_interval_stretch") == pytest.approx(8)
        wait_until(lambda: "greatest intervals are stretched" in caplog.text)


def test_a_larger_budget_is_forecast_to_find_more_and_sooner(sqlite_url, site):
    with running(sqlite_url, budget="100/day") as api:
        assert api.ok("GET", "/v1/forecast")["changes_per_day"] == 0
        for n in range(5):
            api.poll(api.add(site.set(f"/{n}", "text")))
        small, large = (api.ok("GET", "/v1/forecast", params={"budget": text}) for text in ("20/day", "10/h"))
        assert small["changes_per_day"] < large["changes_per_day"] <= 240
        assert small["uniform"]["mean_delay"] > large["uniform"]["mean_delay"]
        assert len(api.ok("GET", "/v1/forecast?curve=true")["curve"]) == 17
        assert "60/min" in api.get("/v1/forecast?budget=lots").json()["detail"]


def test_a_budget_set_while_running_lasts_until_its_setting_changes(database_url):
    with running(database_url, budget="1/s") as api:
        api.ok("PATCH", "/v1/settings", json={"budget": "500/day", "objective": "delay"})
        assert api.ok("GET", "/v1/allocations")["budget_per_second"] == 500 / 86_400
    with running(database_url, budget="1/s") as api:
        assert api.ok("GET", "/v1/settings")["budget"] == "500/day"
    with running(database_url, budget="2/s") as api:
        assert api.ok("GET", "/v1/settings") == {
            "budget": "120/min",
            "budget_per_second": 2,
            "objective": "delay",
        }
