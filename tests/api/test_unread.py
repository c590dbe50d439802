"""Marking changes read, and what a resource shows of its latest changes."""

import pytest
from sqlalchemy import update

from gpoks.application import changes
from gpoks.storage import inbox, paging, tables
from tests.support.watching import Watch

DAY = 86_400


def changed(api, site, path, *words, **fields):
    watch = Watch(api, site, path, **fields)
    watch.alerts_on(*(f"<p>{word}</p>" for word in ("first", *words)))
    return watch


def ids(api, **query):
    return [change["id"] for change in api.all("/v1/changes", limit=2, **query)]


def mark(api, read=True, **selection):
    return api.ok("PATCH", "/v1/changes", json={**selection, "set": {"read": read}})["changed"]


def test_changes_are_marked_one_by_one_or_by_their_ids(each_api, site):
    watch = changed(each_api, site, "/", "a", "b", "c")
    assert (watch.resource["unread"], watch.change["read"]) == (3, False)
    assert each_api.ok("PATCH", "/v1/changes/3", json={"read": True})["read"] is True
    assert mark(each_api, ids=[2, 3, 99]) == 1
    assert (ids(each_api, read=True), ids(each_api, read=False)) == ([2, 3], [1])
    assert mark(each_api, read=False, ids=[3]) == 1
    assert each_api.ok("GET", "/v1/changes/unread") == {"count": 2, "exact": True}
    assert each_api.patch("/v1/changes/99", json={"read": True}).status_code == 404


def test_marking_by_filter_stops_at_the_change_that_was_seen(each_api, site, monkeypatch):
    monkeypatch.setattr(changes, "_MARKED_AT_ONCE", 2)
    monkeypatch.setattr(paging, "NEAR", 1)
    changed(each_api, site, "/news", "a", "b", "c", "d", tags=["news"])
    shop = changed(each_api, site, "/shop", "a", "sale", appears=["sale"])
    assert (ids(each_api, read=False, alert=True), shop.resource["unread"]) == ([1, 2, 3, 4, 6], 1)
    assert mark(each_api, up_to=3, tag="news") == 3
    assert mark(each_api, up_to=6, resource_id=shop.key, alert=True) == 1
    assert (ids(each_api, read=False), ids(each_api, read=False, alert=False)) == ([4, 5], [5])
    assert ids(each_api, read=True, tag="news") == [1, 2, 3]
    assert mark(each_api, read=False, up_to=6) == 4


def test_no_selection_marks_nothing(api, site):
    watch = changed(api, site, "/", "a")
    for selection in {}, {"tag": "news"}, {"ids": [1], "up_to": 1}, {"up_to": 1, "tag": ""}:
        assert api.patch("/v1/changes", json={**selection, "set": {"read": True}}).status_code == 422
    assert (mark(api, ids=[]), watch.resource["unread"]) == (0, 1)


def test_a_dismissed_change_is_read(api, site):
    watch = Watch(api, site)
    watch.alerts_on("<p>1 comment here</p>", "<p>2 comment here</p>")
    api.ok("POST", f"/v1/changes/{watch.change['id']}/dismiss")
    assert (watch.change["read"], watch.resource["unread"]) == (True, 0)


@pytest.mark.parametrize(("limit", "exact"), [(1, False), (2, True)])
def test_the_total_says_when_it_stopped_counting(api, site, monkeypatch, limit, exact):
    monkeypatch.setattr(changes, "MOST_COUNTED", limit)
    changed(api, site, "/", "a", "b")
    assert api.ok("GET", "/v1/changes/unread") == {"count": limit, "exact": exact}


def test_activity_counts_changes_by_the_days_of_utc(each_api, site):
    watch, quiet = changed(each_api, site, "/", "a", "b", "c", "d"), Watch(each_api, site, "/quiet")
    assert (sum(watch.resource["activity"]), quiet.resource["activity"]) == (4, [0] * 14)
    today = 20_000 * DAY
    with each_api.service.database.write() as connection:
        for key, at in enumerate([today - 13 * DAY - 1, today - 13 * DAY, today - 0.1, today], 1):
            connection.execute(
                update(tables.changes).where(tables.changes.c.id == key).values(detected_at=at)
            )
        found = inbox.activity_of(connection, [watch.key], today + 5)
    assert found == {watch.key: inbox.Activity(4, [1, *[0] * 11, 1, 1])}


def test_a_change_that_is_confirmed_after_all_were_marked_is_unread(api, site):
    watch = changed(api, site, "/", "a", confirm=True)
    assert mark(api, up_to=watch.change["id"]) == 1
    assert (watch.show("<p>a</p>"), watch.resource["unread"]) == ("unchanged", 1)
