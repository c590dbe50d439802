"""Adding and editing resources, whichever way the request came."""

import asyncio
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any
from weakref import WeakValueDictionary

from gpoks.application import batches, writers
from gpoks.application.admission import admit as admit
from gpoks.application.admission import merge
from gpoks.application.batches import Batch
from gpoks.application.batches import Duplicate as Duplicate
from gpoks.application.batches import Missing as Missing
from gpoks.application.edits import PreparedEdit
from gpoks.application.service import Service
from gpoks.content.filters import Filters
from gpoks.errors import Conflict
from gpoks.errors import Refused as Refused
from gpoks.polling.rereading import reread
from gpoks.resources import NewResource, ResourceSpec
from gpoks.storage import history, resources
from gpoks.storage.records import Body, StoredResource
from gpoks.worker.page import PageReading

_ATTEMPTS = 5
_MOST_REREAD = 500_000_000  # packed bytes of the bodies and texts that wait in memory for one transaction
# Edits of one resource queue here, so that only polls, batches and other replicas can make one start again.
_queues: WeakValueDictionary[tuple[Service, int], asyncio.Lock] = WeakValueDictionary()


class Contended(Conflict):
    def __init__(self) -> None:
        super().__init__("the resource is being edited by other requests; try again")


def add(service: Service, spec: ResourceSpec) -> StoredResource:
    spec = admit(service, spec)
    with service.database.write() as connection:
        created = resources.create(connection, [NewResource(spec)], service.clock.now())
        resource = resources.get(connection, created[0]) if created else None
        if resource is None:
            raise Duplicate(resources.find_identities(connection, [spec.identity()]).get(spec.identity()))
    service.loop.nudge()
    return resource


def find(service: Service, key: int) -> StoredResource:
    with service.database.read() as connection:
        resource = resources.get(connection, key)
    if resource is None:
        raise Missing(key)
    return resource


async def remove(service: Service, key: int) -> None:
    if not await writers.transact(service, lambda connection: resources.remove(connection, key)):
        raise Missing(key)
    service.loop.nudge()


def latest_bodies(
    service: Service, key: int, limit: int | None = None, with_rejected: bool = False
) -> list[Body]:
    with service.database.read() as connection:
        return history.latest_bodies(connection, key, limit, with_rejected)


async def read_body(service: Service, body: Body, filters: Filters) -> PageReading | None:
    return await reread(service.worker.parsers, body, filters, service.settings.max_body)


async def edit(service: Service, key: int, changes: dict[str, Any]) -> StoredResource:
    """Set some fields of a resource; None puts a field back to its default."""

    def plan() -> Batch:
        seen = find(service, key)
        return Batch(edits=[PreparedEdit(seen, merge(service, seen, changes))])

    async with _queues.setdefault((service, key), asyncio.Lock()):
        await carry_out(service, plan)
        return await asyncio.to_thread(find, service, key)


async def carry_out(service: Service, plan: Callable[[], Batch]) -> Batch:
    """Store the batch that `plan`, which may block, works out from the resources as they are.

    New filters are applied to the last body fetched, and the result is the new baseline. So an edit
    shows at once and is no change, while a real change since that fetch is still found. Parsing cannot
    wait inside a transaction, so the batch is planned again if a resource moved on meanwhile.
    """
    earlier: Sequence[PreparedEdit] = ()
    for attempt in range(1, _ATTEMPTS + 1):
        batch = await asyncio.to_thread(plan)
        await _read_baselines(service, batch.edits, earlier)
        with suppress(batches.Outdated):
            await writers.write(service, batches.store, service, batch, insist=attempt == _ATTEMPTS)
            return batch
        earlier = batch.edits
    raise Contended


async def _read_baselines(
    service: Service, edits: Sequence[PreparedEdit], earlier: Sequence[PreparedEdit]
) -> None:
    """What an earlier attempt read is used again if it still holds, so each attempt is shorter."""
    known, size = {edit.seen.id: edit for edit in earlier}, 0
    for edit in edits:
        if edit.new_filters is None or not edit.seen.version:
            continue
        before = known.get(edit.seen.id)
        if before and before.new_filters == edit.new_filters and not before.body_differs(edit.seen):
            edit.baseline = before.baseline
        else:
            # If the filters do not suit that body, they may suit a newer one; the next poll will tell.
            for body in await asyncio.to_thread(latest_bodies, service, edit.seen.id, 1):
                edit.baseline = await read_body(service, body, edit.new_filters)
        if edit.baseline:
            size += len(edit.baseline.body.body) + len(edit.baseline.text or b"")
        if size > _MOST_REREAD:
            raise Conflict("too many pages would be read again with new filters; edit fewer at a time")
