"""What users have said is not interesting."""

from collections.abc import Collection, Sequence

from sqlalchemy import Connection, bindparam, delete, insert, select

from gpoks.alerts import noise
from gpoks.storable import storable
from gpoks.storage.records import Dismissal
from gpoks.storage.tables import dismissals

_OF_RESOURCES = (
    select(dismissals)
    .where(dismissals.c.resource_id.in_(bindparam("ids", expanding=True)))
    .order_by(dismissals.c.id)
)


def add(
    connection: Connection, key: int, new: Sequence[noise.Dismissal], now: float, change_id: int | None = None
) -> None:
    common = {"resource_id": key, "change_id": change_id, "created_at": now}
    if rows := [common | {"description": storable(each.description), "shapes": each.shapes} for each in new]:
        connection.execute(insert(dismissals), rows)


def of_resources(connection: Connection, ids: Collection[int]) -> dict[int, list[Dismissal]]:
    """Oldest first, for those resources that have any."""
    found: dict[int, list[Dismissal]] = {}
    for row in connection.execute(_OF_RESOURCES, {"ids": list(ids)}):
        found.setdefault(row.resource_id, []).append(Dismissal(*row))
    return found


def remove(connection: Connection, resource_id: int, key: int) -> bool:
    statement = delete(dismissals).where(dismissals.c.id == key, dismissals.c.resource_id == resource_id)
    return connection.execute(statement).rowcount > 0
