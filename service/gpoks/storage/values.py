"""The history of a resource's values."""

from collections.abc import Sequence

from sqlalchemy import Connection, bindparam, delete, insert, select

from gpoks.storage.records import Value
from gpoks.storage.tables import value_history

_c, _others = value_history.c, value_history.alias().c
_NEWEST_SURPLUS = (
    select(_others.version)
    .where(_others.resource_id == bindparam("key"))
    .order_by(_others.version.desc())
    .limit(1)
    .offset(bindparam("keep"))
)
_DROP_SURPLUS = delete(value_history).where(
    _c.resource_id == bindparam("key"), _c.version <= _NEWEST_SURPLUS.scalar_subquery()
)
_INSERT = insert(value_history)


def add(connection: Connection, new: Sequence[tuple[int, Value]], keep: int) -> None:
    """Each value with the id of its resource."""
    if new:
        connection.execute(_INSERT, [{"resource_id": key, **value._asdict()} for key, value in new])
    if full := [{"key": key, "keep": keep} for key, value in new if value.version > keep]:
        connection.execute(_DROP_SURPLUS, full)


def page(
    connection: Connection, key: int, limit: int | None, after: int | None, descending: bool
) -> list[Value]:
    query = select(*(_c[name] for name in Value._fields)).where(_c.resource_id == key)
    if after is not None:
        query = query.where(_c.version < after if descending else _c.version > after)
    query = query.order_by(_c.version.desc() if descending else _c.version).limit(limit)
    return [Value(*row) for row in connection.execute(query)]
