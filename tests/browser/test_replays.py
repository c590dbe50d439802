"""Rendering only when something has moved."""

import json
import time

import pytest

from gpoks.fetching.client import Answer
from gpoks.fetching.urls import target_of
from gpoks.worker.browser import knowledge
from gpoks.worker.browser.exchanges import Exchange, PageRequest
from gpoks.worker.browser.offers import request_offers
from gpoks.worker.browser.recordings import record
from tests.support.rendering import serve_react_shop, set_price
from tests.support.site import Reply


def test_an_unmoved_page_is_rendered_only_now_and_then_and_a_change_at_once(watch, site):
    page = watch(serve_react_shop(site))
    assert {page.poll() for _ in range(1 + knowledge.FIRST_REPLAYS)} == {"Tea costs 10\nCoffee costs 25"}
    assert page.renders == 1
    assert site.requests("/react.js")[-1].status == 304
    page.poll()
    assert page.renders == 2
    set_price(site, 11)
    assert page.poll().startswith("Tea costs 11")
    site.set("/app.js", "root.append('Closed')", content_type="text/javascript", etag=True)
    assert page.poll() == "Closed"
    page.poll(manual=True)
    assert page.renders == 5


def test_a_page_that_changes_by_itself_is_found_out_and_then_always_rendered(watch, site, monkeypatch):
    monkeypatch.setattr(knowledge, "FIRST_REPLAYS", 1)
    page = watch(site.set("/", "<script>document.write(Math.random())</script>"))
    first, replayed, checked, distrusted = (page.poll() for _ in range(4))
    assert first == replayed != checked != distrusted
    assert page.outcome.must_render_next


def test_data_that_cannot_be_loaded_is_a_failure_and_no_change(watch, site):
    page = watch(serve_react_shop(site))
    page.poll()
    site.set("/api/items", "[]", 503)
    assert "/api/items (HTTP 503)" in page.poll().message


def test_the_query_of_a_page_is_repeated_and_offered_in_place_of_the_page(watch, site):
    stock = ["seven"]
    site.handle("/graphql", lambda request: Reply(json.dumps({"data": {"left": stock[0]}})))
    site.set("/config", '{"theme": "dark"}')
    script = """fetch("/config"); fetch("/graphql", {method: "POST", body: '{"query": "{left}"}'})
        .then(answer => answer.json()).then(({data}) => document.body.append(`${data.left} left`))"""
    page = watch(site.set("/", f"<body><script>{script}</script>"))
    assert (page.poll(), page.poll(), page.renders) == ("seven left", "seven left", 1)
    stock[0] = "six"
    assert page.poll() == "six left"
    [offer] = request_offers(page.job, page.job.body_hash, needs_browser=False)
    wanted = {name: value for name, value in offer.changes.items() if value}
    assert wanted == {"url": site.url("/graphql"), "method": "POST", "body": '{"query": "{left}"}'}


def exchange(path, body=b"ok", method="GET"):
    request = PageRequest(method, target_of(f"http://127.0.0.1{path}"), "Fetch")
    return Exchange(request, Answer(200, {}, [], body) if body else None)


@pytest.mark.parametrize(
    "odd",
    [
        exchange("/a", b"another answer"),
        exchange("/b", None),
        exchange("/b", method="DELETE"),
        exchange("/b?until=2001-09-09T01:46:40Z"),
    ],
)
def test_requests_that_cannot_be_repeated_are_not_recorded(odd):
    assert record([exchange("/a"), exchange("/a")], 10**9)
    assert record([exchange("/a"), odd], 10**9) is None


async def test_a_repeated_request_has_the_present_time_and_lasts_for_its_day():
    now, sent = int(time.time()), []

    async def send(request):
        sent.append(request.target.path)
        return exchange("/").answer

    recording = record([exchange(f"/a?id=1000000000&_={now}123")], now)
    assert await recording.still_holds(now + 60, send, send, 2)
    assert sent == [f"/a?id=1000000000&_={now + 60}123"]
    assert recording.is_current(now)
    assert not recording.is_current(now + 86_400)
