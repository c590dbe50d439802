"""Dismissing a change, through the service."""

import pytest
from sqlalchemy import func, select

from gpoks.storage import tables
from tests.support.server import running
from tests.support.watching import Watch, subscribe


def page(comments, price=30):
    return f"<h1>Kettle</h1><p>{comments} Kommentare</p><p>Preis: {price} EUR</p>"


def dismissed_counter(api, site):
    watch = Watch(api, site)
    assert watch.alerts_on(page(1), page(2)) == [None, True]
    return watch, api.ok("POST", f"/v1/changes/{watch.change['id']}/dismiss")


def test_later_changes_of_that_shape_are_stored_with_a_reason_and_a_real_one_leads(each_api, site):
    watch, dismissal = dismissed_counter(each_api, site)
    told = subscribe(each_api)
    assert "Kommentare" in dismissal["description"]
    assert each_api.ok("POST", f"/v1/changes/{watch.change['id']}/dismiss") == dismissal
    assert watch.alerts_on(page(7), page(8, 25)) == [False, True]
    (held,) = each_api.all("/v1/changes", alert=False)
    assert held["reason"] and "+7 Kommentare" in each_api.ok("GET", f"/v1/changes/{held['id']}/diff")
    (event,) = told()
    assert event["data"]["excerpt"].index("Preis: 25") < event["data"]["excerpt"].index("8 Kommentare")


def test_it_is_listed_and_undone(api, site):
    watch, dismissal = dismissed_counter(api, site)
    assert api.all(f"{watch.url}/dismissals") == [dismissal]
    assert (
        api.delete(f"/v1/resources/{Watch(api, site, '/other').key}/dismissals/{dismissal['id']}").status_code
        == 404
    )
    api.ok("DELETE", f"{watch.url}/dismissals/{dismissal['id']}")
    assert (api.all(f"{watch.url}/dismissals"), watch.alerts_on(page(3))) == ([], [True])


def test_a_text_that_is_awaited_alerts_although_its_shape_was_dismissed(api, site):
    watch, _ = dismissed_counter(api, site)
    api.edit(watch.key, appears=["100 Kommentare"])
    assert watch.alerts_on(page(99), page(100)) == [False, True]


@pytest.mark.parametrize("kind", ["json", "csv"])
def test_it_is_exported_and_imported_with_its_resource(api, site, kind):
    watch, dismissal = dismissed_counter(api, site)
    exported = api.get("/v1/export", params={"format": kind}).content
    api.ok("DELETE", watch.url)
    assert api.ok("POST", "/v1/import", content=exported)["problems"] == []
    watch.key = api.all("/v1/resources")[0]["id"]
    watch.url = f"/v1/resources/{watch.key}"
    assert [each["description"] for each in api.all(f"{watch.url}/dismissals")] == [dismissal["description"]]
    assert watch.alerts_on(page(5), page(6), page(6, 9)) == [None, False, True]


def test_a_damaged_dismissal_is_reported_and_its_resource_imported(api):
    item = {"url": "https://a.test/", "paused": True, "dismissals": [{"description": "x", "shapes": 7}, 3]}
    report = api.ok("POST", "/v1/import", json=[item])
    assert (report["created"], [problem["imported"] for problem in report["problems"]]) == (1, [True, True])


def test_held_changes_never_push_an_alert_out_and_are_bounded_themselves(database_url, site):
    with running(database_url, keep_changes=2) as api:
        watch, _ = dismissed_counter(api, site)
        watch.alerts_on(page(2, 25), *(page(comments, 25) for comments in range(3, 10)))
        assert [change["alert"] for change in watch.changes] == [True, True, False, False]
        assert all(api.get(f"/v1/changes/{change['id']}/diff").is_success for change in watch.changes)
        with api.service.database.read() as connection:
            assert connection.scalar(select(func.count()).select_from(tables.snapshots)) == 6
