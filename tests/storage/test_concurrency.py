import asyncio
import threading
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

from gpoks.application import editing
from gpoks.storage import history
from gpoks.storage.database import Database
from tests.support.server import running
from tests.support.waiting import wait_until
from tests.support.workload import BUSY, check_chains, counting_page


def together(*calls):
    barrier = threading.Barrier(len(calls))

    def run(call):
        barrier.wait()
        return call()

    with ThreadPoolExecutor(len(calls)) as pool:
        return list(pool.map(run, calls))


def test_of_adds_and_edits_that_race_for_one_url_exactly_one_wins(desk):
    keys = [desk.add(f"/{n}") for n in range(4)]
    for round_ in range(10):
        page = {"url": desk.site.url(f"/wanted/{round_}"), "paused": True}
        routes = [("PATCH", f"/v1/resources/{key}") for key in keys] + [("POST", "/v1/resources")] * 2
        answers = together(*(lambda r=route, p=page: desk.api.request(*r, json=p) for route in routes))
        (winner,) = [answer.json()["id"] for answer in answers if answer.is_success]
        assert [answer.json()["existing_id"] for answer in answers if not answer.is_success] == [winner] * 5


def test_imports_that_overlap_in_opposite_orders_create_each_resource_once(desk):
    urls = [desk.site.url(f"/{n}") for n in range(1000)]
    reports = together(
        *(
            lambda rows=rows: desk.api.ok("POST", "/v1/import?paused=true", content="\n".join(rows))
            for rows in (urls, urls[::-1])
        )
    )
    assert sum(report["created"] for report in reports) == 1000
    assert Counter(row.url for row in desk.rows("resources")) == Counter(urls)


def test_simultaneous_edits_of_different_fields_are_all_kept(desk):
    key = desk.add()
    desk.show(key, "one")
    edits = {"name": "n", "weight": 2, "tags": ["t"], "min_interval": 7, "max_interval": 9, "ignore": ["x"]}
    edits |= {"appears": ["a"], "disappears": ["d"], "ignore_order": True, "ignore_robots": True}
    together(*(lambda pair=pair: desk.api.edit(key, **dict([pair])) for pair in edits.items()))
    assert edits.items() <= desk.api.resource(key).items()
    assert desk.api.content(key) == "one"


def test_a_change_stored_in_the_middle_of_a_filter_edit_is_neither_lost_nor_repeated(
    each_api, site, monkeypatch
):
    key = each_api.add(site.set("/", "<p>one</p>"), paused=True)
    assert each_api.poll(key) == "baseline"
    read_body, outcomes = editing.read_body, []

    async def interrupted(*arguments):
        if not outcomes:
            site.set("/", "<p>two</p>")
            outcomes.append(await asyncio.to_thread(each_api.poll, key))
        return await read_body(*arguments)

    monkeypatch.setattr(editing, "read_body", interrupted)
    each_api.edit(key, css="p")
    assert (outcomes, each_api.content(key), each_api.poll(key)) == (["changed"], "two", "unchanged")


def test_a_reader_that_follows_the_cursor_under_load_misses_no_change(database_url, site):
    with running(database_url, **BUSY | {"budget": "200/s"}) as api:
        for n in range(30):
            api.add(counting_page(site, f"/{n}"))
        seen = []

        def read_on():
            page = api.ok("GET", "/v1/changes", params={"limit": 7, "cursor": seen[-1] if seen else ""})
            seen.extend(change["id"] for change in page["items"])
            return len(seen) >= 300

        wait_until(read_on, step=0.005)
    with closing(Database(database_url)) as database, database.read() as connection:
        assert seen == [change.id for change in history.list_changes(connection, len(seen))]
        check_chains(connection)


def test_a_crowd_of_waiting_writers_holds_up_no_reader(api, site, monkeypatch):
    key, release, add = api.add(site.url("/"), paused=True), threading.Event(), editing.add
    asked = []
    monkeypatch.setattr(editing, "add", lambda *arguments: release.wait() and add(*arguments))
    api.event_hooks["request"] = [asked.append]
    with ThreadPoolExecutor(61) as pool:
        pages = [{"url": site.url(f"/{n}"), "paused": True} for n in range(60)]
        writes = [pool.submit(api.post, "/v1/resources", json=page) for page in pages]
        try:
            wait_until(lambda: len(asked) == 60)
            for path in ["/readyz", "/metrics", f"/v1/resources/{key}", "/v1/allocations"] * 3:
                assert pool.submit(api.get, path).result(20).status_code == 200
        finally:
            release.set()
    assert {write.result().status_code for write in writes} == {201}
