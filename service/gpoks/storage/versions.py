"""Writing snapshots and bodies, and letting old ones go."""

from collections.abc import Sequence
from functools import cache

from sqlalchemy import Connection, Insert, bindparam, delete, exists, func, insert, select

from gpoks.storage.database import upsert
from gpoks.storage.records import Body, StoredResource
from gpoks.storage.tables import bodies, changes, resources, snapshots

KEPT_BODIES = 6
_EXPIRY_BATCH = 1000

_KEY = bindparam("key", type_=resources.c.id.type)
_INSERT_SNAPSHOTS = insert(snapshots)
_DROP_CHANGES = delete(changes).where(changes.c.resource_id == _KEY, changes.c.number <= bindparam("last"))
_OTHERS = changes.alias()
_NEWEST_SURPLUS = (
    select(_OTHERS.c.number)
    .where(_OTHERS.c.resource_id == _KEY, _OTHERS.c.alert == bindparam("is_alert"))
    .order_by(_OTHERS.c.number.desc())
    .limit(1)
    .offset(bindparam("keep"))
)
_DROP_SURPLUS = delete(changes).where(
    changes.c.resource_id == _KEY,
    changes.c.alert == bindparam("is_alert"),
    changes.c.number <= _NEWEST_SURPLUS.scalar_subquery(),
)
_SHOWN = select(changes.c.version).where(changes.c.resource_id == _KEY)
_DROP_SNAPSHOTS = delete(snapshots).where(
    snapshots.c.resource_id == _KEY,
    snapshots.c.version < select(resources.c.version).where(resources.c.id == _KEY).scalar_subquery(),
    snapshots.c.version.not_in(_SHOWN),
    snapshots.c.version.not_in(
        _SHOWN.with_only_columns(func.coalesce(changes.c.from_version, changes.c.version - 1))
    ),
)
_DROP_BODY = delete(bodies).where(bodies.c.resource_id == _KEY, bodies.c.version == bindparam("number"))
_DROP_BODIES = delete(bodies).where(bodies.c.resource_id == _KEY, bodies.c.version <= bindparam("last"))


def add_snapshots(connection: Connection, new: Sequence[tuple[StoredResource, float, bytes]]) -> None:
    """Store each packed text, taken at its time, as the next version of its resource."""
    if not new:
        return
    connection.execute(
        _INSERT_SNAPSHOTS,
        [
            {"resource_id": old.id, "version": old.version + 1, "taken_at": at, "text": text}
            for old, at, text in new
        ],
    )
    if surplus := [
        {"key": old.id, "last": old.version + 1 - KEPT_BODIES}
        for old, *_ in new
        if old.version >= KEPT_BODIES
    ]:
        connection.execute(_DROP_BODIES, surplus)


@cache
def _put_body(dialect: str) -> Insert:
    statement = upsert(dialect, bodies)
    replaced = {name: statement.excluded[name] for name in Body._fields}
    return statement.on_conflict_do_update(index_elements=["resource_id", "version"], set_=replaced)


def put_bodies(connection: Connection, new: Sequence[tuple[int, int, Body]]) -> None:
    """Store or replace the body of each resource id and version."""
    if not new:
        return
    connection.execute(
        _put_body(connection.dialect.name),
        [{"resource_id": key, "version": version, **body._asdict()} for key, version, body in new],
    )


def retire_baseline(connection: Connection, old: StoredResource) -> None:
    """Drop the version that a new baseline replaces, keeping its text only if a change shows it."""
    shown = exists().where(changes.c.resource_id == old.id, changes.c.version == old.version)
    connection.execute(
        delete(snapshots).where(snapshots.c.resource_id == old.id, snapshots.c.version == old.version, ~shown)
    )
    connection.execute(delete(bodies).where(bodies.c.resource_id == old.id, bodies.c.version == old.version))


def replace_baseline(
    connection: Connection, old: StoredResource, taken_at: float, text: bytes, body: Body
) -> int:
    """Store another reading of the same body as the next version, with no change leading to it."""
    retire_baseline(connection, old)
    add_snapshots(connection, [(old, taken_at, text)])
    put_bodies(connection, [(old.id, old.version + 1, body)])
    return old.version + 1


def drop_bodies(connection: Connection, old: StoredResource) -> None:
    connection.execute(_DROP_BODIES, {"key": old.id, "last": old.version + 1})


def drop_rejected_bodies(connection: Connection, recovered: Sequence[StoredResource]) -> None:
    if recovered:
        connection.execute(_DROP_BODY, [{"key": old.id, "number": old.version + 1} for old in recovered])


def drop_surplus_changes(connection: Connection, grown: Sequence[tuple[int, bool]], keep: int) -> None:
    """Keep so many of a resource's alerts, or of its other changes, which thus never push an alert out."""
    if grown:
        connection.execute(
            _DROP_SURPLUS, [{"key": key, "is_alert": alert, "keep": keep} for key, alert in grown]
        )
        connection.execute(_DROP_SNAPSHOTS, [{"key": key} for key in dict(grown)])


def drop_changes(connection: Connection, last_numbers: dict[int, int]) -> None:
    """Delete each resource's changes up to a number, and the snapshots that only they needed."""
    if last_numbers:
        connection.execute(_DROP_CHANGES, [{"key": key, "last": last} for key, last in last_numbers.items()])
        connection.execute(_DROP_SNAPSHOTS, [{"key": key} for key in last_numbers])


def expire_changes(connection: Connection, before: float) -> bool:
    """Delete a batch of changes detected before a time; True if there may be more."""
    query = select(changes.c.resource_id, changes.c.number).where(changes.c.detected_at < before)
    rows = connection.execute(query.order_by(changes.c.detected_at).limit(_EXPIRY_BATCH)).all()
    drop_changes(connection, dict(sorted((key, number) for key, number in rows)))
    return len(rows) == _EXPIRY_BATCH
