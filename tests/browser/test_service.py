"""Rendering through the REST API, on one machine and in a cluster."""

from tests.support.nats import Nats, working
from tests.support.rendering import serve_react_shop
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
