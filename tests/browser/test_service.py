"""Rendering through the REST API, on one machine and in a cluster."""

from tests.support.nats import Nats, working
from tests.support.rendering import serve_react_shop, set_price
from tests.support.server import running
from tests.support.waiting import wait_until


def test_renders_go_only_to_workers_with_a_browser(installed, site, sqlite_url):
    with (
        Nats() as nats,
        running(sqlite_url, nats_url=nats.url) as api,
        working(nats.url, browser="/no/such/chromium"),
    ):
        wait_until(api.ready)
        key = api.add(serve_react_shop(site), browser=True, paused=True)
        assert "gpoks[browser]" in api.ok("POST", f"/v1/resources/{key}/poll")["error"]
        assert any("no worker has one" in warning for warning in api.ok("GET", "/v1/status")["warnings"])
        assert api.poll(api.add(site.set("/plain", "Plain"), paused=True)) == "baseline"
        with working(nats.url, browser_sandbox=False):
            wait_until(lambda: not api.ok("GET", "/v1/status")["warnings"])
            assert [api.poll(key) for _ in range(2)] == ["baseline", "unchanged"]
        assert api.content(key) == "Tea costs 10\nCoffee costs 25"


def accept(api, key, field):
    [offer] = [each for each in api.all(f"/v1/resources/{key}/suggestions") if each["field"] == field]
    return api.ok("POST", f"/v1/resources/{key}/suggestions/{offer['id']}/accept")


def test_a_shell_is_offered_the_browser_and_then_its_json(installed, site, sqlite_url):
    settings = {"browser_sandbox": False, "budget": "5/s", "min_interval": 0.2, "render_budget": "1/s"}
    with running(sqlite_url, **settings) as api:
        key = api.add(serve_react_shop(site), paused=True)
        api.poll(key)
        assert accept(api, key, "browser")["browser"]
        assert api.poll(key) == "baseline"
        assert not api.resource(key)["needs_browser"]

        api.edit(key, paused=False)
        site.wait_for("/api/items", 3)
        assert [request.status for request in site.requests("/react.js")][:2] == [200, 304]
        set_price(site, 11)
        wait_until(lambda: api.resource(key)["changes"])
        api.edit(key, paused=True)

        assert accept(api, key, "url")["url"] == site.url("/api/items")
        assert api.poll(key) == "baseline"
        assert (api.resource(key)["browser"], api.resource(key)["changes"]) == (False, 1)


def test_a_body_and_the_values_of_steps_are_never_shown(api, site):
    steps = [{"fill": "#word", "value": "hunter2"}]
    fields = {"method": "POST", "body": "key=hunter2", "browser": True, "steps": steps, "paused": True}
    key = api.add(site.url(), **fields)
    assert api.add(site.url(), **fields | {"body": "key=other"}) != key
    shown = api.edit(key, steps=api.resource(key)["steps"])
    assert (shown["has_body"], shown["steps"]) == (True, [{"fill": "#word"}])
    assert "hunter2" not in str([shown, api.ok("GET", "/v1/export")])
    assert api.ok("GET", "/v1/export", params={"secrets": True})["resources"][0]["steps"] == steps
    moved = api.edit(key, url="http://127.0.0.1:9/")
    assert (moved["has_body"], moved["steps"]) == (False, [])
