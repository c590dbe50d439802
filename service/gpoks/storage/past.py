"""Reading, for a batch of polls at once, what they are to be compared with."""

from collections.abc import Collection
from functools import partial

from sqlalchemy import Connection, and_, bindparam, select

from gpoks.storage import dismissals, history
from gpoks.storage.records import Memory, Past
from gpoks.storage.tables import changes, resources, snapshots

_BASELINE = and_(snapshots.c.resource_id == resources.c.id, snapshots.c.version == resources.c.version)
_PASTS = (
    select(resources.c.id, resources.c.memory, snapshots.c.text)
    .outerjoin_from(resources, snapshots, _BASELINE)
    .where(resources.c.id.in_(bindparam("ids", expanding=True)))
)


def load(connection: Connection, ids: Collection[int]) -> dict[int, Past]:
    if not ids:
        return {}
    dismissed, pasts = dismissals.of_resources(connection, ids), {}
    for key, memory, packed in connection.execute(_PASTS, {"ids": list(ids)}).all():
        past = pasts[key] = Past(memory or Memory())
        past.dismissals = {dismissal.id: dismissal.shapes for dismissal in dismissed.get(key, ())}
        if packed is not None:
            past.text = partial(history.unpack_text, packed)  # Only now, so that few are unpacked at a time.
        if (version := past.memory.get("unconfirmed")) and (
            change := history.change_to(connection, key, version)
        ):
            before = history.get_snapshot(connection, key, change.base_version)
            past.unconfirmed, past.text_before_unconfirmed = change, before.text if before else None
    return pasts


def history_without_noise(connection: Connection, key: int, noise_lines: int) -> list[float]:
    """The time of the first change that is kept, and of each later one that seems real.

    A real change came along with the noise, and so touched more lines than noise alone does.
    """
    query = select(changes.c.detected_at, changes.c.added + changes.c.removed)
    rows = connection.execute(query.where(changes.c.resource_id == key).order_by(changes.c.number))
    return [at for place, (at, lines) in enumerate(rows) if place == 0 or lines > noise_lines]


def memory_of(connection: Connection, key: int) -> Memory:
    return connection.scalar(select(resources.c.memory).where(resources.c.id == key)) or Memory()
