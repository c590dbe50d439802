"""What an edit keeps, and what a preview shows after a failure."""

import pytest

from tests.support.watching import Watch


def test_the_preview_uses_the_newest_body_even_if_its_poll_failed(each_api, site):
    watch = Watch(each_api, site, css="#old")

    def preview(css):
        return each_api.ok("POST", f"{watch.url}/preview", json={"css": css})["text"]

    assert (watch.show("<p id=first>one</p>"), preview("#first")) == ("error", "one")
    assert watch.show("<p id=old>two</p>") == "baseline"
    assert (watch.show("<p id=new>three</p>"), preview("#new")) == ("error", "three")
    assert (watch.show("<p id=old>two</p>"), preview("p")) == ("unchanged", "two")


def test_a_new_password_or_a_default_port_written_out_keeps_the_headers(api):
    key = api.add("https://me:old@a.test/", headers={"X-Key": "secret"}, paused=True)
    for url in "https://me:new@a.test/", "https://A.test:443/other":
        assert sorted(api.edit(key, url=url)["header_names"]) == ["Authorization", "X-Key"]
    assert api.edit(key, url="https://a.test:444/")["header_names"] == []


@pytest.mark.parametrize("edit", [{"appears": ["two"]}, {"only": "added"}])
def test_an_edit_of_a_condition_keeps_the_baseline_even_with_no_body_to_read_again(api, site, edit):
    watch = Watch(api, site)
    watch.show("one")
    with api.service.database.write() as connection:
        connection.exec_driver_sql("DELETE FROM bodies")
    api.edit(watch.key, **edit)
    assert watch.alerts_on("two") == [True]


def test_a_pattern_that_can_never_match_is_refused(api):
    answer = api.post("/v1/resources", json={"url": "https://a.test/", "keep": [r"Price: $\d+"]})
    assert answer.status_code == 422 and "keep" in answer.text and "never match" in answer.text


def test_the_schemas_of_partial_requests_have_no_defaults_for_a_generated_client_to_send(api):
    schemas = api.ok("GET", "/openapi.json")["components"]["schemas"]
    partial = [schema["properties"] for name, schema in schemas.items() if name.endswith("Patch")]
    assert "weight" in schemas["ResourcePatch"]["properties"]
    assert [name for fields in partial for name in fields if fields[name].get("default") is not None] == []


def test_steps_sent_back_as_shown_keep_their_values_but_only_on_the_same_site(api, site):
    steps = [{"fill": "#user", "value": "ann"}, {"click": "#go"}]
    key = api.add(site.url(), paused=True, browser=True, steps=steps)
    shown = [{"click": "#agree"}, *api.resource(key)["steps"]]
    api.edit(key, steps=shown)
    assert api.ok("GET", "/v1/export?secrets=true")["resources"][0]["steps"][1:] == steps
    moved = api.patch(f"/v1/resources/{key}", json={"url": "http://127.0.0.1:9/", "steps": shown})
    assert "needs a value" in moved.json()["detail"]


def test_another_request_is_another_page_and_an_option_without_effect_is_refused(api, site):
    key = api.add(site.set("/", "<p>one</p>"), paused=True)
    assert api.poll(key) == "baseline"
    assert api.patch(f"/v1/resources/{key}", json={"body": "q=1"}).status_code == 422
    assert api.post("/v1/resources", json={"url": site.url("/b"), "wait_for": "p"}).status_code == 422
    api.edit(key, method="POST", body="q=1")
    assert api.get(f"/v1/resources/{key}/content").status_code == 404


def test_a_browser_is_offered_for_an_empty_shell_and_accepted(api, site):
    key = api.add(site.set("/", '<div id="root"></div><script src="/app.js"></script>'), paused=True)
    api.poll(key)
    (offer,) = api.all(f"/v1/resources/{key}/suggestions")
    assert api.ok("POST", f"/v1/resources/{key}/suggestions/{offer['id']}/accept")["browser"] is True
    assert api.all(f"/v1/resources/{key}/suggestions") == []
