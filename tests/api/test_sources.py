import gzip

import pytest

from gpoks.polling.sources import children
from gpoks.storage import resources
from tests.support.listings import FUTURE, LATER, LONG_AGO, Source, atom, index, sitemap
from tests.support.server import running
from tests.support.waiting import wait_until
from tests.support.watching import Watch, subscribe


def watched(api):
    return sorted(resource["url"] for resource in api.all("/v1/resources"))


def hinted(api, watch):
    return api.ok("GET", f"{watch.url}/posterior")["hinted_at"] is not None


def news(events):
    found = [event["data"] for event in events() if event["type"] == "source.changed"]
    return [(data["came_urls"], data["went_urls"]) for data in found]


def test_a_moved_date_is_a_hint_and_a_first_reading_hints_only_what_is_newer(each_api, site):
    old, new, moving = pages = [Watch(each_api, site, f"/{n}") for n in range(3)]
    for page in pages:
        page.show("<p>one</p>")
    dates = {site.url("/0"): LONG_AGO, site.url("/1"): FUTURE, site.url("/2"): LONG_AGO}
    source = Source(each_api, site)
    read = source.show(sitemap(dates))
    assert (read["kind"], read["listed"], read["watched"], read["hints"]) == ("sitemap", 3, 3, 1)
    assert [hinted(each_api, page) for page in (old, new, moving)] == [False, True, False]
    assert source.show(sitemap(dates | {site.url("/2"): LATER}))["trust"]["hints"] == 2
    assert [hinted(each_api, page) for page in (old, new, moving)] == [False, True, True]


def test_a_source_is_no_resource_and_its_polls_are_no_changes(api, site):
    source = Source(api, site)
    source.show(sitemap({site.url("/a"): LONG_AGO}))
    source.show(sitemap({site.url("/a"): LATER, site.url("/b"): LATER}))
    status = api.ok("GET", "/v1/status")
    assert sum(status["resources"].values()) == status["changes_last_day"] == 0
    assert watched(api) == api.all("/v1/changes") == api.all("/v1/allocations", sort="share") == []
    assert api.ok("GET", "/v1/export")["resources"] == []
    assert api.metric('gpoks_source_polls_total{outcome="read"}') == 2


def test_a_whole_site_is_watched_and_a_deleted_url_stays_away(each_api, site):
    a, b, c, other = (site.url(path) for path in ("/docs/a", "/docs/b", "/docs/c", "/blog/x"))
    events = subscribe(each_api)
    source = Source(each_api, site, add=True, pattern="/docs/", tags=["docs"])
    strangers = ["https://elsewhere.example/docs/a", a.replace("://", "://user:secret@") + "2"]
    assert source.show(sitemap([a, b, other, *strangers]))["added"] == 2
    assert (watched(each_api), news(events)) == ([a, b], [])
    first = each_api.all("/v1/resources")[0]
    assert (first["url"], first["tags"]) == (a, ["docs"])

    each_api.ok("DELETE", f"/v1/resources/{first['id']}")
    source.show(sitemap([b, c]))
    source.show(sitemap([a, b, c]))
    each_api.ok("PATCH", source.url, json={"limit": 5})
    source.show(sitemap([a, b, c]))
    assert watched(each_api) == [b, c]
    assert news(events) == [([c], [a]), ([a], [])]


def test_the_limit_keeps_the_newest_and_says_so_until_it_is_raised(api, site):
    dates = {site.url("/old"): LONG_AGO, site.url("/new"): LATER, site.url("/undated"): None}
    source = Source(api, site, add=True, limit=1)
    assert "its limit of 1 is reached" in source.show(sitemap(dates))["warnings"][0]
    assert source.show(sitemap(dates | {site.url("/old"): FUTURE}))["warnings"]
    assert watched(api) == [site.url("/new")]
    api.ok("PATCH", source.url, json={"limit": None})
    assert source.show(sitemap(dates))["warnings"] == []
    assert watched(api) == sorted(dates)


def test_a_url_that_is_watched_in_another_spelling_is_not_added_again(api, site):
    api.add(site.url("/a/"), css="main", paused=True)
    assert Source(api, site, add=True).show(sitemap([site.url("/a")]))["added"] == 0


def test_any_host_still_obeys_the_guard(sqlite_url, site):
    with running(sqlite_url, allow_private="127.0.0.1/32") as api:
        source = Source(api, site, add=True, any_host=True)
        source.show(sitemap(["https://elsewhere.example/", f"http://127.0.0.2:{site.port}/"]))
        assert watched(api) == ["https://elsewhere.example/"]
        refused = api.post("/v1/sources", json={"url": f"http://127.0.0.2:{site.port}/", "paused": True})
        assert refused.status_code == 422


def test_an_empty_or_broken_answer_removes_nothing_and_is_told(sqlite_url, site):
    with running(sqlite_url, max_body="20KB") as api:
        events, source = subscribe(api), Source(api, site, add=True)
        whole = sitemap([site.url("/a"), site.url("/b")])
        source.show(whole)
        packed = gzip.compress(sitemap([site.url(f"/{n}") for n in range(1000)]).encode())
        answers = (sitemap([]), 200), (whole[:-40], 200), ("<h1>Soon</h1>", 200), ("", 500), (packed, 200)
        found = [source.show(*answer) for answer in answers]
        assert [each["error_kind"] for each in found] == ["empty", "content", "content", "status", "limit"]
        assert {each["listed"] for each in found} == {2}
        assert source.show(whole)["state"] == "paused"
        assert [event["type"] for event in events()] == ["source.broken", "source.recovered"]


def test_a_url_that_moves_between_the_sitemaps_of_an_index_neither_comes_nor_goes(each_api, site):
    a, b, c = (site.url(f"/{name}") for name in "abc")
    events, source = subscribe(each_api), Source(each_api, site, add=True)
    first = site.set("/1.xml.gz", gzip.compress(sitemap([a, b]).encode()), content_type="application/gzip")
    second = site.set("/2.xml", sitemap([c]))
    read = source.show(index([first, second, site.url(source.path), "https://elsewhere.example/map.xml"]))
    assert (read["sitemaps"], "set any_host" in read["warnings"][0]) == (2, True)
    source.read_children()
    assert watched(each_api) == [a, b, c]

    site.set("/1.xml.gz", sitemap([a]))
    site.set("/2.xml", sitemap([b, c]))
    source.read_children()
    source.show(index([first, second]))
    assert news(events) == []
    source.show(index([first]))
    (child,) = source.read_children()
    assert news(events) == [([], [b, c])]

    assert each_api.delete(f"/v1/sources/{child['id']}").status_code == 409
    each_api.ok("DELETE", source.url)
    assert each_api.get(f"/v1/sources/{child['id']}").status_code == 404
    assert watched(each_api) == [a, b, c]


def test_an_index_has_a_bounded_number_of_sitemaps(api, site, monkeypatch):
    monkeypatch.setattr(children, "MOST_SITEMAPS", 3)
    read = Source(api, site).show(index([site.url(f"/{n}.xml") for n in range(5)]))
    assert (read["sitemaps"], read["warnings"][0][:30]) == (3, "2 of its sitemaps are not read")


def test_a_feed_s_old_entries_do_not_go(api, site):
    events, source = subscribe(api), Source(api, site, add=True)
    source.show(atom({"/a": LONG_AGO}))
    assert source.show(atom({"/b": LATER}))["title"] == "News"
    assert news(events) == [([site.url("/b")], [])]


def test_sources_are_read_within_the_budget_also_after_a_restart(sqlite_url, site):
    child = site.set("/1.xml", sitemap([site.set("/a", "<p>a</p>")]), etag=True)
    settings = {"budget": "50/s", "min_interval": 0.05, "max_interval": 0.2}
    with running(sqlite_url, **settings) as api:
        api.ok("POST", "/v1/sources", json={"url": site.set("/map", index([child])), "add": True})
        site.wait_for("/a")
        wait_until(lambda: 304 in [request.status for request in site.requests("/1.xml")])
    site.set("/1.xml", sitemap([site.url("/a"), site.set("/b", "<p>b</p>")]))
    with running(sqlite_url, **settings):
        site.wait_for("/b")


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ({"pattern": "("}, "not a valid regular expression"),
        ({"resource": {"css": "["}}, "resource: css"),
        ({"resource": {"headers": {"Cookie": "a"}}}, "cannot hold headers"),
        ({"min_interval": "2h", "max_interval": "1h"}, "is above max_interval"),
        ({"url": "https://a:b@site.example/map"}, "without credentials"),
    ],
)
def test_a_source_that_could_not_work_is_refused(api, site, fields, cause):
    source = Source(api, site)
    assert cause in api.post("/v1/sources", json={"url": site.url("/other")} | fields).json()["detail"]
    assert api.patch(source.url, json=fields).status_code == 422
    assert api.post("/v1/sources", json={"url": site.url(source.path)}).status_code == 409


def test_the_sitemap_in_robots_txt_is_offered_for_a_host_with_many_resources(api, site):
    site.set("/robots.txt", f"User-agent: *\nDisallow: /\nSitemap: {site.url('/sitemap.xml')}\n")
    api.ok("POST", "/v1/import?paused=true", content="\n".join(site.url(f"/{n}") for n in range(19)))
    assert api.all("/v1/sources/offers") == []
    api.add(site.url("/last"), paused=True)
    offer = {"host": site.host, "resources": 20, "url": site.url("/sitemap.xml")}
    assert api.all("/v1/sources/offers") == api.all("/v1/sources/offers") == [offer]
    assert len(site.requests("/robots.txt")) == 1
    Source(api, site)
    assert api.all("/v1/sources/offers") == []


def test_pruning_spares_what_a_source_added(api, site):
    own = api.add(site.url("/own"), paused=True)
    Source(api, site, add=True).show(sitemap([site.url("/own"), site.url("/added")]))
    with api.service.database.read() as connection:
        assert [each[0] for each in resources.addresses(connection) if not each[-1]] == [own]
