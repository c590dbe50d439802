"""Sorted, filtered pages of a large table.

A common filter is best tested on the rows in their order, and a rare one is best read from its own
index. PostgreSQL chooses by its statistics. SQLite has none, and its wrong choice takes seconds at a
million rows, so there the next few thousand rows are tried first, and then the narrowest index.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

from sqlalchemy import ColumnElement, Connection, Select, func, literal, select, tuple_

NEAR = 5000
_MANY = 50_000  # Looking up this many rows costs about as much as scanning a narrow index.


class Filter(NamedTuple):
    test: ColumnElement[bool]  # written so that no index serves it
    ids: Select[Any]  # of the rows that pass, from an index
    scans: bool = False  # whether `ids` reads a whole index or table

    def plain(self, key: ColumnElement[Any]) -> ColumnElement[bool]:
        """The condition as one would write it for a planner that can be trusted."""
        own = self.ids.whereclause if self.ids.selected_columns[0] is key else None
        return key.in_(self.ids) if own is None else own


class Order(NamedTuple):
    keys: Sequence[ColumnElement[Any]]  # indexed, and ending with the id
    descending: bool
    after: Sequence[Any] | None

    def beyond(self, values: Sequence[Any]) -> tuple[ColumnElement[bool], ColumnElement[bool]]:
        """The conditions for being past these keys, and for not being past them."""
        keys = tuple_(*self.keys)
        mark = tuple_(*(literal(value, key.type) for value, key in zip(values, self.keys, strict=True)))
        return (keys < mark, keys >= mark) if self.descending else (keys > mark, keys <= mark)

    def applied_to(self, query: Select[Any], limit: int) -> Select[Any]:
        if self.after is not None:
            query = query.where(self.beyond(self.after)[0])
        return query.order_by(*(key.desc() if self.descending else key for key in self.keys)).limit(limit)


def read_page(
    connection: Connection, query: Select[Any], order: Order, limit: int, filters: Sequence[Filter]
) -> Sequence[Sequence[Any]]:
    """With any filters, `query` must have no conditions of its own."""
    query, key = order.applied_to(query, limit), order.keys[-1]
    if not filters or connection.dialect.name != "sqlite":
        return connection.execute(query.where(*(each.plain(key) for each in filters))).all()
    query = query.where(*(each.test for each in filters))
    edge = connection.execute(order.applied_to(select(*order.keys), 1).offset(NEAR)).first()
    if edge is None:
        return connection.execute(query).all()
    if len(rows := connection.execute(query.where(order.beyond(edge)[1])).all()) == limit:
        return rows
    ids = min(filters, key=lambda each: _cost(connection, each)).ids
    if len(filters) == len(order.keys) == 1:  # The index is in the order wanted, so a page of it will do.
        ids = order._replace(keys=list(ids.selected_columns)).applied_to(ids, limit)
    return connection.execute(query.where(key.in_(ids))).all()


def _cost(connection: Connection, candidate: Filter) -> int:
    if candidate.scans:
        return _MANY
    count = select(func.count()).select_from(candidate.ids.limit(_MANY + 1).subquery())
    return connection.execute(count).scalar_one()
