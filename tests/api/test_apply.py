"""Making the resources what a file says."""

import json
import random

import jsonschema_rs
import pytest

from tests.support.server import running
from tests.support.watching import Watch

A, B, ELSEWHERE = "http://127.0.0.1:9/a", "http://127.0.0.1:9/b", "http://127.0.0.1:10/a"
SECRETS = {
    "headers": {"X-Key": "sesame", "X-Other": "sesame too"},
    "method": "POST",
    "body": "q=sesame",
}
STEPS = {"browser": True, "steps": [{"fill": "#user", "value": "sesame"}, {"click": "#go"}]}


def send(api, entries, **flags):
    paused = [{"paused": True} | entry for entry in entries]
    return api.post("/v1/apply", params=flags, json={"resources": paused})


def apply(api, *entries, **flags):
    response = send(api, entries, **flags)
    assert response.is_success and "sesame" not in response.text, response.text
    return response.json()


def steps(plan):
    return [(step["action"], step["id"]) for step in plan["steps"]]


def export(api, secrets=False):
    return api.ok("GET", "/v1/export", params={"secrets": secrets})["resources"]


def test_an_entry_is_edited_in_place_and_what_it_leaves_out_goes_back_to_its_default(each_api, site):
    watch = Watch(each_api, site, weight=3, headers={"X-Key": "sesame"})
    watch.alerts_on("<h1>Shop</h1><p>one</p>", "<h1>Shop</h1><p>two</p>")
    entries = {"url": site.url(), "css": "p", "tags": "shop"}, {"url": A}
    rehearsed = apply(each_api, *entries, dry_run=True)
    assert (steps(rehearsed), watch.resource["weight"]) == ([("edit", 1), ("add", None)], 3)
    assert {each["field"]: (each["before"], each["after"]) for each in rehearsed["steps"][0]["fields"]} == {
        "css": (None, "p"),
        "tags": ([], ["shop"]),
        "weight": (3, 1),
        "headers": (["X-Key"], []),
    }
    assert steps(apply(each_api, *entries)) == [("edit", 1), ("add", 2)]
    assert (len(watch.changes), watch.show("<h1>Sale</h1><p>two</p>")) == (1, "unchanged")
    assert apply(each_api, *entries)["unchanged"] == 2


def test_keys_follow_resources_even_when_they_trade_urls(each_api):
    apply(each_api, {"url": A}, {"url": B})
    assert apply(each_api, {"key": "a", "url": A}, {"key": "b", "url": B})["edited"] == 2
    apply(each_api, {"key": "a", "url": B}, {"key": "b", "url": A}, {"key": "c", "url": A, "css": "p"})
    assert [each["url"] for each in export(each_api)] == [B, A, A]


def test_a_new_key_takes_over_the_resource_of_another_only_if_it_watches_the_same(api):
    apply(api, {"key": "price", "url": A, "css": "#price"})
    assert steps(apply(api, {"key": "stock", "url": A, "css": "#stock"})) == [("add", 2)]
    assert steps(apply(api, {"key": "cost", "url": A, "css": "#price"})) == [("edit", 1)]


def test_resources_that_share_a_url_are_matched_exactly_first_and_never_by_guess(api):
    apply(api, {"url": A, "css": "a"}, {"url": A, "css": "b"})
    plan = apply(api, {"url": A, "css": "p"}, {"url": A, "css": "a", "weight": 2})
    assert steps(plan) == [("edit", 2), ("edit", 1)]
    for entries in [{"url": A, "css": "i"}, {"url": A, "css": "u"}], [{"url": A, "css": "i"}]:
        assert "add a `key`" in send(api, entries, prune=True).json()["detail"]


def test_only_prune_deletes_and_never_on_an_empty_or_faulty_file(each_api):
    apply(each_api, {"url": A}, {"url": B})
    assert apply(each_api, {"url": A})["unlisted"] == 1
    before = export(each_api)
    for entries in [], [{"url": A, "weight": 2}, {"url": ELSEWHERE, "css": "[["}]:
        assert send(each_api, entries, prune=True).status_code == 422
    assert steps(apply(each_api, {"url": A}, prune=True, dry_run=True)) == [("delete", 2)]
    assert export(each_api) == before
    apply(each_api, {"url": A}, prune=True)
    assert export(each_api) == before[:1]


def test_prune_spares_what_a_source_added(each_api, site):
    sitemap = site.set("/map", f"<urlset><url><loc>{site.url('/page')}</loc></url></urlset>")
    source = {"url": sitemap, "add": True, "paused": True, "resource": {"paused": True}}
    each_api.ok("POST", f"/v1/sources/{each_api.ok('POST', '/v1/sources', json=source)['id']}/poll")
    apply(each_api, {"url": A})
    apply(each_api, {"url": B}, prune=True)
    assert [each["url"] for each in export(each_api)] == [site.url("/page"), B]
    assert len(each_api.all("/v1/sources")) == 1


def test_every_fault_is_reported_with_its_entry_and_without_secrets(api):
    apply(api, {"url": A, "key": "a"}, {"url": B, "key": "b"})
    for entries, fields in (
        (
            [{"url": A, "wieght": 2}, {"name": "n"}, {"url": B, "weight": -1}],
            ["0.wieght", "1.url", "2.weight"],
        ),
        ([{"url": A, "headers": {"X Key": "sesame"}}, {"url": B, "body": "sesame"}], ["0.headers", "1.body"]),
        ([{"url": A, "header_names": 5}, {"url": B, "dismissals": [5]}], ["0.header_names", "1.dismissals"]),
        ([{"url": A, "headers": 5, "header_names": ["X"]}, {"url": B, "steps": 5}], ["0.headers", "1.steps"]),
        ([{"url": ELSEWHERE}, {"url": ELSEWHERE, "name": "twin"}], ["1.url"]),
        ([{"url": A, "key": "a"}, {"url": ELSEWHERE, "key": "a"}], ["1.key"]),
        ([{"url": B, "key": "a"}], ["0.url"]),
    ):
        response = send(api, entries, dry_run=True)
        assert [error["field"].removeprefix("resources.") for error in response.json()["errors"]] == fields
        assert "sesame" not in response.text


@pytest.mark.parametrize("secrets", [False, True])
def test_an_export_applies_as_it_is_and_fits_the_schema(api, secrets):
    for fields in SECRETS, SECRETS | {"body": "q=other"}, STEPS, {"key": "k"}, {"key": "k", "moves_by": "5%"}:
        api.add(A, paused=True, min_interval="5m", **fields)
    before, file = export(api, secrets=True), api.ok("GET", "/v1/export", params={"secrets": secrets})
    plan = api.ok("POST", "/v1/apply?prune=true", json=file)
    assert (plan["steps"], plan["warnings"], export(api, secrets=True)) == ([], [], before)
    schema = jsonschema_rs.validator_for(api.ok("GET", "/v1/apply/schema"))
    assert schema.is_valid(file) and schema.is_valid([A, {"url": A, "tags": "shop"}])
    assert not schema.is_valid([{"url": A, "wieght": 2}])


def test_withheld_secrets_stay_through_edits_but_do_not_follow_to_another_site(api):
    apply(api, {"url": A, "key": "a"} | SECRETS, {"url": B} | STEPS)
    first, second = export(api)
    apply(api, first | {"header_names": ["x-key"], "headers": {"X-New": "n"}}, second | {"name": "n"})
    stored = export(api, secrets=True)
    assert (stored[0]["headers"], stored[0]["body"]) == ({"X-Key": "sesame", "X-New": "n"}, "q=sesame")
    assert stored[1]["steps"] == STEPS["steps"]
    assert len(apply(api, first | {"url": ELSEWHERE})["warnings"]) == 3
    assert "sesame" not in str(export(api, secrets=True)[0])


def test_a_withheld_header_that_is_not_stored_is_warned_of_whatever_its_name(api):
    file = json.dumps({"resources": [{"url": A, "header_names": ["X-\ud800"]}]})
    plan = api.ok(
        "POST", "/v1/apply?dry_run=true", content=file, headers={"Content-Type": "application/json"}
    )
    assert "X-\ufffd in headers" in plan["warnings"][0]


def test_one_of_two_that_differ_only_in_a_withheld_secret_is_not_pruned_by_guess(api):
    apply(api, {"url": A} | SECRETS, {"url": A} | SECRETS | {"body": "q=other"})
    assert "ambiguous" in send(api, export(api)[:1], prune=True).json()["detail"]


def test_a_password_in_a_url_is_a_secret_and_changes_nothing_the_second_time(api):
    entry = {"url": A.replace("//", "//ann:sesame@")}
    assert [steps(apply(api, entry)) for _ in range(2)] == [[("add", 1)], []]


def test_dismissals_stay_unless_undone_and_come_along_with_an_export(api, site, tmp_path):
    watch = Watch(api, site)
    watch.alerts_on("<p>1 comment here</p>", "<p>2 comment here</p>")
    api.ok("POST", f"/v1/changes/{watch.change['id']}/dismiss")
    (entry,) = export(api)
    assert [steps(apply(api, each)) for each in (entry, {"url": site.url()})] == [[], []]
    with running(f"sqlite:///{tmp_path}/other.db") as other:
        apply(other, {"url": site.url()})
        assert [steps(apply(other, entry)) for _ in range(2)] == [[("edit", 1)], []]
        assert export(other) == export(api) == [entry]


def test_after_any_file_the_resources_are_that_file_and_a_second_run_changes_nothing(api):
    draw, applied = random.Random(0), 0
    for _ in range(30):
        places = draw.sample([(url, css) for url in (A, B, ELSEWHERE) for css in "abi"], draw.randint(1, 4))
        keys = draw.sample(["k1", "k2", "k3", None, None], len(places))
        file = [{"url": url, "css": css, "key": key} for (url, css), key in zip(places, keys, strict=True)]
        before, response = export(api), send(api, file, prune=True)
        if response.is_success:
            applied += 1
            stored = {(each["url"], each["css"]): each.get("key") for each in export(api)}
            assert stored == dict(zip(places, keys, strict=True))
            assert steps(apply(api, *file, prune=True)) == []
        else:
            assert "ambiguous" in response.text and export(api) == before
    assert applied >= 10
