"""Today's service opens the databases that the release wrote, and carries on where it stopped."""

import json
import re

import pytest
from standardwebhooks import Webhook

from tests.released import answers, dumps, recordings
from tests.released.subset import assert_none, differences
from tests.released.watched import HEADERS, IDS, LAST_PRICE, WATCHED, deliver, serving

RECORDED = recordings.load("database")
WITH_BASELINE = [name for name in WATCHED if name != "paused"]
# Long enough for the undelivered message to be due, and for the host that answered 429 to be asked again.
LATER = 150


def _script(database_url):
    return recordings.read(f"{dumps.kind_of(database_url)}.sql").decode()


@pytest.fixture
def released_url(database_url):
    dumps.restore(database_url, _script(database_url))
    return database_url


@pytest.fixture
def upgraded(released_url, site):
    """Today's service on that database, a little later, with every page as it was last seen."""
    site.set("/hook")
    for page in WATCHED.values():
        page.serve(site, LAST_PRICE)
    with serving(released_url, site, RECORDED["seconds"] + LATER, timers=False) as api:
        yield api


def _new_changes(api):
    return api.all("/v1/changes", cursor=RECORDED["answers"]["/v1/changes"]["items"][-1]["id"])


def _edited_lines(api, change):
    diff = api.ok("GET", f"/v1/changes/{change['id']}/diff")
    lines = [line for line in diff.splitlines()[2:] if line.startswith(("-", "+"))]
    assert len(lines) == change["removed"] + change["added"]
    # The text of a raw resource includes a digest of its bytes, which any edit alters.
    return [line for line in lines if not re.search("[0-9a-f]{16}", line)]


def test_every_row_and_every_answer_survives_the_upgrade(released_url, site):
    before = dumps.tables(released_url)
    assert {table for table, rows in before.items() if not rows} == {"edits"}  # a queue, soon emptied
    with serving(released_url, site, RECORDED["seconds"]) as api:
        assert_none(differences(RECORDED["answers"], answers.describe(api)))
    after = dumps.tables(released_url)
    del before["alembic_version"]
    before["leadership"][1,]["epoch"] += 1  # Each start raises it.
    assert_none(differences(before, after))


def test_posteriors_hold_the_same_beliefs_and_go_on_learning(released_url, site):
    with serving(released_url, site, RECORDED["seconds"]) as api:
        beliefs = answers.beliefs(api)
        assert beliefs == {name: pytest.approx(old, rel=1e-4) for name, old in RECORDED["beliefs"].items()}
        api.clock.jump("1h")
        WATCHED["shop"].serve(site, LAST_PRICE)
        api.poll(IDS["shop"])
        learned = answers.beliefs(api)["shop"]
    assert learned["observations"] == beliefs["shop"]["observations"] + 1
    assert learned["rate"] < beliefs["shop"]["rate"]


def test_a_posterior_that_was_reset_would_be_noticed(sqlite_url, site):
    dumps.restore(sqlite_url, _script(sqlite_url) + "UPDATE resources SET posterior = X'01' WHERE id = 1;")
    with serving(sqlite_url, site, RECORDED["seconds"]) as api:
        assert set(RECORDED["beliefs"]) - set(answers.beliefs(api)) == {"shop"}


def test_duplicates_are_recognised_and_no_id_is_given_out_twice(upgraded):
    for name, page in WATCHED.items():
        response = upgraded.post("/v1/resources", json={"url": page.url, **page.fields})
        assert (name, response.status_code, response.json().get("existing_id")) == (name, 409, IDS[name])
    deleted = len(WATCHED) + 1
    assert upgraded.add(WATCHED["shop"].url, css="h1", paused=True) > deleted


def test_stored_header_values_are_still_sent(upgraded, site):
    for name, expected in ("shop", HEADERS), ("article", {"Authorization": "Basic dXNlcjpzZWNyZXQ="}):
        upgraded.poll(IDS[name])
        sent = site.requests(WATCHED[name].path)[-1].headers
        assert {header: sent[header] for header in expected} == expected


def test_the_undelivered_message_arrives_with_its_id_and_a_valid_signature(upgraded, released_url, site):
    stored = dumps.tables(released_url)
    (message,), (subscription,) = stored["outbox"].values(), stored["subscriptions"].values()
    deliver(upgraded)
    (request,) = site.requests("/hook")
    assert request.headers["webhook-id"] == message["message_id"]
    event = Webhook(subscription["secret"]).verify(request.body, dict(request.headers))
    assert event == json.loads(message["payload"])
    assert upgraded.all("/v1/subscriptions/1/deliveries") == []


# The same bytes need not be read again. With one more line break they are, by today's extractor.
@pytest.mark.parametrize("padding", ["", "\n"], ids=["the same bytes", "other bytes with the same text"])
def test_unchanged_pages_give_no_change_and_no_alert(upgraded, site, padding):
    for name in WITH_BASELINE:
        WATCHED[name].serve(site, LAST_PRICE, "" if name == "raw" else padding)
    for _ in range(2):
        outcomes = {name: upgraded.poll(IDS[name]) for name in WITH_BASELINE}
        assert outcomes == dict.fromkeys(WITH_BASELINE, "unchanged")
    assert _new_changes(upgraded) == []
    deliver(upgraded)
    (undelivered,) = RECORDED["answers"]["/v1/subscriptions/1/deliveries"]["items"]
    assert [json.loads(request.body) for request in site.requests("/hook")] == [undelivered["payload"]]


def test_a_page_edited_while_the_service_was_down_gives_one_change_with_only_that_edit(released_url, site):
    for page in WATCHED.values():
        page.serve(site, 35)  # the price that the resource with conditions waits for
    with serving(released_url, site, RECORDED["seconds"] + LATER, timers=False) as api:
        for expected in "changed", "unchanged":
            outcomes = {name: api.poll(IDS[name]) for name in WITH_BASELINE}
            assert outcomes == dict.fromkeys(WITH_BASELINE, expected)
        changes = _new_changes(api)
        assert [change["resource_id"] for change in changes] == [IDS[name] for name in WITH_BASELINE]
        for name, change in zip(WITH_BASELINE, changes, strict=True):
            assert change["alert"], name
            removed, added = _edited_lines(api, change)
            assert added == "+" + re.sub(rf"\b{LAST_PRICE}\b", "35", removed[1:]), name


def test_stored_conditions_still_hold_back_an_alert(upgraded, site):
    WATCHED["conditions"].serve(site, 40)
    assert upgraded.poll(IDS["conditions"]) == "changed"
    assert [change["alert"] for change in _new_changes(upgraded)] == [False]


def test_new_filters_are_applied_to_a_stored_body(upgraded, site):
    upgraded.edit(IDS["article"], css="h1")
    assert upgraded.content(IDS["article"]) == "Fares"
    assert site.requests(WATCHED["article"].path) == []
