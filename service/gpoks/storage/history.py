"""Reading what polls left behind: changes, snapshots, bodies and the polls themselves."""

from collections.abc import Collection, Iterator

from sqlalchemy import Connection, and_, bindparam, func, select
from zstandard import ZstdError

from gpoks.compression import unpack
from gpoks.storage.inbox import IS_UNREAD
from gpoks.storage.paging import Filter, Order, read_page
from gpoks.storage.records import Body, Change, Poll, Snapshot
from gpoks.storage.tables import bodies, changes, polls, resources, snapshots, tags

_CHANGES = select(
    *(changes.c[name] if name in changes.c else resources.c[name] for name in Change._fields)
).join_from(changes, resources)
_SNAPSHOT = select(snapshots.c.taken_at, snapshots.c.text).where(
    snapshots.c.resource_id == bindparam("key"), snapshots.c.version == bindparam("version")
)
_BODIES = select(*(bodies.c[name] for name in Body._fields))


def list_changes(
    connection: Connection,
    limit: int,
    after: int | None = None,
    *,
    descending: bool = False,
    resource_id: int | None = None,
    tag: str | None = None,
    alerts_only: bool = False,
    held_only: bool = False,
    read: bool | None = None,
) -> list[Change]:
    alert = alerts_only if alerts_only or held_only else None
    query, filters = _CHANGES, list(_filters(tag, alert, read))
    if resource_id is not None:  # Its changes are few, and their index is always the best.
        query = query.where(changes.c.resource_id == resource_id, *(each.test for each in filters))
        filters = []
    order = Order([changes.c.id], descending, None if after is None else [after])
    return [Change(*row) for row in read_page(connection, query, order, limit, filters)]


def _filters(tag: str | None, alert: bool | None, read: bool | None) -> Iterator[Filter]:
    ids = select(changes.c.id)
    flags = (changes.c.alert, alert), (changes.c.read, read)
    tests = [column if wanted else ~column for column, wanted in flags if wanted is not None]
    if read is False:
        kinds = [True, False] if alert is None else [alert]
        yield Filter(and_(*tests), ids.where(IS_UNREAD, changes.c.alert.in_(kinds)))
    elif tests:
        yield Filter(and_(*tests), ids.where(*tests), scans=True)
    if tag:
        tagged = select(tags.c.resource_id).where(tags.c.tag == tag)
        yield Filter(
            tagged.where(tags.c.resource_id == changes.c.resource_id).exists(),
            ids.where(changes.c.resource_id.in_(tagged)),
        )


def get_change(connection: Connection, key: int) -> Change | None:
    row = connection.execute(_CHANGES.where(changes.c.id == key)).first()
    return Change(*row) if row else None


def change_to(connection: Connection, resource_id: int, version: int) -> Change | None:
    query = _CHANGES.where(changes.c.resource_id == resource_id, changes.c.version == version)
    row = connection.execute(query).first()
    return Change(*row) if row else None


def changes_to(connection: Connection, resource_id: int, versions: Collection[int]) -> dict[int, Change]:
    """By the version that each led to."""
    query = _CHANGES.where(changes.c.resource_id == resource_id, changes.c.version.in_(list(versions)))
    return {row.version: Change(*row) for row in connection.execute(query)}


def list_versions(
    connection: Connection, resource_id: int, limit: int, after: int | None = None, descending: bool = False
) -> list[tuple[int, float]]:
    """The number of each version that is kept, and when it was taken."""
    order = Order([snapshots.c.version], descending, None if after is None else [after])
    query = select(snapshots.c.version, snapshots.c.taken_at).where(snapshots.c.resource_id == resource_id)
    return [(row.version, row.taken_at) for row in connection.execute(order.applied_to(query, limit))]


def count_changes(connection: Connection, since: float) -> int:
    return connection.execute(select(func.count()).where(changes.c.detected_at >= since)).scalar_one()


def get_snapshot(connection: Connection, resource_id: int, version: int) -> Snapshot | None:
    row = connection.execute(_SNAPSHOT, {"key": resource_id, "version": version}).first()
    return Snapshot(row.taken_at, unpack_text(row.text)) if row else None


def unpack_text(packed: bytes) -> str:
    """Never raises: the next change is compared with this text, and could otherwise never be stored."""
    try:
        return unpack(packed).decode()
    except (ZstdError, ValueError, TypeError):
        return "[the stored text of this version is damaged]"


def get_body(connection: Connection, resource_id: int, version: int) -> Body | None:
    row = connection.execute(
        _BODIES.where(bodies.c.resource_id == resource_id, bodies.c.version == version)
    ).first()
    return Body(*row) if row else None


def latest_bodies(
    connection: Connection, resource_id: int, limit: int | None = None, with_rejected: bool = False
) -> list[Body]:
    """Oldest first. `with_rejected` includes that of the last poll, if it failed after a body had come."""
    query = _BODIES.where(bodies.c.resource_id == resource_id)
    if not with_rejected:
        query = query.where(
            bodies.c.version
            <= select(resources.c.version).where(resources.c.id == resource_id).scalar_subquery()
        )
    rows = connection.execute(query.order_by(bodies.c.version.desc()).limit(limit)).all()
    return [Body(*row) for row in reversed(rows)]


def list_polls(connection: Connection, resource_id: int, limit: int, before: int | None = None) -> list[Poll]:
    """Newest first."""
    query = select(*(polls.c[name] for name in Poll._fields)).where(polls.c.resource_id == resource_id)
    if before is not None:
        query = query.where(polls.c.number < before)
    return [Poll(*row) for row in connection.execute(query.order_by(polls.c.number.desc()).limit(limit))]
