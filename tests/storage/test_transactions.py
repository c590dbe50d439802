import dataclasses
import json

import pytest
from sqlalchemy import event

from gpoks.errors import Kind, PollError
from gpoks.storage import outbox
from gpoks.storage.database import StorageError

WRITTEN = ["polls", "snapshots", "bodies", "changes", "outbox"]


def refuse_inserts(desk, table, condition="true"):
    """Has the database itself refuse rows, and returns the statement that ends this."""
    head = f"CREATE TRIGGER refuse BEFORE INSERT ON {table} FOR EACH ROW WHEN ({condition})"
    if desk.database.path:
        desk.execute(f"{head} BEGIN SELECT RAISE(ABORT, 'refused'); END")
        return "DROP TRIGGER refuse"
    desk.execute(
        "CREATE FUNCTION refuse() RETURNS trigger AS 'BEGIN RAISE integrity_constraint_violation; END' "
        "LANGUAGE plpgsql",
        f"{head} EXECUTE FUNCTION refuse()",
    )
    return "DROP FUNCTION refuse CASCADE"


def knowledge(desk):
    (row,) = desk.rows("resources")
    learned = row.version, row.fingerprint, row.known_at, row.changes, row.posterior
    successes = [poll for poll in desk.rows("polls") if poll.outcome != "error"]
    return {"resources": learned, "polls": successes} | {name: desk.rows(name) for name in WRITTEN[1:]}


def test_a_poll_its_change_posterior_and_message_commit_together_or_not_at_all(desk):
    key = desk.add()
    desk.subscribe()
    desk.show(key, "start")
    for table in WRITTEN:
        before, undo = knowledge(desk), refuse_inserts(desk, table)
        desk.store(desk.outcome(key, table, etag=table))
        assert knowledge(desk) == before, table
        assert desk.rows("resources")[0].etag != table  # A 304 would then hide the change.

        desk.execute(undo)
        desk.store(desk.outcome(key, table, etag=table))
        after = knowledge(desk)
        assert all(after[name] != before[name] for name in WRITTEN)
        assert all(new != old for new, old in zip(after["resources"], before["resources"], strict=True))
    told = [json.loads(row.payload)["data"] for row in desk.rows("outbox")]
    changes = [data["change_id"] for data in told if "change_id" in data]
    assert len(changes) == len(WRITTEN)
    assert changes[-3:] == [row.id for row in desk.rows("changes")]


@pytest.mark.parametrize("committed", [False, True])
def test_a_commit_that_fails_or_only_seems_to_is_stored_and_learned_once(desk, committed):
    key = desk.add()
    desk.subscribe()
    desk.show(key, "one")
    outcome = desk.outcome(key, "two")

    def hang_up(connection):
        (connection.connection.commit if committed else connection.connection.rollback)()
        raise StorageError("the connection was lost")

    event.listen(desk.database.engine, "commit", hang_up)
    desk.store(outcome)
    assert len(desk.rows("changes")) == committed
    assert desk.api.get("/readyz").status_code == 503
    event.remove(desk.database.engine, "commit", hang_up)
    desk.store()

    assert [len(desk.rows(name)) for name in ("polls", "changes", "outbox")] == [2, 1, 1]
    assert desk.observations(key) == 1


def test_an_outcome_delivered_twice_is_stored_once(desk):
    key = desk.add()
    desk.show(key, "one")
    outcome = desk.outcome(key, "two")
    desk.store(outcome, dataclasses.replace(outcome))
    desk.show(key, "three")
    desk.store(outcome)
    assert [row.outcome for row in desk.rows("polls")] == ["baseline", "changed", "changed"]
    assert desk.api.content(key) == "three"


def test_one_unstorable_outcome_does_not_block_the_rest(desk):
    keys = [desk.add(f"/{n}") for n in range(5)]
    desk.store(*[desk.outcome(key, "one") for key in keys])
    refuse_inserts(desk, "changes", f"NEW.resource_id = {keys[2]}")
    desk.store(*[desk.outcome(key, "two") for key in keys])

    assert [desk.api.content(key) for key in keys] == ["two", "two", "one", "two", "two"]
    assert [desk.observations(key) for key in keys if key != keys[2]] == [1] * 4
    assert desk.api.metric('gpoks_internal_errors_total{job="store"}') > 0


def test_an_unstorable_outcome_is_shown_as_a_failed_poll(desk):
    """Otherwise the resource would look healthy, and a poll on demand be fetched again at every tick."""
    key = desk.add()
    desk.show(key, "one")
    refuse_inserts(desk, "changes")
    desk.show(key, "two")
    resource = desk.api.resource(key)
    assert (resource["error_kind"], resource["failures"]) == ("internal", 1)


def test_a_damaged_snapshot_does_not_hide_later_changes(desk):
    key = desk.add()
    desk.show(key, "one")
    desk.execute("UPDATE snapshots SET text = 'damaged'")
    desk.show(key, "two", "three")
    first, second = desk.api.all("/v1/changes")
    assert "damaged" in desk.api.ok("GET", f"/v1/changes/{first['id']}/diff")
    assert "-two\n+three" in desk.api.ok("GET", f"/v1/changes/{second['id']}/diff")


@pytest.mark.parametrize("odd", ["\x00", "\udcff", "\ud83d"], ids=ascii)
def test_text_that_a_database_cannot_hold_is_stored_with_a_replacement(desk, odd):
    key, subscription = desk.add(), desk.subscribe()
    desk.show(key, "one", "t\x00wo")
    assert desk.api.all("/v1/changes")[0]["excerpt"] == "- one\n+ t\ufffdwo"

    desk.store(desk.outcome(key, error=PollError(Kind.CONNECTION, f"bad {odd} line")))
    assert desk.api.resource(key)["error"] == "bad \ufffd line"
    assert desk.api.all(f"/v1/resources/{key}/polls")[0]["error"] == "bad \ufffd line"

    with desk.database.write() as connection:
        message = outbox.next_message(connection, subscription, desk.clock.time)
        outbox.failed(connection, message, f"bad {odd} line", None, 0)
    assert desk.api.all("/v1/subscriptions")[0]["error"] == "bad \ufffd line"


ODD_HEADS = [
    b'200 OK\r\nETag: "\xff\xfe\x80"\r\nLast-Modified: \xe9t\xe9',
    b'200 OK\r\nETag: "a\x00b"',
    b"200 \xff\x00\r\nContent-Type: text/plain; charset=\xff\x00",
    b"200 OK\r\nContent-Type: text/plain; name=\xed\xa0\x80",
    b"200 OK\r\nContent-Encoding: \xff\xfe",
    b"200 OK\r\n\xff\x00 no colon",
    b"302 Found\r\nLocation: /\xff\xfe",
    b"302 Found\r\nLocation: \xff\xfe:x",
    b"999 \xff\xfe",
    b"\x00\xff",
]


def test_odd_bytes_from_a_site_are_stored(each_api, site):
    for n, head in enumerate(ODD_HEADS):
        key = each_api.add(site.url(f"/{n}"), paused=True)
        for body in b"a\x00\xff", b"b\x00\xed\xa0\x80":
            site.set(f"/{n}", raw=b"HTTP/1.1 %s\r\nConnection: close\r\n\r\n%s" % (head, body))
            result = each_api.ok("POST", f"/v1/resources/{key}/poll")
            assert result["error_kind"] != "internal", head
        assert len(each_api.all(f"/v1/resources/{key}/polls")) == 2
    assert site.requests("/0")[1].headers["If-None-Match"] == '"\xff\xfe\x80"'
    for change in each_api.all("/v1/changes"):
        assert each_api.ok("GET", f"/v1/changes/{change['id']}/diff")
    assert "<entry>" in each_api.ok("GET", "/v1/feed.atom")
