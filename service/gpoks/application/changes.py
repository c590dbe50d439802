"""Reading changes, and the texts on their two sides."""

import asyncio
from collections.abc import Sequence
from functools import partial
from typing import Any

from gpoks.application import writers
from gpoks.application.service import Service
from gpoks.content import diff
from gpoks.errors import NotFound
from gpoks.polling.events import resource_link
from gpoks.storage import history, inbox
from gpoks.storage.records import Change, Snapshot
from gpoks.units import format_time

MOST_COUNTED = 100_000  # unread alerts; where nobody marks any, counting them all would take ever longer
_MARKED_AT_ONCE = 2000


def _gone(key: int) -> NotFound:
    return NotFound(f"there is no change {key}; old ones go as GPOKS_KEEP_CHANGES says")


def list_changes(service: Service, limit: int, after: int | None = None, **query: Any) -> list[Change]:
    """`query` has the keywords of `storage.history.list_changes`."""
    with service.database.read() as connection:
        return history.list_changes(connection, limit, after, **query)


def find(service: Service, key: int) -> Change:
    with service.database.read() as connection:
        if change := history.get_change(connection, key):
            return change
    raise _gone(key)


def count_unread_alerts(service: Service) -> tuple[int, bool]:
    """Their number, and whether that is all of them."""
    with service.database.read() as connection:
        count = inbox.count_unread_alerts(connection, MOST_COUNTED + 1)
    return min(count, MOST_COUNTED), count <= MOST_COUNTED


async def mark(service: Service, ids: Sequence[int], read: bool) -> int:
    """Returns how many were not yet marked so. A change that is gone is passed over."""
    return await writers.transact(service, partial(inbox.mark, ids=ids, read=read))


async def mark_up_to(service: Service, last: int, read: bool, **query: Any) -> int:
    """Mark the changes that `list_changes` finds, up to an id. A few at a time, so that polls go on."""
    marked, after = 0, None
    while True:
        found = await asyncio.to_thread(list_changes, service, _MARKED_AT_ONCE, after, read=not read, **query)
        ids = [change.id for change in found if change.id <= last]
        marked += await mark(service, ids, read)
        if len(ids) < _MARKED_AT_ONCE:
            return marked
        after = ids[-1]


def dashboard_link(base_url: str, change: Change) -> str:
    return resource_link(base_url, change.resource_id) or base_url


def sides(service: Service, change: Change) -> tuple[Snapshot, Snapshot]:
    with service.database.read() as connection:
        before = history.get_snapshot(connection, change.resource_id, change.base_version)
        after = history.get_snapshot(connection, change.resource_id, change.version)
    if before and after:
        return before, after
    raise _gone(change.id)


async def unified_diff(service: Service, key: int) -> str:
    before, after = await asyncio.to_thread(lambda: sides(service, find(service, key)))
    labels = f"before\t{format_time(before.taken_at)}", f"after\t{format_time(after.taken_at)}"
    return await service.worker.parsers.call(diff.unified, before.text, after.text, *labels)


async def word_diff(service: Service, key: int) -> list[diff.DiffLine]:
    before, after = await asyncio.to_thread(lambda: sides(service, find(service, key)))
    return await service.worker.parsers.call(diff.marked, before.text, after.text)
