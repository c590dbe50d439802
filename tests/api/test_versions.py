"""Listing, reading and comparing the versions of a resource."""

from tests.support.server import running
from tests.support.watching import Watch


def priced(api, site, *prices):
    watch = Watch(api, site)
    for price in prices:
        watch.show(f"<h1>Kettle</h1><p>Price: {price} EUR</p>")
    return watch


def test_versions_are_listed_oldest_first_with_the_change_that_led_to_each(each_api, site):
    watch = priced(each_api, site, 30, 25, 25, 20)
    listed = each_api.all(f"{watch.url}/versions", limit=2)
    assert [version["number"] for version in listed] == [1, 2, 3]
    assert [version["change"] for version in listed] == [None, *watch.changes]
    assert listed[2]["taken_at"] == watch.change["detected_at"]
    assert (watch.change["from_version"], watch.change["version"]) == (2, 3)
    assert each_api.all(f"{watch.url}/versions", limit=2, order="desc") == listed[::-1]
    assert each_api.ok("GET", f"{watch.url}/versions/2").strip() == "Kettle\nPrice: 25 EUR"


def test_any_two_are_compared_in_either_order(api, site):
    watch = priced(api, site, 30, 25, 20)
    assert "-Price: 30 EUR\n+Price: 20 EUR\n" in api.ok("GET", f"{watch.url}/diff?from=1&to=3")
    assert "-Price: 20 EUR\n+Price: 30 EUR\n" in api.ok("GET", f"{watch.url}/diff?from=3&to=1")
    assert "-Price: 25 EUR\n+Price: 20 EUR\n" in api.ok("GET", f"{watch.url}/diff")
    assert api.ok("GET", f"{watch.url}/diff?from=2&to=2") == api.ok("GET", f"{watch.url}/diff?to=1") == ""
    lines = api.ok("GET", f"{watch.url}/words?from=1&to=3")["lines"]
    assert [text for line in lines for text, changed in line["parts"] if changed] == ["30", "20"]


def test_a_version_that_is_not_there_says_why(sqlite_url, site):
    with running(sqlite_url, keep_changes=1) as api:
        watch, unpolled = priced(api, site, 30, 25, 20), Watch(api, site, "/other")
        assert [version["number"] for version in api.all(f"{watch.url}/versions")] == [2, 3]
        assert api.all(f"{unpolled.url}/versions") == []
        for path, reason in {
            f"{watch.url}/versions/1": "not kept",
            f"{watch.url}/diff?from=2&to=4": "no version 4",
            f"{unpolled.url}/diff": "poll it first",
            "/v1/resources/99/versions": "no resource 99",
            "/v1/resources/99/versions/1": "no resource 99",
        }.items():
            response = api.get(path)
            assert response.status_code == 404 and reason in response.json()["detail"]
