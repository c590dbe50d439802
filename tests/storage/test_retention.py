import random

from gpoks.storage import outbox, schedule, tables
from gpoks.storage.versions import KEPT_BODIES

DAY = 86_400


def test_history_stays_bounded_and_every_kept_diff_is_right(desk):
    key, choices, expected = desk.add(), random.Random(0), {}
    desk.show(key, shown := "start")
    for step in range(90):
        action = choices.choices(["change", "same", "new extractor", "wait"], [6, 3, 3, 1])[0]
        if action == "change":
            desk.show(key, f"step {step}")
            expected[desk.rows("changes")[-1].id] = f"- {shown}\n+ step {step}", [shown, f"step {step}"]
            shown = f"step {step}"
        elif action == "same":
            desk.store(desk.outcome(key, status=304))
        elif action == "new extractor":
            shown = f"baseline {step}"
            desk.store(desk.outcome(key, shown, fingerprint=f"v{step}:x"))
        else:
            desk.clock.time += 6 * DAY
            desk.api.call(desk.service.upkeep)

        changes = desk.rows("changes")
        texts = desk.texts(key)
        assert len(changes) <= 3
        assert [change.id for change in changes] == list(expected)[len(expected) - len(changes) :]
        for change in changes:
            assert (change.excerpt, [texts[change.version - 1], texts[change.version]]) == expected[change.id]
        needed = {version for change in changes for version in (change.version - 1, change.version)}
        assert set(texts) == needed | {max(texts)}
        assert texts[max(texts)] == shown
        assert len(desk.rows("polls")) <= 12
        assert len(desk.rows("bodies")) <= KEPT_BODIES
    assert len(desk.rows("polls")) >= 10


def test_old_changes_go_and_the_content_stays(desk):
    key = desk.add()
    desk.show(key, "one", "two")
    desk.clock.time += 6 * DAY
    desk.show(key, "three")
    for kept in ["- two\n+ three"], []:
        desk.clock.time += 6 * DAY
        desk.api.call(desk.service.upkeep)
        assert [change["excerpt"] for change in desk.api.all("/v1/changes")] == kept
    assert list(desk.texts(key).values()) == ["three"]
    desk.show(key, "four")
    assert "-three\n+four" in desk.api.ok("GET", f"/v1/changes/{desk.rows('changes')[0].id}/diff")


def test_edits_of_filters_pile_up_no_snapshots_and_keep_diffs(desk):
    key = desk.add()
    desk.show(key, "one", "two")
    for n in range(10):
        desk.api.edit(key, ignore=[f"x{n}"])
    assert len(desk.rows("snapshots")) == 3 and len(desk.rows("bodies")) <= 2
    assert "-one\n+two" in desk.api.ok("GET", f"/v1/changes/{desk.rows('changes')[0].id}/diff")


def test_nothing_is_left_of_a_deleted_resource(desk):
    key, subscription = desk.add(tags=["a"]), desk.subscribe()
    desk.show(key, "one", "two", "three")
    desk.store(desk.outcome(key, "four", crawl_delay=5))
    with desk.database.write() as connection:
        schedule.request_poll(connection, key, desk.clock.time)
        # One is given up and one is refused again and again, by a receiver that otherwise works.
        given_up, refused, accepted = outbox.list_messages(connection, subscription, 3, None)
        outbox.failed(connection, given_up, "410", None, 0)
        outbox.failed(connection, refused, "400", desk.clock.time, 0)
        outbox.delivered(connection, accepted, desk.clock.time)
    assert desk.rows("hosts")

    desk.api.ok("DELETE", f"/v1/resources/{key}")
    desk.store()
    desk.clock.time += outbox.KEPT_FOR + 1
    desk.api.call(desk.service.upkeep)
    assert {name for name in tables.metadata.tables if desk.rows(name)} == {"leadership", "subscriptions"}


def test_a_crawl_delay_is_kept_until_the_last_resource_leaves_its_host(desk):
    first, second = desk.add("/a"), desk.add("/b")
    desk.store(desk.outcome(first, "one", crawl_delay=5))
    desk.api.ok("DELETE", f"/v1/resources/{first}")
    desk.api.call(desk.service.upkeep)
    assert [row.crawl_delay for row in desk.rows("hosts")] == [5]
    desk.api.edit(second, url="http://127.0.0.2/b")
    desk.api.call(desk.service.upkeep)
    assert desk.rows("hosts") == []


def test_messages_for_a_dead_receiver_go_but_not_those_never_tried(desk):
    key, dead, untried = desk.add(), desk.subscribe(), desk.subscribe()
    desk.show(key, "one", "two", "three")
    with desk.database.write() as connection:
        outbox.failed(connection, outbox.next_message(connection, dead, desk.clock.time), "503", 0, 0)
    desk.clock.time += outbox.KEPT_FOR + 1
    desk.api.call(desk.service.upkeep)
    assert [row.subscription_id for row in desk.rows("outbox")] == [untried] * 2
