"""Which changes have been read, and how many each resource has had lately."""

from collections.abc import Collection
from dataclasses import dataclass, field

from sqlalchemy import Connection, and_, case, func, or_, select, text, true, update

from gpoks.storage.tables import changes

ACTIVITY_DAYS = 14
_DAY = 86_400

# A query uses the partial index `changes_unread` only if it repeats this condition word for word.
IS_UNREAD = text("NOT read")


@dataclass(slots=True)
class Activity:
    unread: int = 0  # alerts
    by_day: list[int] = field(default_factory=lambda: [0] * ACTIVITY_DAYS)  # changes; the last is today


def mark(connection: Connection, ids: Collection[int], read: bool) -> int:
    """Returns how many were not yet marked so."""
    statement = update(changes).where(changes.c.id.in_(list(ids)), changes.c.read != read).values(read=read)
    return connection.execute(statement).rowcount


def count_unread_alerts(connection: Connection, limit: int) -> int:
    unread = select(changes.c.id).where(IS_UNREAD, changes.c.alert == true()).limit(limit)
    return connection.execute(select(func.count()).select_from(unread.subquery())).scalar_one()


def activity_of(connection: Connection, resource_ids: Collection[int], now: float) -> dict[int, Activity]:
    """Days are those of UTC."""
    found = {key: Activity() for key in resource_ids}
    if not found:
        return found
    midnights = [(now // _DAY - ACTIVITY_DAYS + 1 + day) * _DAY for day in range(ACTIVITY_DAYS)]
    # Compared and not divided, because the two databases round a cast to an integer differently.
    day = case(*((changes.c.detected_at >= midnights[n], n) for n in reversed(range(ACTIVITY_DAYS))))
    is_unread = and_(changes.c.alert, ~changes.c.read)
    rows = (
        select(changes.c.resource_id, day.label("day"), case((is_unread, 1), else_=0).label("unread"))
        .where(changes.c.resource_id.in_(list(found)), or_(changes.c.detected_at >= midnights[0], is_unread))
        .subquery()
    )
    groups = rows.c.resource_id, rows.c.day
    query = select(*groups, func.count(), func.sum(rows.c.unread)).group_by(*groups)
    for key, index, count, unread in connection.execute(query):
        found[key].unread += unread
        if index is not None:
            found[key].by_day[index] = count
    return found
