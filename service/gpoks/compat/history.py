"""A query of release 0.1, whose place `storage.past` has taken."""

from collections.abc import Callable, Collection

from sqlalchemy import Connection

from gpoks.storage import past


def baseline_texts(connection: Connection, ids: Collection[int]) -> Callable[[int], str]:
    pasts = past.load(connection, ids)
    return lambda key: pasts[key].text() if key in pasts else ""
