"""What counts as a change, seen through the API."""

import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

from tests.support.site import Reply


def page(price, other="Welcome"):
    return f"<html><body><h1>{other}</h1><p id=price>Price: {price}</p></body></html>"


@pytest.fixture
def watch(api, site):
    """Registers a paused resource; the function returned serves a reply and polls it."""

    def register(**fields):
        key = api.add(site.url("/page"), paused=True, **fields)

        def show(*body, **options):
            site.set("/page", *body, **options)
            return api.poll(key)

        show.key = key
        return show

    return register


def test_a_change_is_stored_with_its_diff(each_api, site):
    key = each_api.add(site.set("/a", page(20)), paused=True)
    assert each_api.get(f"/v1/resources/{key}/content").status_code == 404
    assert [each_api.poll(key), each_api.poll(key)] == ["baseline", "unchanged"]
    site.set("/a", page(20) + "<!-- markup only -->")
    assert each_api.poll(key) == "unchanged"
    site.set("/a", page(18))
    result = each_api.ok("POST", f"/v1/resources/{key}/poll")
    (change,) = each_api.all("/v1/changes", resource_id=key)
    assert (result["outcome"], result["change_id"], change["added"]) == ("changed", change["id"], 1)
    assert "-Price: 20\n+Price: 18" in each_api.ok("GET", f"/v1/changes/{change['id']}/diff")
    lines = each_api.ok("GET", f"/v1/changes/{change['id']}/words")["lines"]
    assert [text for line in lines for text, changed in line["parts"] if changed] == ["20", "18"]
    assert each_api.content(key) == "Welcome\nPrice: 18"
    outcomes = [poll["outcome"] for poll in each_api.all(f"/v1/resources/{key}/polls", limit=3)]
    assert outcomes == ["changed", "unchanged", "unchanged", "baseline"]
    assert each_api.metric("gpoks_changes_total") == 1
    assert each_api.metric('gpoks_polls_total{outcome="unchanged"}') == 2


def test_up_down_up_is_two_changes(api, watch):
    show = watch()
    assert [show(f"<p>Status: {status}</p>") for status in ("up", "down", "up")] == [
        "baseline",
        "changed",
        "changed",
    ]
    first, second = api.all("/v1/changes", limit=1)
    assert api.all("/v1/changes", cursor=first["id"]) == [second]


@pytest.mark.parametrize(
    "fault",
    [
        {"body": ""},
        {"body": "<p>Maintenance</p>"},
        {"body": page(0), "status": 500},
        {"status": 404},
        {"raw": b""},
    ],
)
def test_a_passing_fault_is_no_change_and_teaches_nothing(api, watch, fault):
    show = watch(css="#price")
    show(page(20))
    assert show(**fault) == "error"
    assert api.ok("GET", f"/v1/resources/{show.key}/posterior")["observations"] == 0
    assert api.content(show.key) == "Price: 20"
    assert show(page(20)) == "unchanged"
    assert api.all("/v1/changes") == []
    assert api.resource(show.key)["error"] is None


def test_a_selector_that_keeps_matching_nothing_is_reported_broken(api, site):
    key = api.add(site.set("/a", "<p>no price</p>"), css="#price")
    for _ in range(3):
        api.poll(key)
    (broken,) = api.all("/v1/resources", state="broken")
    assert "#price" in broken["error"]
    assert api.metric('gpoks_resources{state="broken"}') == 1
    site.set("/a", page(20))
    assert (api.poll(key), api.resource(key)["state"]) == ("baseline", "ok")


def test_validators_are_echoed_exactly(api, site, watch):
    show = watch()
    headers = {"Last-Modified": "Sunday, 06-Nov-94 08:49:37 GMT"}
    for _ in range(3):
        outcome = show(page(20), etag='W/"caf\xe9"', headers=headers)
    sent = site.requests("/page")[-1]
    assert (outcome, sent.status) == ("unchanged", 304)
    assert (sent.headers["If-None-Match"], sent.headers["If-Modified-Since"]) == (
        'W/"caf\xe9"',
        *headers.values(),
    )


def test_a_repaired_filter_fetches_again_although_the_server_would_answer_304(api, watch):
    show = watch(css="#price")
    show(page(20), etag=True)
    redesigned = "<p class=cost>Price: 25</p>"
    assert show(redesigned, etag=True) == "error"
    assert show(redesigned, etag=True) == "error"
    api.edit(show.key, css=".cost")
    assert api.poll(show.key) == "baseline"
    assert api.content(show.key) == "Price: 25"


def test_a_server_that_always_answers_304_is_found_out(api, site):
    price = 20

    def liar(request):
        if request.headers["If-Modified-Since"]:
            return Reply(status=304)
        return Reply(page(price), headers={"Last-Modified": "Thu, 01 Jan 2099 00:00:00 GMT"})

    key = api.add(site.handle("/a", liar), paused=True)
    api.poll(key)
    price = 18
    assert [api.poll(key) for _ in range(11)] == ["unchanged"] * 9 + ["changed", "unchanged"]


def test_accented_and_japanese_text_passes_through_xpath(api, watch):
    show = watch(xpath="//p[contains(., '価格')]")
    show("<h1>x</h1><p>Crème brûlée 価格</p>")
    assert api.content(show.key) == "Crème brûlée 価格"


def test_editing_a_filter_shows_at_once_and_is_no_change(each_api, site):
    key = each_api.add(site.set("/a", page(20)), paused=True, css="#price")
    each_api.poll(key)
    site.set("/a", page(18, "Sale"))
    each_api.poll(key)
    site.set("/a", page(18, "Big sale"))
    assert each_api.poll(key) == "unchanged"
    each_api.edit(key, css="h1")
    assert each_api.content(key) == "Big sale"
    assert each_api.poll(key) == "unchanged"
    (change,) = each_api.all("/v1/changes")
    assert "-Price: 20\n+Price: 18" in each_api.ok("GET", f"/v1/changes/{change['id']}/diff")


def test_a_change_made_just_before_a_filter_edit_is_still_found(api, site, watch):
    show = watch()
    show(page(20))
    site.set("/page", page(18))
    api.edit(show.key, css="#price")
    assert api.poll(show.key) == "changed"
    assert api.all("/v1/changes")[0]["excerpt"] == "- Price: 20\n+ Price: 18"


def test_a_new_url_starts_a_new_baseline(api, site, watch):
    show = watch()
    show(page(20))
    api.edit(show.key, url=site.set("/moved", page(30)))
    assert (api.poll(show.key), api.all("/v1/changes")) == ("baseline", [])


def test_a_preview_shows_what_filters_would_do_and_saves_nothing(api, watch):
    show = watch()
    show(page(20) + "<p>Request ID: 3f2b8c1e-9d4a-4c7b-8e21-5a6f7b8c9d0e</p>")
    path = f"/v1/resources/{show.key}/preview"
    assert api.ok("POST", path, json={"css": "#price"})["text"].strip() == "Price: 20"
    assert "3f2b8c1e" in str(api.ok("POST", path)["ignored"])
    assert "3f2b8c1e" in api.ok("POST", path, json={"auto_ignore": False})["text"]
    assert api.post(path, json={"css": ".absent"}).json()["error_kind"] == "empty"
    assert api.resource(show.key)["css"] is None


def test_churn_is_flagged_and_one_call_accepts_the_offered_rule(api, watch):
    quotes = [
        f"<li>Customer {name} says that it is wonderful</li>" for name in ("Ash", "Birch", "Cedar", "Elm")
    ]

    def shuffled(turn, price=20):
        return page(price) + f"<ul class=quotes>{''.join(quotes[turn % 4 :] + quotes[: turn % 4])}</ul>"

    show = watch()
    for turn in range(11):
        show(shuffled(turn))
    assert [item["id"] for item in api.all("/v1/resources", noisy=True)] == [show.key]
    (offer,) = api.all(f"/v1/resources/{show.key}/suggestions")
    assert not api.ok("POST", f"/v1/resources/{show.key}/suggestions/{offer['id']}/accept")["noisy"]
    assert [show(shuffled(11)), show(shuffled(12, price=18))] == ["unchanged", "changed"]


def test_only_the_awaited_text_raises_an_alert(api, watch):
    show = watch(appears=["in stock"])
    for text in "Sold out", "Sold out for now", "In stock":
        show(f"<p>{text}</p>")
    assert [change["alert"] for change in api.all("/v1/changes")] == [False, True]


@pytest.mark.parametrize("method", ["DELETE", "PATCH"])
def test_a_resource_may_be_deleted_or_edited_while_it_is_fetched(each_api, site, method):
    key = each_api.add(site.set("/a", page(20)), paused=True)
    each_api.poll(key)
    answer = threading.Event()
    site.set("/a", page(20, "Sale"), hold=answer)
    with ThreadPoolExecutor() as pool:
        poll = pool.submit(each_api.post, f"/v1/resources/{key}/poll")
        site.wait_for("/a", 2)
        assert each_api.request(method, f"/v1/resources/{key}", json={"css": "#price"}).is_success
        answer.set()
    if method == "DELETE":
        assert poll.result().status_code == 404
    else:
        assert (poll.result().json()["outcome"], each_api.content(key)) == ("unchanged", "Price: 20")
    assert each_api.all("/v1/changes") == []
    assert each_api.poll(each_api.add(site.set("/b", "other"), paused=True)) == "baseline"
    assert each_api.metric('gpoks_internal_errors_total{job="store"}') == 0


def test_simultaneous_polls_store_one_change(each_api, site):
    key = each_api.add(site.set("/a", page(20)), paused=True)
    each_api.poll(key)
    site.set("/a", page(18))
    with ThreadPoolExecutor(8) as pool:
        assert "changed" in list(pool.map(each_api.poll, [key] * 8))
    assert len(each_api.all("/v1/changes")) == 1
