"""How many changes were found in each minute of the last day, whether or not they are still kept."""

from typing import NamedTuple

from sqlalchemy import Connection, Insert, delete, func, select

from gpoks.storage.database import upsert
from gpoks.storage.tables import tallies

_DAY = 24 * 60  # minutes


class Tally(NamedTuple):
    changes: int = 0
    found: int = 0  # those that are not noise
    uniform: float = 0.0  # what uniform polling would have found in their place
    guessed: float = 0.0  # how much of that rests on pages of which little was known


def _adding(dialect: str) -> Insert:
    statement = upsert(dialect, tallies)
    sums = {name: tallies.c[name] + statement.excluded[name] for name in Tally._fields}
    return statement.on_conflict_do_update(index_elements=["minute"], set_=sums)


_ADD = {dialect: _adding(dialect) for dialect in ("sqlite", "postgresql")}


def add(connection: Connection, tally: Tally, now: float) -> None:
    if tally.changes:
        connection.execute(_ADD[connection.dialect.name], {"minute": int(now // 60), **tally._asdict()})


def last_day(connection: Connection, now: float) -> Tally:
    sums = select(*(func.coalesce(func.sum(tallies.c[name]), 0) for name in Tally._fields))
    changes, found, uniform, guessed = connection.execute(
        sums.where(tallies.c.minute >= int(now // 60) - _DAY)
    ).one()
    return Tally(int(changes), int(found), float(uniform), float(guessed))


def expire(connection: Connection, now: float) -> None:
    connection.execute(delete(tallies).where(tallies.c.minute < int(now // 60) - _DAY))
