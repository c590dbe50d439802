"""What the service promises, seen from outside its process and from the log of the site."""

import bisect
import statistics
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import pytest
from sqlalchemy import select

from gpoks.polling.budget import Bucket
from gpoks.storage import tables
from gpoks.storage.database import Database
from tests.support.server import Api, Server
from tests.support.site import Reply, Site
from tests.support.waiting import wait_until
from tests.support.workload import counting_page

BUDGET = 40
SETTINGS = {"budget": f"{BUDGET}/s", "min_interval": 0.05, "max_interval": "10m", "keep_changes": 10**6}


def assert_within_budget(requests, began):
    """Each poll was granted before it arrived, so this holds however late a busy machine delivers it."""
    times = sorted(request.time - began for request in requests)
    depth = Bucket(BUDGET, 0).depth
    assert all(count <= BUDGET * arrival + depth for count, arrival in enumerate(times, 1))
    for first, start in enumerate(times):  # Nor is time without polls made up for in a burst.
        assert bisect.bisect(times, start + 5) - first <= BUDGET * (5 + 1.5)


def page(text):
    return f"<html><head><title>Notices</title></head><body><main><p>{text}</p></main></body></html>"


def test_the_budget_goes_to_pages_that_change_and_what_was_learned_outlives_kill_9(sqlite_url, site):
    with Site() as slow, Server(sqlite_url, timeout="10m", **SETTINGS) as server:
        api, began = server.api, time.monotonic()
        stuck = api.add(slow.set("/", "never sent", hold=threading.Event()))
        slow.wait_for("/")
        fast = [
            api.add(site.handle(f"/fast/{n}", lambda _: Reply(page(f"Round {int(time.monotonic())}"))))
            for n in range(6)
        ]
        still = [api.add(site.set(f"/still/{n}", page(f"Notice {n}"), etag=n % 2 == 0)) for n in range(34)]

        def share(requests):
            polls = sum(request.path.startswith("/fast") for request in requests)
            return polls / len(fast) / (max(len(requests) - polls, 1) / len(still))

        site.wait_for(count=500, timeout=300)
        assert share(site.requests()[250:]) > 3
        assert_within_budget(site.requests() + slow.requests(), began)
        assert api.resource(stuck)["polls"] == 0 and len(slow.requests()) == 1

        def learned():
            return {item["resource_id"]: item for item in api.all("/v1/allocations")}

        api.ok("PATCH", "/v1/settings", json={"budget": "1/h"})  # So that the rates hold still.
        wait_until(lambda: api.metric("gpoks_budget_polls_per_second") < 1)
        wait_until(lambda: api.metric("gpoks_polls_in_flight") == 1)
        resources, changes, before = api.all("/v1/resources"), api.all("/v1/changes"), learned()
        server.kill()
        server.start()
        assert (api.all("/v1/resources"), api.all("/v1/changes")) == (resources, changes)
        after = learned()
        for key in fast + still:
            assert after[key]["observations"] == before[key]["observations"]
        for group in fast, still:
            was, now = (
                statistics.geometric_mean(rates[key]["rate"] for key in group) for rates in (before, after)
            )
            assert now == pytest.approx(was, rel=0.5)
        assert min(after[key]["rate"] for key in fast) > max(after[key]["rate"] for key in still)

        began, polled = time.monotonic(), len(site.requests())
        api.ok("PATCH", "/v1/settings", json={"budget": SETTINGS["budget"]})
        resumed = site.wait_for(count=polled + 150, timeout=300)[polled:]
        assert share(resumed) > 3
        assert_within_budget(resumed, began)
        assert {api.poll(key) for key in still[:10]} == {"unchanged"}
        assert {change["resource_id"] for change in api.all("/v1/changes")} == set(fast)


def test_a_second_process_on_one_sqlite_file_spends_nothing_until_it_takes_over(sqlite_url, site):
    with (
        Server(sqlite_url, **SETTINGS) as first,
        Server(sqlite_url, user_agent="second", **SETTINGS) as second,
    ):
        began = time.monotonic()
        keys = [second.api.add(counting_page(site, f"/{n}")) for n in range(20)]
        site.wait_for(count=100)
        assert all(request.headers["User-Agent"] != "second" for request in site.log)
        assert [server.api.metric("gpoks_coordinator") for server in (first, second)] == [1, 0]

        first.kill()
        wait_until(lambda: sum(request.headers["User-Agent"] == "second" for request in site.log) > 60)
        assert_within_budget(site.requests(), began)
        assert second.api.poll(keys[0]) == "changed"
        excerpts = [(item["resource_id"], item["excerpt"]) for item in second.api.all("/v1/changes")]
        assert len(excerpts) == len(set(excerpts))


def test_2000_resources_from_concurrent_clients_are_all_there_after_kill_9(database_url, site):
    site.default = lambda request: Reply("text", 404 if request.path == "/robots.txt" else 200)
    with Server(database_url, budget="10/s") as server, ThreadPoolExecutor(16) as pool:

        def client(first):
            with Api(server.url) as api:
                return [(api.add(url := site.url(f"/{n}")), url) for n in range(first, 2000, 16)]

        added = sorted(pair for pairs in pool.map(client, range(16)) for pair in pairs)
        wait_until(lambda: len(server.api.all("/v1/allocations")) == 2000)
        server.kill()
    with closing(Database(database_url)) as database, database.read() as connection:
        assert connection.execute(select(tables.resources.c["id", "url"]).order_by("id")).all() == added
