"""What the coordinator's memory is built from, and the messages that keep it current."""

from collections.abc import Collection, Mapping
from typing import Any

from sqlalchemy import (
    Connection,
    LargeBinary,
    Table,
    Text,
    bindparam,
    case,
    cast,
    delete,
    func,
    insert,
    select,
    union_all,
    update,
)

from gpoks.allocation import Resource
from gpoks.storage import sources
from gpoks.storage.database import upsert
from gpoks.storage.records import StoredResource
from gpoks.storage.resources import get_many
from gpoks.storage.source_records import SOURCE_KEYS, is_source
from gpoks.storage.tables import (
    IS_UNCONFIRMED,
    edits,
    hosts,
    overrides,
    poll_requests,
    resources,
    source_requests,
)
from gpoks.storage.tables import sources as source_table

_c = resources.c
_SCHEDULE = select(
    _c.id,
    _c.known_at,
    _c.weight,
    _c.min_interval,
    _c.max_interval,
    _c.host,
    cast(_c.posterior, LargeBinary),  # On SQLite a damaged one may be text that cannot be decoded.
    _c.retry_at,
    _c.failures > 0,
    _c.paused,
)
_EDITS = select(edits.c.id, edits.c.resource_id).order_by(edits.c.id).limit(bindparam("limit"))
# A request for a source is known by its id plus SOURCE_KEYS, as the source itself is.
_OPEN_REQUESTS = union_all(
    select(poll_requests.c.id, poll_requests.c.resource_id).where(poll_requests.c.result.is_(None)),
    select(source_requests.c.id + SOURCE_KEYS, source_requests.c.source_id + SOURCE_KEYS).where(
        source_requests.c.result.is_(None)
    ),
).order_by("id")
_OVERRIDES = select(overrides)


def chunk(connection: Connection, after: int, limit: int) -> list[Resource]:
    query = _SCHEDULE.where(_c.id > after).order_by(_c.id).limit(limit)
    return [Resource._make(row) for row in connection.execute(query).all()]


def some(connection: Connection, ids: Collection[int]) -> list[Resource]:
    """Resources and sources."""
    query = _SCHEDULE.where(_c.id.in_(list(ids))).order_by(_c.id)
    rows = [Resource._make(row) for row in connection.execute(query).all()]
    keys = list(filter(is_source, ids))
    return rows + sources.to_schedule(connection, keys) if keys else rows


def to_poll(connection: Connection, keys: Collection[int]) -> dict[int, StoredResource]:
    """Resources and sources, in the form that jobs are made from."""
    rows = get_many(connection, keys)
    if len(rows) < len(keys):
        found = sources.get_many(connection, [key - SOURCE_KEYS for key in keys if is_source(key)])
        rows |= {source.key: source.as_resource() for source in found}
    return rows


def active_hours(connection: Connection, ids: Collection[int] | None = None) -> dict[int, str]:
    """Of those of these resources, or of all, that have any and are not paused."""
    query = select(_c.id, _c.active_hours).where(_c.active_hours.is_not(None), ~_c.paused)
    return {
        row.id: row.active_hours
        for row in connection.execute(query if ids is None else query.where(_c.id.in_(list(ids))))
    }


def with_browser(connection: Connection, ids: Collection[int] | None = None) -> set[int]:
    """Those of these resources, or of all, that are rendered."""
    # Searching the text spares the database from parsing every row.
    query = select(_c.id, _c.options).where(cast(_c.options, Text).contains('"browser"'))
    rows = connection.execute(query if ids is None else query.where(_c.id.in_(list(ids))))
    return {key for key, options in rows if options.get("browser")}


def count_active(connection: Connection) -> int:
    """The resources and sources that are not paused."""
    pages: int = connection.execute(select(func.count()).where(~_c.paused)).scalar_one()
    return pages + sources.count_active(connection)


def greatest_demand(connection: Connection, least_interval: float) -> float:
    """The polls a second that would keep every resource that is not paused at its least interval."""
    default = case((_c.max_interval < least_interval, _c.max_interval), else_=least_interval)
    return (
        connection.scalar(select(func.sum(1.0 / func.coalesce(_c.min_interval, default))).where(~_c.paused))
        or 0.0
    )


def unconfirmed(connection: Connection) -> list[tuple[int, str, float]]:
    """The id and host of each resource that is due a confirming poll, and when."""
    query = select(_c.id, _c.host, _c.confirm_at).where(IS_UNCONFIRMED, ~_c.paused)
    return [(key, host, at) for key, host, at in connection.execute(query)]


def witnesses(
    connection: Connection, not_on: Collection[str], now: float, least_interval: float
) -> dict[str, int]:
    """For some other hosts, a healthy resource that may be polled now."""
    rested = _c.polled_at + func.coalesce(_c.min_interval, least_interval) <= now
    query = select(_c.host, _c.id).where(~_c.paused, _c.health == "ok", _c.host.not_in(list(not_on)), rested)
    return {row.host: row.id for row in connection.execute(query.limit(1000))}


def pending_edits(connection: Connection, limit: int) -> dict[int, int]:
    """The id of the edited resource, by the id of the edit."""
    return {row.id: row.resource_id for row in connection.execute(_EDITS, {"limit": limit})}


def forget_edits(connection: Connection, ids: Collection[int] | None = None) -> None:
    # By id, not up to an id: on PostgreSQL an earlier edit may commit later.
    connection.execute(delete(edits) if ids is None else delete(edits).where(edits.c.id.in_(list(ids))))


def request_poll(connection: Connection, resource_id: int, now: float) -> int:
    if is_source(resource_id):
        statement = insert(source_requests).values(source_id=resource_id - SOURCE_KEYS, requested_at=now)
        return SOURCE_KEYS + int(connection.execute(statement.returning(source_requests.c.id)).scalar_one())
    statement = insert(poll_requests).values(resource_id=resource_id, requested_at=now)
    return int(connection.execute(statement.returning(poll_requests.c.id)).scalar_one())


def open_requests(connection: Connection) -> dict[int, list[int]]:
    """The ids of unanswered poll requests, by resource."""
    requests: dict[int, list[int]] = {}
    for key, resource_id in connection.execute(_OPEN_REQUESTS):
        requests.setdefault(resource_id, []).append(key)
    return requests


def _table_of(request: int) -> Table:
    return source_requests if is_source(request) else poll_requests


def answer_requests(connection: Connection, ids: Collection[int], result: dict[str, Any]) -> None:
    for request in ids:
        table = _table_of(request)
        connection.execute(update(table).where(table.c.id == request % SOURCE_KEYS).values(result=result))


def request_result(connection: Connection, key: int) -> dict[str, Any] | None:
    """Empty while unanswered; None if the request has gone with its resource."""
    table = _table_of(key)
    row = connection.execute(select(table.c.result).where(table.c.id == key % SOURCE_KEYS)).first()
    return None if row is None else dict(row.result or {})


def expire_requests(connection: Connection, before: float) -> None:
    for table in poll_requests, source_requests:
        connection.execute(delete(table).where(table.c.requested_at < before))


def host_limits(connection: Connection) -> dict[str, tuple[float, float]]:
    """Crawl delay and the end of a Retry-After, for the hosts that have either."""
    return {row.host: (row.crawl_delay, row.throttled_until) for row in connection.execute(select(hosts))}


def pauses(connection: Connection, names: Collection[str], now: float) -> dict[str, float]:
    """The end of the Retry-After of those of these hosts that have asked for a pause."""
    query = select(hosts.c.host, hosts.c.throttled_until).where(hosts.c.host.in_(list(names)))
    return {host: until for host, until in connection.execute(query) if until > now}


def put_host_limits(connection: Connection, limits: Mapping[str, tuple[float, float]]) -> None:
    for host, (crawl_delay, until) in limits.items():
        values = {"crawl_delay": crawl_delay, "throttled_until": until}
        statement = upsert(connection.dialect.name, hosts).values(host=host, **values)
        connection.execute(statement.on_conflict_do_update(index_elements=["host"], set_=values))


def set_waits_back(connection: Connection, seconds: float) -> None:
    for table in resources, source_table:
        earlier = {name: table.c[name] - seconds for name in ("retry_at", "failing_since")}
        connection.execute(update(table).where(table.c.retry_at.is_not(None)).values(earlier))
    connection.execute(update(hosts).values(throttled_until=hosts.c.throttled_until - seconds))


def expire_host_limits(connection: Connection, now: float) -> None:
    connection.execute(delete(hosts).where(hosts.c.crawl_delay == 0, hosts.c.throttled_until < now))


def get_overrides(connection: Connection) -> dict[str, tuple[str, str]]:
    """The value of each overridden setting, and the configured value that it replaced."""
    return {row.name: (row.value, row.configured) for row in connection.execute(_OVERRIDES)}


def put_override(connection: Connection, name: str, value: str, configured: str) -> None:
    values = {"value": value, "configured": configured}
    statement = upsert(connection.dialect.name, overrides).values(name=name, **values)
    connection.execute(statement.on_conflict_do_update(index_elements=["name"], set_=values))


def drop_override(connection: Connection, name: str) -> None:
    connection.execute(delete(overrides).where(overrides.c.name == name))
