"""Writing a batch of polls: their results, snapshots, changes and posteriors."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

from sqlalchemy import Connection, bindparam, delete, insert, update

from gpoks.storage import inbox, versions
from gpoks.storage.records import Change, Verdict
from gpoks.storage.tables import changes, polls, resources

_UPDATE = update(resources).where(resources.c.id == bindparam("key"))
_INSERT_POLLS = insert(polls)
_INSERT_CHANGES = insert(changes).returning(changes.c.resource_id, changes.c.id)
_DROP_POLLS = delete(polls).where(
    polls.c.resource_id == bindparam("key"), polls.c.number <= bindparam("last")
)


def write(connection: Connection, verdicts: Sequence[Verdict], keep_changes: int, keep_polls: int) -> None:
    """Store verdicts of distinct resources, and set the `change_id` of those that found a change."""
    if not verdicts:
        return
    _update_resources(connection, verdicts)
    _add_polls(connection, verdicts, keep_polls)
    _add_versions(connection, verdicts)
    _settle_changes(connection, [verdict.settled for verdict in verdicts if verdict.settled])
    _add_changes(connection, [verdict for verdict in verdicts if verdict.change])
    _drop_surplus_changes(connection, verdicts, keep_changes)


def _update_resources(connection: Connection, verdicts: Sequence[Verdict]) -> None:
    # One statement for each set of columns, so that a quiet poll rewrites no index.
    groups: dict[tuple[str, ...], list[dict[str, Any]]] = defaultdict(list)
    for verdict in verdicts:
        groups[tuple(verdict.values)].append({"key": verdict.resource.id, **verdict.values})
    for rows in groups.values():
        connection.execute(_UPDATE, rows)


def _add_polls(connection: Connection, verdicts: Sequence[Verdict], keep: int) -> None:
    connection.execute(_INSERT_POLLS, [{"resource_id": v.resource.id, **v.poll._asdict()} for v in verdicts])
    step = max(keep // 5, 1)  # Room is made for several polls at once, so that most delete nothing.
    if surplus := [
        {"key": v.resource.id, "last": v.poll.number - keep + step - 1}
        for v in verdicts
        if v.poll.number > keep and (v.poll.number - keep - 1) % step == 0
    ]:
        connection.execute(_DROP_POLLS, surplus)


def _add_versions(connection: Connection, verdicts: Sequence[Verdict]) -> None:
    for verdict in verdicts:
        if verdict.poll.outcome == "baseline" and verdict.resource.version:
            versions.retire_baseline(connection, verdict.resource)
    versions.add_snapshots(connection, [(v.resource, v.poll.polled_at, v.text) for v in verdicts if v.text])
    versions.drop_rejected_bodies(
        connection, [v.resource for v in verdicts if v.resource.error and not v.poll.error]
    )
    read = [(v.resource.id, v.values.get("version", v.resource.version), v.body) for v in verdicts if v.body]
    rejected = [(v.resource.id, v.resource.version + 1, v.rejected_body) for v in verdicts if v.rejected_body]
    versions.put_bodies(connection, read + rejected)


def _settle_changes(connection: Connection, settled: Sequence[Change]) -> None:
    if settled:
        rows = [{"key": change.id, "alert": change.alert, "reason": change.reason} for change in settled]
        connection.execute(update(changes).where(changes.c.id == bindparam("key")), rows)
    # "Mark all read" may have passed over one while it was no alert.
    if confirmed := [change.id for change in settled if change.alert]:
        inbox.mark(connection, confirmed, read=False)


def _add_changes(connection: Connection, changed: Sequence[Verdict]) -> None:
    if not changed:
        return
    rows = [
        {
            "resource_id": verdict.resource.id,
            "number": verdict.values["changes"],
            "version": verdict.values["version"],
            "detected_at": verdict.poll.polled_at,
            **(verdict.change or {}),
        }
        for verdict in changed
    ]
    ids = {row.resource_id: row.id for row in connection.execute(_INSERT_CHANGES, rows)}
    for verdict in changed:
        verdict.change_id = ids[verdict.resource.id]


def _drop_surplus_changes(connection: Connection, verdicts: Sequence[Verdict], keep: int) -> None:
    full = [verdict for verdict in verdicts if verdict.resource.changes >= keep]
    grown = [(v.resource.id, v.change["alert"]) for v in full if v.change]
    grown += [(v.resource.id, True) for v in full if v.settled and v.settled.alert]
    versions.drop_surplus_changes(connection, grown, keep)
