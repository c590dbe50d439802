"""Saying that a change is not interesting, and taking that back."""

import asyncio

from sqlalchemy import Connection

from gpoks.alerts import noise
from gpoks.application import changes, editing, writers
from gpoks.application.service import Service
from gpoks.errors import Conflict, NotFound
from gpoks.resources import MOST_DISMISSALS
from gpoks.storage import dismissals, inbox, past, resources
from gpoks.storage.records import Change, Dismissal


async def dismiss(service: Service, change_id: int) -> Dismissal:
    """Hold back later changes like this one, and mark it read. Doing it again gives the same dismissal."""
    change, before, after, kind = await asyncio.to_thread(_load, service, change_id)
    found = await service.worker.parsers.call(noise.dismissal_of, before, after, kind)
    if not found.shapes:
        raise Conflict(found.description)

    def store(connection: Connection) -> Dismissal:
        if resources.get(connection, change.resource_id, lock=True) is None:
            raise editing.Missing(change.resource_id)
        inbox.mark(connection, [change.id], read=True)
        known = _of_resource(connection, change.resource_id)
        for dismissal in known:
            if dismissal.change_id == change.id or dismissal.shapes == found.shapes:
                return dismissal
        if len(known) >= MOST_DISMISSALS:
            raise Conflict(
                f"a resource can have {MOST_DISMISSALS} dismissals; undo some, or watch less of the page"
            )
        dismissals.add(connection, change.resource_id, [found], service.clock.now(), change.id)
        return _of_resource(connection, change.resource_id)[-1]

    return await writers.transact(service, store)


def _load(service: Service, change_id: int) -> tuple[Change, str, str, str]:
    change = changes.find(service, change_id)
    before, after = changes.sides(service, change)
    with service.database.read() as connection:
        kind = past.memory_of(connection, change.resource_id).get("kind")
    # A resource that has not been polled since an upgrade has no kind stored yet.
    return (
        change,
        before.text,
        after.text,
        kind or ("json" if after.text.startswith(("{", "[\n")) else "html"),
    )


def _of_resource(connection: Connection, key: int) -> list[Dismissal]:
    return dismissals.of_resources(connection, [key]).get(key, [])


def list_dismissals(service: Service, key: int) -> list[Dismissal]:
    editing.find(service, key)
    with service.database.read() as connection:
        return _of_resource(connection, key)


async def undo(service: Service, key: int, dismissal_id: int) -> None:
    if not await writers.transact(
        service, lambda connection: dismissals.remove(connection, key, dismissal_id)
    ):
        raise NotFound(f"resource {key} has no dismissal {dismissal_id}")
