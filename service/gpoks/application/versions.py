"""The stored texts of a resource, and the difference between any two."""

import asyncio
from typing import NamedTuple

from gpoks.application import editing
from gpoks.application.service import Service
from gpoks.content import diff
from gpoks.errors import NotFound
from gpoks.storage import history
from gpoks.storage.records import Change, Snapshot
from gpoks.units import format_time


class StoredVersion(NamedTuple):
    number: int
    taken_at: float
    change: Change | None  # None for a baseline, and once the change is not kept


class _Side(NamedTuple):
    label: str
    text: str


def list_versions(
    service: Service, key: int, limit: int, after: int | None, descending: bool
) -> list[StoredVersion]:
    editing.find(service, key)
    with service.database.read() as connection:
        found = dict(history.list_versions(connection, key, limit, after, descending))
        changes = history.changes_to(connection, key, found)
    return [StoredVersion(number, taken_at, changes.get(number)) for number, taken_at in found.items()]


def find(service: Service, key: int, number: int) -> Snapshot:
    with service.database.read() as connection:
        if snapshot := history.get_snapshot(connection, key, number):
            return snapshot
    if 1 <= number <= editing.find(service, key).version:
        raise NotFound(f"version {number} of resource {key} is not kept any more; list those that are")
    raise NotFound(f"resource {key} has no version {number}")


def _newest(service: Service, key: int, before: int | None = None) -> int | None:
    return next((version.number for version in list_versions(service, key, 1, before, True)), None)


def _side(service: Service, key: int, number: int) -> _Side:
    snapshot = find(service, key, number)
    return _Side(f"version {number}\t{format_time(snapshot.taken_at)}", snapshot.text)


def _sides(service: Service, key: int, first: int | None, second: int | None) -> tuple[_Side, _Side]:
    """Unless they are given, the second is the newest and the first is the one before the second."""
    if second is None and (second := _newest(service, key)) is None:
        raise NotFound(f"resource {key} has no version yet; poll it first")
    if first is None:
        first = _newest(service, key, before=second) or second
    return _side(service, key, first), _side(service, key, second)


async def unified_diff(service: Service, key: int, first: int | None, second: int | None) -> str:
    old, new = await asyncio.to_thread(_sides, service, key, first, second)
    return await service.worker.parsers.call(diff.unified, old.text, new.text, old.label, new.label)


async def word_diff(service: Service, key: int, first: int | None, second: int | None) -> list[diff.DiffLine]:
    old, new = await asyncio.to_thread(_sides, service, key, first, second)
    return await service.worker.parsers.call(diff.marked, old.text, new.text)
