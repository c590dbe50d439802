"""Reading changes, and the texts on their two sides."""

import asyncio
from typing import Any

from gpoks.application.service import Service
from gpoks.content import diff
from gpoks.errors import NotFound
from gpoks.polling.events import resource_link
from gpoks.storage import history
from gpoks.storage.records import Change, Snapshot
from gpoks.units import format_time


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
