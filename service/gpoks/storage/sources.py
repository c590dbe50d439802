"""Sitemaps and feeds that bring hints. The sitemaps of an index are sources too, of the same family."""

from collections.abc import Collection
from dataclasses import fields
from typing import Any

from sqlalchemy import Connection, LargeBinary, cast, delete, func, insert, or_, select, update

from gpoks.allocation import Resource
from gpoks.content.listings import Listing
from gpoks.fetching.urls import host_of
from gpoks.storage.history import unpack_text
from gpoks.storage.source_records import SOURCE_KEYS, StoredSource
from gpoks.storage.tables import edits, sources

_c = sources.c
_SELECT = select(*(_c[item.name] for item in fields(StoredSource))).order_by(_c.id)


def announce(connection: Connection, ids: Collection[int]) -> None:
    """Have the coordinator read these sources again."""
    if ids:
        connection.execute(insert(edits), [{"resource_id": SOURCE_KEYS + key} for key in ids])


def create(
    connection: Connection, url: str, options: dict[str, Any], now: float, parent: StoredSource | None = None
) -> int:
    values = {"url": url, "host": host_of(url), "options": options, "created_at": now}
    if parent:
        values |= {
            "parent_id": parent.id,
            "root_id": parent.family,
            "depth": parent.depth + 1,
            "is_news": parent.known_at is not None or parent.is_news,
        }
    key: int = connection.execute(insert(sources).values(values).returning(_c.id)).scalar_one()
    announce(connection, [key])
    return key


def _read(connection: Connection, query: Any) -> list[StoredSource]:
    return [StoredSource(*row) for row in connection.execute(query)]


def get(connection: Connection, key: int) -> StoredSource | None:
    return next(iter(get_many(connection, [key])), None)


def get_many(connection: Connection, ids: Collection[int]) -> list[StoredSource]:
    return _read(connection, _SELECT.where(_c.id.in_(list(ids))))


def get_locked(connection: Connection, key: int) -> StoredSource | None:
    """Whoever writes to a family locks its first source, and so waits for other writers."""
    family = select(func.coalesce(_c.root_id, _c.id)).where(_c.id == key)
    connection.execute(select(_c.id).where(_c.id == connection.scalar(family)).with_for_update())
    return get(connection, key)


def find(connection: Connection, url: str) -> int | None:
    """The source that the user made with this URL."""
    query = select(_c.id).where(_c.parent_id.is_(None), _c.url == url)
    return connection.execute(query.limit(1)).scalar_one_or_none()


def page(connection: Connection, limit: int, after: int | None, parent: int | None) -> list[StoredSource]:
    return _read(connection, _SELECT.where(_c.parent_id == parent, _c.id > (after or 0)).limit(limit))


def family(connection: Connection, root: int) -> list[StoredSource]:
    """Parents come before their children."""
    return _read(connection, _SELECT.where(or_(_c.id == root, _c.root_id == root)))


def with_descendants(members: list[StoredSource], ids: Collection[int]) -> list[StoredSource]:
    found: dict[int | None, StoredSource] = {}
    for member in members:
        if member.id in ids or member.parent_id in found:
            found[member.id] = member
    return list(found.values())


def hosts_by_url(connection: Connection) -> dict[str, str]:
    return {row.url: row.host for row in connection.execute(select(_c.url, _c.host))}


def count_active(connection: Connection) -> int:
    return sum(not options.get("paused") for options in connection.scalars(select(_c.options)))


def set_columns(connection: Connection, key: int, values: dict[str, Any]) -> None:
    connection.execute(update(sources).where(_c.id == key).values(values))


def remove(connection: Connection, ids: Collection[int]) -> None:
    connection.execute(delete(sources).where(_c.id.in_(list(ids))))
    announce(connection, ids)


def last_listing(connection: Connection, key: int) -> Listing | None:
    packed = connection.scalar(select(_c.listing).where(_c.id == key))
    return None if packed is None else Listing.of_text(unpack_text(packed))


def to_schedule(connection: Connection, keys: Collection[int] | None = None) -> list[Resource]:
    """As the allocator takes them: those with these keys, or all."""
    query = _SELECT.add_columns(cast(_c.posterior, LargeBinary))
    if keys is not None:
        query = query.where(_c.id.in_([key - SOURCE_KEYS for key in keys]))
    rows = [(StoredSource(*row[:-1]).as_resource(), row[-1]) for row in connection.execute(query)]
    return [
        Resource(
            row.id,
            # An edit drops the fingerprint to have it read as promptly as a new source.
            row.known_at if row.fingerprint else None,
            min_interval=row.min_interval,
            max_interval=row.max_interval,
            host=row.host,
            state=posterior,
            not_before=row.retry_at,
            failing=row.failures > 0,
            paused=row.paused,
        )
        for row, posterior in rows
    ]
