"""Which URLs each source lists, and which of them its family has added as resources."""

from collections.abc import Collection, Mapping
from typing import Any, NamedTuple

from sqlalchemy import Connection, delete, distinct, func, insert, select, update

from gpoks.storage.database import upsert
from gpoks.storage.hints import in_chunks
from gpoks.storage.source_records import StoredSource
from gpoks.storage.tables import adopted_urls, listed_urls, resources

_c = listed_urls.c
_STILL_LISTED = _c.left_at.is_(None)
_WATCHED = listed_urls.join(resources, resources.c.url_key == _c.url_key)


class Listed(NamedTuple):
    url: str
    dated: bool


def put(connection: Connection, source: StoredSource, urls: Mapping[int, Listed]) -> None:
    if urls:
        owner = {"root_id": source.family, "source_id": source.id}
        statement = upsert(connection.dialect.name, listed_urls)
        renewed = {"dated": statement.excluded.dated, "left_at": None}
        connection.execute(
            statement.on_conflict_do_update(index_elements=["source_id", "url_key"], set_=renewed),
            [owner | {"url_key": key, "url": url, "dated": dated} for key, (url, dated) in urls.items()],
        )


def mark_left(
    connection: Connection, source_id: int, now: float, keys: Collection[int] | None = None
) -> None:
    """These URLs, or all, are no longer in the source. They may yet turn up in another of its family."""
    statement = update(listed_urls).where(_c.source_id == source_id, _STILL_LISTED).values(left_at=now)
    if keys is None:
        connection.execute(statement)
    for chunk in in_chunks(keys or ()):
        connection.execute(statement.where(_c.url_key.in_(chunk)))


def take_gone(connection: Connection, family: int, left_by: float) -> list[str]:
    """Forget the URLs that had left by then, and return those that the family lists nowhere else."""
    statement = delete(listed_urls).where(_c.root_id == family, _c.left_at <= left_by)
    left = {row.url_key: row.url for row in connection.execute(statement.returning(_c.url_key, _c.url))}
    elsewhere = known_to_family(connection, family, left)
    return sorted(url for key, url in left.items() if key not in elsewhere)


def known_to_family(connection: Connection, family: int, keys: Collection[int]) -> set[int]:
    return _among(connection, listed_urls, family, keys)


def adopted_among(connection: Connection, family: int, keys: Collection[int]) -> set[int]:
    return _among(connection, adopted_urls, family, keys)


def _among(connection: Connection, table: Any, family: int, keys: Collection[int]) -> set[int]:
    query = select(table.c.url_key).where(table.c.root_id == family)
    return {
        key
        for chunk in in_chunks(keys)
        for key in connection.scalars(query.where(table.c.url_key.in_(chunk)))
    }


def adopt(connection: Connection, family: int, ids: Mapping[int, int | None]) -> None:
    """By URL key, the resource that was added; None if the URL was watched already."""
    if rows := [{"root_id": family, "url_key": key, "resource_id": added} for key, added in ids.items()]:
        connection.execute(insert(adopted_urls), rows)


def count_added(connection: Connection, family: int) -> int:
    """Those that have not been deleted."""
    added = adopted_urls.join(resources, resources.c.id == adopted_urls.c.resource_id)
    query = select(func.count()).select_from(added).where(adopted_urls.c.root_id == family)
    return connection.execute(query).scalar_one()


def count_watched(connection: Connection, source_ids: Collection[int]) -> int:
    query = select(func.count(distinct(resources.c.id))).select_from(_WATCHED)
    return connection.execute(query.where(_c.source_id.in_(list(source_ids)), _STILL_LISTED)).scalar_one()


def covered(connection: Connection, source_id: int) -> set[int]:
    """The resources that a source lists with a date."""
    query = select(resources.c.id).select_from(_WATCHED)
    return set(connection.scalars(query.where(_c.source_id == source_id, _c.dated, _STILL_LISTED)))


def sources_listing(connection: Connection, resource_ids: Collection[int]) -> set[int]:
    query = select(_c.source_id).select_from(_WATCHED).where(_STILL_LISTED).distinct()
    return set(connection.scalars(query.where(resources.c.id.in_(list(resource_ids)))))
