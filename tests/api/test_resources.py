import base64
from datetime import datetime

import pytest

from tests.support.server import running


def test_a_resource_is_created_read_edited_and_deleted(each_api, site):
    fields = {
        "name": "Preise – 価格",
        "tags": ["a", " a ", "b"],
        "weight": 2,
        "min_interval": "90s",
        "css": "p",
    }
    response = each_api.post("/v1/resources", json={"url": site.url("/a"), "paused": True, **fields})
    assert response.status_code == 201
    key = response.json()["id"]
    assert response.headers["Location"] == f"/v1/resources/{key}"
    stored = each_api.resource(key)
    assert {name: stored[name] for name in fields} == fields | {"tags": ["a", "b"], "min_interval": 90}
    assert datetime.fromisoformat(stored["created_at"]).utcoffset().total_seconds() == 0

    edited = each_api.edit(key, tags=["c"], min_interval=None)
    assert (edited["tags"], edited["min_interval"], edited["css"], edited["weight"]) == (["c"], None, "p", 2)
    assert each_api.all("/v1/tags") == [{"tag": "c", "resources": 1}]

    assert each_api.delete(f"/v1/resources/{key}").status_code == 204
    assert each_api.delete(f"/v1/resources/{key}").status_code == 404
    assert each_api.add(site.url("/a"), paused=True) != key


def test_the_same_url_and_filters_are_a_conflict(each_api, site):
    first = each_api.add(site.url(), paused=True)
    second = each_api.add(site.url(), paused=True, css="p")
    again = each_api.post("/v1/resources", json={"url": site.url(), "name": "other", "css": "", "ignore": []})
    assert (again.status_code, again.json()["existing_id"]) == (409, first)
    assert each_api.patch(f"/v1/resources/{second}", json={"css": None}).status_code == 409


@pytest.mark.parametrize(
    ("fields", "field", "hint"),
    [
        ({"url": "example"}, "url", "http"),
        ({"url": "file:///etc/hostname"}, "url", "http"),
        ({"min_interval": "soon"}, "min_interval", "5m"),
        ({"max_interval": 0}, "max_interval", "above zero"),
        ({"min_interval": "2h", "max_interval": "1h"}, "min_interval", "max_interval"),
        ({"weight": -1}, "weight", "greater"),
        ({"css": "p >>> ["}, "css", ""),
        ({"xpath": "//["}, "xpath", ""),
        ({"ignore": ["("]}, "ignore", ""),
        ({"name": "a\x00b"}, "name", "NUL"),
        ({"headers": {"X-Key": "secret\r\nX: y"}}, "headers", "one line"),
        ({"colour": "red"}, "colour", "not a known field"),
    ],
)
def test_bad_input_names_the_field_and_the_fix(api, site, fields, field, hint):
    key = api.add(site.url("/kept"), paused=True)
    before = api.resource(key)
    for response in (
        api.post("/v1/resources", json={"url": site.url(), **fields}),
        api.patch(f"/v1/resources/{key}", json=fields),
    ):
        assert (response.status_code, response.headers["Content-Type"]) == (422, "application/problem+json")
        assert response.json()["errors"][0]["field"].startswith(field)
        assert hint in response.json()["detail"]
        assert "secret" not in response.text
    assert api.all("/v1/resources") == [before]


def test_a_body_that_is_not_json_is_explained(api):
    assert "Content-Type: application/json" in api.post("/v1/resources", data={"url": "x"}).json()["detail"]
    broken = api.post("/v1/resources", content="{", headers={"Content-Type": "application/json"})
    assert "not valid JSON" in broken.json()["detail"]


@pytest.mark.parametrize("key", ["7", "seven", "-1", "9" * 30])
def test_an_unknown_id_is_not_found(api, key):
    assert api.get(f"/v1/resources/{key}").status_code == 404
    assert api.post(f"/v1/resources/{key}/poll").status_code == 404


def test_a_private_address_is_refused_with_the_name_of_the_setting(sqlite_url, site):
    with running(sqlite_url, allow_private="") as api:
        response = api.post("/v1/resources", json={"url": site.url()})
    assert response.status_code == 422
    assert "GPOKS_ALLOW_PRIVATE" in response.json()["detail"]
    assert site.log == []


def test_headers_and_passwords_are_sent_but_never_returned(api, site):
    site.set("/a", "text")
    key = api.add(f"http://ann:hunter2@{site.host}/a", paused=True, headers={"X-Key": "sesame"})
    api.edit(key, name="kept headers")
    assert api.poll(key) == "baseline"
    basic = base64.b64encode(b"ann:hunter2").decode()
    sent = site.requests("/a")[0].headers
    assert (sent["X-Key"], sent["Authorization"]) == ("sesame", f"Basic {basic}")
    assert api.resource(key)["header_names"] == ["X-Key", "Authorization"]
    for path in "/v1/resources", "/v1/allocations", "/v1/export", "/v1/export?format=csv", "/metrics":
        text = api.get(path).text
        assert not any(secret in text for secret in ("sesame", "hunter2", basic)), path
    assert "sesame" in api.get("/v1/export?secrets=true").text


def test_headers_do_not_follow_an_edit_to_another_origin(api, site):
    key = api.add(site.url("/a"), paused=True, headers={"X-Key": "sesame"})
    assert api.edit(key, url=site.url("/b"))["header_names"] == ["X-Key"]
    assert api.edit(key, url=f"http://127.0.0.2:{site.port}/b")["header_names"] == []


def test_lists_are_searched_sorted_and_paged_without_gaps(each_api, site):
    names = ["Éclair", "apple", "100% sure", "Zebra", "apple", "under_score", "mango"]
    keys = [
        each_api.add(site.url(f"/{n}"), name=name, paused=True, tags=["odd"] * (n % 2))
        for n, name in enumerate(names)
    ]

    def listed(**params):
        return [keys.index(item["id"]) for item in each_api.all("/v1/resources", limit=2, **params)]

    assert (
        listed()
        == listed(sort="changes")
        == listed(sort="changed_at")
        == listed(state="paused")
        == [*range(7)]
    )
    assert listed(sort="name")[:6] == [2, 1, 4, 6, 5, 3]
    assert listed(sort="name", order="desc") == listed(sort="name")[::-1]
    assert (listed(q="éCLAIR"), listed(q="%"), listed(q="_"), listed(q="' OR 1=1")) == ([0], [2], [5], [])
    assert (listed(tag="odd"), listed(state="broken")) == ([1, 3, 5], [])
    for params in {"cursor": "nonsense"}, {"limit": 1001}, {"q": "\x00"}:
        assert each_api.get("/v1/resources", params=params).status_code == 422


def test_a_request_past_the_size_limit_is_refused(sqlite_url):
    with running(sqlite_url, max_import="2MB") as api:
        assert api.post("/v1/resources", json={"name": "x" * 1_000_000}).status_code == 413
        assert api.post("/v1/resources", content=iter([b" " * 600_000] * 2)).status_code == 413
        assert "GPOKS_MAX_IMPORT" in api.post("/v1/import", content=b"x" * 2_000_001).json()["detail"]
