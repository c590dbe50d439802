"""Hints on their way to the coordinator, those that wait for a poll, and the trust in each host's."""

from collections.abc import Collection, Iterable, Iterator, Mapping
from itertools import islice
from typing import NamedTuple

from sqlalchemy import Connection, LargeBinary, bindparam, cast, delete, func, insert, select, update

from gpoks.storage.database import upsert
from gpoks.storage.tables import edits, hints, resources, trust

# An edit of no resource. It makes the coordinator look for hints, so that a quiet tick need not.
HINTS_WAIT = 0

_CHUNK = 5000  # well within the parameters that one statement may have
_c = resources.c
_BY_URL_KEYS = select(_c.id, _c.url_key, _c.known_at, _c.changed_at).where(
    _c.url_key.in_(bindparam("keys", expanding=True))
)


class Match(NamedTuple):
    resource_id: int
    url_key: int
    known_at: float | None
    changed_at: float


def in_chunks(numbers: Iterable[int]) -> Iterator[list[int]]:
    rest = iter(numbers)
    return iter(lambda: list(islice(rest, _CHUNK)), [])


def match(connection: Connection, url_keys: Iterable[int]) -> list[Match]:
    """Every resource that has one of these URLs."""
    return [
        Match(*row)
        for chunk in in_chunks(url_keys)
        for row in connection.execute(_BY_URL_KEYS, {"keys": chunk})
    ]


def post(connection: Connection, resource_ids: Collection[int]) -> None:
    if resource_ids:
        connection.execute(insert(hints).values(resource_ids=list(resource_ids)))
        connection.execute(insert(edits).values(resource_id=HINTS_WAIT))


def take(connection: Connection, now: float) -> list[int]:
    """The resources with new hints. Each is marked, so that its hint outlasts a restart."""
    posted = connection.scalars(delete(hints).returning(hints.c.resource_ids)).all()
    ids = sorted({key for batch in posted for key in batch})
    for chunk in in_chunks(ids):
        # A hint does not wait for an edit of its resource: it loses only its mark.
        free = select(_c.id).where(_c.id.in_(chunk)).with_for_update(skip_locked=True)
        connection.execute(update(resources).where(_c.id.in_(free)).values(hinted_at=now))
    return ids


def pending(connection: Connection) -> dict[float, list[int]]:
    """The resources that have not been polled since their latest hint, by the time of that."""
    found: dict[float, list[int]] = {}
    for key, at in connection.execute(select(_c.id, _c.hinted_at).where(_c.hinted_at > _c.known_at)):
        found.setdefault(at, []).append(key)
    return found


def load_trust(connection: Connection) -> dict[str, bytes]:
    return {
        row[0]: row[1] for row in connection.execute(select(trust.c.host, cast(trust.c.state, LargeBinary)))
    }


def put_trust(connection: Connection, states: Mapping[str, bytes]) -> None:
    if states:
        statement = upsert(connection.dialect.name, trust)
        connection.execute(
            statement.on_conflict_do_update(
                index_elements=["host"], set_={"state": statement.excluded.state}
            ),
            [{"host": host, "state": state} for host, state in states.items()],
        )


def hinting_hosts(connection: Connection, limit: int, after: str | None) -> list[str]:
    query = select(trust.c.host).where(trust.c.host > (after or "")).order_by(trust.c.host)
    return list(connection.scalars(query.limit(limit)))


def crowded_hosts(connection: Connection, least: int, limit: int) -> list[tuple[str, int, str]]:
    """Hosts with at least so many resources, most first: the name, the number and one of the URLs."""
    count = func.count()
    query = select(_c.host, count, func.min(_c.id)).group_by(_c.host).having(count >= least)
    return [
        (host, number, connection.scalar(select(_c.url).where(_c.id == first)) or f"https://{host}/")
        for host, number, first in connection.execute(
            query.order_by(count.desc(), _c.host).limit(limit)
        ).all()
    ]
