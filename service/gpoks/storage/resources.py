"""Creating, editing, finding and deleting resources."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from dataclasses import fields
from typing import Any, NamedTuple

from sqlalchemy import Connection, and_, bindparam, case, delete, exists, func, insert, select, update

from gpoks.allocation import seed_state
from gpoks.fetching.urls import host_of
from gpoks.resources import NewResource, ResourceSpec
from gpoks.storage import dismissals
from gpoks.storage.database import lock_until_commit
from gpoks.storage.names import name_columns
from gpoks.storage.paging import Filter, Order, read_page
from gpoks.storage.records import NOISY_PATTERNS, SPEC_COLUMNS, Sort, State, StoredResource
from gpoks.storage.tables import IS_NOISY, adopted_urls, edits, hosts, resources, tags
from gpoks.storage.url_keys import url_key

_SELECT = select(*(resources.c[item.name] for item in fields(StoredResource)))
_BY_IDS = _SELECT.where(resources.c.id.in_(bindparam("ids", expanding=True))).order_by(resources.c.id)
_LOCKED_BY_IDS = _BY_IDS.with_for_update()
_UPDATE = update(resources).where(resources.c.id == bindparam("key"))
_SORT_KEYS = {
    "id": resources.c.id,
    "name": resources.c.sort_name,
    "changed_at": resources.c.changed_at,
    "changes": resources.c.changes,
}


class Address(NamedTuple):
    id: int
    url: str
    key: str | None
    from_source: bool


def columns_of(spec: ResourceSpec) -> dict[str, Any]:
    return spec.model_dump(include=set(SPEC_COLUMNS)) | {
        "host": host_of(spec.url),
        "options": spec.model_dump(exclude=set(SPEC_COLUMNS), exclude_defaults=True),
        "identity": spec.identity(),
        "url_key": url_key(spec.url),
    }


def _announce(connection: Connection, ids: Collection[int]) -> None:
    if ids:
        connection.execute(insert(edits), [{"resource_id": key} for key in ids])


def _insert_tags(connection: Connection, tagged: dict[int, list[str]]) -> None:
    if rows := [{"resource_id": key, "tag": tag} for key, names in tagged.items() for tag in names]:
        connection.execute(insert(tags), rows)


def lock_identities(connection: Connection) -> None:
    """Until this transaction ends, no other gives a resource its URL and filters. Call before locking rows.

    The unique index alone would fail the second of two edits, and deadlock two overlapping imports.
    """
    lock_until_commit(connection, "identities")


def create(connection: Connection, new: Sequence[NewResource], now: float) -> list[int]:
    """Insert those whose URL and filters are not yet watched, and return their ids."""
    rows: dict[str, dict[str, Any]] = {}
    dismissed = {}
    for item in new:
        seeded = item.prior_rate is not None or item.history
        posterior = seed_state(item.prior_rate, item.history, now) if seeded else None
        row = columns_of(item.spec) | name_columns(item.spec.name, None, item.spec.url)
        row |= {"created_at": now, "posterior": posterior}
        if rows.setdefault(str(row["identity"]), row) is row and item.dismissals:
            dismissed[str(row["identity"])] = item.dismissals
    lock_identities(connection)
    for identity in find_identities(connection, rows):
        del rows[identity]
    if not rows:
        return []
    statement = insert(resources).returning(resources.c.id, resources.c.identity)
    created = connection.execute(statement, list(rows.values())).all()
    tagged = {key: rows[identity]["tags"] for key, identity in created}
    for key, identity in created:
        dismissals.add(connection, key, dismissed.get(identity, ()), now)
    _insert_tags(connection, tagged)
    _announce(connection, tagged)
    return list(tagged)


def find_identities(connection: Connection, identities: Collection[str]) -> dict[str, int]:
    query = select(resources.c.identity, resources.c.id).where(resources.c.identity.in_(list(identities)))
    return {row.identity: row.id for row in connection.execute(query)}


def get_many(connection: Connection, ids: Collection[int], lock: bool = False) -> dict[int, StoredResource]:
    rows = connection.execute(_LOCKED_BY_IDS if lock else _BY_IDS, {"ids": list(ids)}).all()
    return {row[0]: StoredResource(*row) for row in rows}


def get(connection: Connection, key: int, lock: bool = False) -> StoredResource | None:
    return get_many(connection, [key], lock).get(key)


def replace(connection: Connection, old: StoredResource, spec: ResourceSpec, values: dict[str, Any]) -> None:
    """Store an edited spec, and the further column values that follow from the edit."""
    replace_many(connection, [(old, columns_of(spec) | values)])


def replace_many(connection: Connection, edited: Sequence[tuple[StoredResource, dict[str, Any]]]) -> None:
    """Each resource as it was, with `columns_of` its new spec and any further column values."""
    groups: dict[tuple[str, ...], list[dict[str, Any]]] = defaultdict(list)
    for old, columns in edited:
        names = name_columns(columns["name"], columns.get("title", old.title), columns["url"])
        row = columns | names | {"key": old.id}
        groups[tuple(row)].append(row)
    for rows in groups.values():
        connection.execute(_UPDATE, rows)
    if retagged := {old.id: new["tags"] for old, new in edited if new["tags"] != old.tags}:
        connection.execute(delete(tags).where(tags.c.resource_id.in_(list(retagged))))
        _insert_tags(connection, retagged)
    _leave_hosts(connection, {old.host for old, new in edited if new["host"] != old.host})
    _announce(connection, [old.id for old, _ in edited])


def release_identities(connection: Connection, ids: Collection[int]) -> None:
    """Before resources get new ones. Two that trade theirs would otherwise clash in the unique index."""
    if ids:
        connection.execute(_UPDATE, [{"key": key, "identity": f"released by {key}"} for key in ids])


def set_columns(connection: Connection, key: int, values: dict[str, Any]) -> None:
    connection.execute(update(resources).where(resources.c.id == key).values(values))


def remove(connection: Connection, key: int) -> bool:
    return bool(remove_many(connection, [key]))


def remove_many(connection: Connection, ids: Collection[int]) -> list[int]:
    """Returns the ids of those that existed."""
    statement = delete(resources).where(resources.c.id.in_(list(ids)))
    gone = connection.execute(statement.returning(resources.c.id, resources.c.host)).all()
    _leave_hosts(connection, {row.host for row in gone})
    _announce(connection, removed := [row.id for row in gone])
    return removed


def _leave_hosts(connection: Connection, left: Collection[str]) -> None:
    """Let the row of a host without resources expire, as soon as any Retry-After has passed."""
    if left:
        deserted = ~exists().where(resources.c.host == hosts.c.host)
        connection.execute(update(hosts).where(hosts.c.host.in_(list(left)), deserted).values(crawl_delay=0))


def page(
    connection: Connection,
    limit: int,
    after: tuple[Any, int] | None = None,
    *,
    sort: Sort = "id",
    descending: bool = False,
    search: str | None = None,
    tag: str | None = None,
    state: State | None = None,
    noisy: bool = False,
) -> list[tuple[StoredResource, Any]]:
    """Resources with their sort values, starting after the given sort value and id."""
    keys = [resources.c.id] if sort == "id" else [_SORT_KEYS[sort], resources.c.id]
    query = _SELECT.add_columns(keys[0].label("sort_value"))
    order = Order(keys, descending, after and after[-len(keys) :])
    rows = read_page(connection, query, order, limit, list(_filters(search, tag, state, noisy)))
    return [(StoredResource(*row[:-1]), row[-1]) for row in rows]


def matching_ids(connection: Connection, limit: int, **wanted: Any) -> list[int]:
    """In order. `wanted` has the filters that `page` takes."""
    order, filters = Order([resources.c.id], False, None), list(_filters(**wanted))
    return [row[0] for row in read_page(connection, select(resources.c.id), order, limit, filters)]


def _filters(
    search: str | None = None, tag: str | None = None, state: State | None = None, noisy: bool = False
) -> Iterator[Filter]:
    column, ids = resources.c, select(resources.c.id)
    if words := (search or "").casefold().split():
        found = and_(*(column.search.contains(word, autoescape=True) for word in words))
        yield Filter(found, ids.where(found), scans=True)
    if tag:
        tagged = select(tags.c.resource_id).where(tags.c.tag == tag)
        yield Filter(tagged.where(tags.c.resource_id == column.id).exists(), tagged)
    if state:
        indexed = [column.paused] if state == "paused" else [~column.paused, column.health == state]
        yield Filter(case((column.paused, "paused"), else_=column.health) == state, ids.where(*indexed))
    if noisy:
        yield Filter((column.recent + 0).in_(NOISY_PATTERNS), ids.where(IS_NOISY))


def addresses(connection: Connection) -> Iterator[Address]:
    """Of every resource."""
    from_source = resources.c.id.in_(
        select(adopted_urls.c.resource_id).where(adopted_urls.c.resource_id.is_not(None))
    )
    query = select(resources.c.id, resources.c.url, resources.c.options["key"].as_string(), from_source)
    rows = connection.execute(query, execution_options={"yield_per": 10_000})
    return (Address(*row) for row in rows)


def count_by_state(connection: Connection) -> dict[str, int]:
    counts = dict.fromkeys(("pending", "ok", "failing", "broken", "paused"), 0)
    groups = resources.c.paused, resources.c.health
    for paused, health, count in connection.execute(select(*groups, func.count()).group_by(*groups)):
        counts["paused" if paused else health] += count
    return counts


def count_by_tag(connection: Connection, limit: int, after: str | None = None) -> list[tuple[str, int]]:
    query = select(tags.c.tag, func.count()).group_by(tags.c.tag).order_by(tags.c.tag).limit(limit)
    if after is not None:
        query = query.where(tags.c.tag > after)
    return [(tag, count) for tag, count in connection.execute(query)]
