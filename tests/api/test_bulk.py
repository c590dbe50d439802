"""Editing and deleting many resources in one request."""

import asyncio

import pytest

from gpoks.application import bulk, editing
from tests.support.watching import Watch


def three(api, site):
    tags = ["shop", "old"], ["shop"], ["news"]
    return [api.add(site.url(f"/{n}"), paused=True, tags=own) for n, own in enumerate(tags)]


def column(api, name):
    return [resource[name] for resource in api.all("/v1/resources")]


def edit(api, **body):
    return api.ok("PATCH", "/v1/resources", json=body)


def test_resources_are_selected_by_ids_by_filters_or_all(each_api, site):
    first, _, last = three(each_api, site)
    assert edit(each_api, ids=[first, last, last], set={"weight": 2}) == {"matched": 2, "changed": 2}
    assert edit(each_api, tag="shop", state="paused", set={"weight": 2}) == {"matched": 2, "changed": 1}
    each_api.ok("PATCH", "/v1/resources?tag=news", json={"set": {"weight": 3, "name": "Daily"}})
    assert column(each_api, "weight") == [2, 2, 3]
    assert edit(each_api, q="daily", set={"name": None})["changed"] == 1
    edit(each_api, all=True, set={"weight": None})
    assert column(each_api, "weight") == [1, 1, 1]


def test_tags_are_added_and_removed_and_the_others_stay(each_api, site):
    three(each_api, site)
    edit(each_api, tag="shop", add_tags=["sale", "shop"], remove_tags=["old"])
    assert column(each_api, "tags") == [["shop", "sale"], ["shop", "sale"], ["news"]]
    assert [row["tag"] for row in each_api.all("/v1/tags")] == ["news", "sale", "shop"]


def test_one_resource_that_refuses_the_edit_stops_all(each_api, site):
    keys = [*three(each_api, site), each_api.add(site.url("/0"), paused=True, css="p", max_interval=60)]
    before = each_api.all("/v1/resources")
    for ids, fields, status, reason in (
        (keys, {"min_interval": 90}, 422, "resource 4"),
        (keys, {"css": "h1"}, 409, "resource 4"),
        (keys, {"key": "same"}, 422, "key"),
        (keys, {"wieght": 2}, 422, "wieght"),
        ([*keys, 99], {"weight": 2}, 404, "no resource 99"),
    ):
        response = each_api.patch("/v1/resources", json={"ids": ids, "set": fields})
        assert response.status_code == status and reason in response.json()["detail"]
    assert each_api.all("/v1/resources") == before


def test_new_filters_give_new_baselines_and_hide_no_change_even_under_polls(each_api, site, monkeypatch):
    watches = [Watch(each_api, site, path) for path in ("/a", "/b")]
    for watch in watches:
        watch.show("<h1>Shop</h1><p>one</p>")
    read_body, readings = editing.read_body, []

    async def interrupted(*arguments):
        readings.append(arguments)
        if len(readings) == 2:
            await asyncio.to_thread(watches[0].show, "<h1>Shop</h1><p>two</p>")
        return await read_body(*arguments)

    monkeypatch.setattr(editing, "read_body", interrupted)
    edit(each_api, all=True, set={"css": "p"})
    assert [each_api.content(watch.key) for watch in watches] == ["two", "one"]
    assert [watch.show("<h1>Sale</h1><p>two</p>") for watch in watches] == ["unchanged", "changed"]
    assert len(readings) == 3


@pytest.mark.parametrize("method", ["PATCH", "DELETE"])
def test_an_empty_or_doubtful_selection_never_means_all(api, site, method, monkeypatch):
    three(api, site)
    before, rest = api.all("/v1/resources"), {"set": {"weight": 2}} if method == "PATCH" else {}
    monkeypatch.setattr(bulk, "LARGEST_BATCH", 2)
    for query, body in [
        *(("", body) for body in ({}, {"ids": None}, {"q": " "}, {"noisy": False}, {"all": False})),
        ("", {"tag": "", "state": "paused"}),
        ("", {"ids": [1], "tag": "shop"}),
        ("", {"all": True}),
        ("?tag=", {}),
        ("?tag=shop&stat=broken", {}),
        ("?tag=shop", {"tag": "news"}),
    ]:
        assert api.request(method, f"/v1/resources{query}", json=body | rest).status_code == 422
    for body in {"ids": []}, {"tag": "absent"}:
        assert not any(api.ok(method, "/v1/resources", json=body | rest).values())
    assert api.all("/v1/resources") == before


def test_resources_are_deleted_all_or_none(each_api, site):
    *_, last = three(each_api, site)
    assert each_api.request("DELETE", "/v1/resources", json={"ids": [last, 99]}).status_code == 404
    assert each_api.delete("/v1/resources").status_code == 422
    assert each_api.ok("DELETE", "/v1/resources?tag=shop") == {"deleted": 2}
    assert column(each_api, "id") == [last]
    assert each_api.ok("DELETE", f"/v1/resources?ids={last}") == {"deleted": 1}
