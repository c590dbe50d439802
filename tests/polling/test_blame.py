"""Our own waits, downtime and network, and another host's limits, are not a resource's failures."""

from datetime import datetime

import httpx

from gpoks.testing import Simulation
from tests.support.site import Site
from tests.support.watching import Watch, queued_events, subscribe


def test_a_pause_that_another_host_asks_for_holds_that_host_alone(api, site):
    with Site() as other:
        other.set("/", status=429, headers={"Retry-After": "86400"})
        moved, neighbour, bystander = (
            Watch(api, site, "/moved"),
            Watch(api, site, "/own"),
            Watch(api, other, "/x"),
        )
        for _ in range(4):
            assert moved.show("", 302, headers={"Location": other.url("/")}) == "error"
        assert (moved.resource["failures"], len(other.requests())) == (0, 1)
        assert other.host in moved.resource["error"]
        assert (neighbour.show("text"), neighbour.resource["warnings"]) == ("baseline", [])
        assert "asked for a pause" in bystander.resource["warnings"][0]
        assert (bystander.show("text"), bystander.resource["failures"]) == ("error", 0)


def test_polls_on_demand_that_a_crawl_delay_rules_out_are_no_failures(api, site):
    site.set("/robots.txt", "User-agent: *\nCrawl-delay: 120")
    told, watch = subscribe(api), Watch(api, site)
    for _ in range(4):
        assert watch.show("text") == "error" and "Crawl-delay" in watch.result["error"]
    assert [watch.resource[name] for name in ("failures", "polls", "error", "warnings")] == [0, 0, None, []]
    assert (site.requests(), told()) == ([], [])


class Outage:
    """Cuts a simulation off from the given hosts."""

    def __init__(self, simulation):
        self.hosts, self.attempts, handle = set(), 0, simulation.web.handle_async_request

        async def handle_or_fail(request):
            if request.url.host in self.hosts:
                self.attempts += 1
                raise httpx.ConnectError("unreachable")
            return await handle(request)

        simulation.web.handle_async_request = handle_or_fail


async def watching_eight_hosts(simulation):
    for n in range(8):
        await simulation.watch(f"https://site{n}.example/", every="5m" if n == 0 else None)
    hook = (
        await simulation.api.post("/v1/subscriptions", json={"url": "https://hook.example/", "tags": []})
    ).json()
    await simulation.advance("12h")
    await simulation.api.patch(f"/v1/subscriptions/{hook['id']}", json={"enabled": False})
    return Outage(simulation)


def notices(simulation):
    return [
        event["type"] for event in queued_events(simulation.service) if event["type"] != "change.detected"
    ]


async def states(simulation):
    return [item["state"] for item in (await simulation.api.get("/v1/resources")).json()["items"]]


async def test_an_outage_of_our_own_network_is_one_notice_and_breaks_nothing():
    async with Simulation(budget="20/h", min_interval="1m") as simulation:
        outage = await watching_eight_hosts(simulation)
        outage.hosts = {f"site{n}.example" for n in range(8)}
        await simulation.advance("6h")
        assert "broken" not in await states(simulation)
        assert "network" in (await simulation.api.get("/v1/status")).json()["warnings"][0]
        outage.hosts = set()
        await simulation.advance("2h")
        assert (notices(simulation), await states(simulation)) == (["network.down"], ["ok"] * 8)
        assert (await simulation.api.get("/v1/status")).json()["warnings"] == []


async def test_hosts_that_are_down_while_others_answer_are_still_reported():
    async with Simulation(budget="20/h", min_interval="1m", max_interval="2h") as simulation:
        outage = await watching_eight_hosts(simulation)
        outage.hosts = {f"site{n}.example" for n in range(1, 5)}
        await simulation.advance("12h")
        assert notices(simulation) == ["resource.broken"] * 4


async def test_time_for_which_the_service_was_stopped_does_not_lengthen_the_back_off():
    async with Simulation() as simulation:
        page = await simulation.watch("https://a.example/")
        await simulation.advance("1m")
        Outage(simulation).hosts.add("a.example")
        url = f"/v1/resources/{simulation.id(page)}"
        await simulation.api.post(f"{url}/poll")
        await simulation.restart(downtime="2d")
        await simulation.advance("10s")
        resource = (await simulation.api.get(url)).json()
        waited = datetime.fromisoformat(resource["retry_at"]).timestamp() - simulation.clock.now()
        assert resource["failures"] == 2 and 0 < waited < 600


async def test_a_crawl_delay_lapses_once_nobody_reads_robots_txt():
    async with Simulation() as simulation:
        page, handle = (
            await simulation.watch("https://a.example/", every="1m"),
            simulation.web.handle_async_request,
        )

        async def with_robots(request):
            if request.url.path == "/robots.txt":
                return httpx.Response(200, text="User-agent: *\nCrawl-delay: 3600")
            return await handle(request)

        simulation.web.handle_async_request = with_robots
        await simulation.restart()
        await simulation.advance("5h")
        assert len(simulation.polls(page, last="3h")) <= 3
        await simulation.api.patch(f"/v1/resources/{simulation.id(page)}", json={"ignore_robots": True})
        await simulation.advance("28h")
        assert len(simulation.polls(page, last="1h")) >= 10
