"""Polling on demand, and the history of polls."""

import asyncio
import time
from typing import Any

from gpoks.application import editing, writers
from gpoks.application.service import Service
from gpoks.errors import Conflict, Kind
from gpoks.storage import history, past, resources, schedule
from gpoks.storage.records import Poll


class StillQueued(Exception):
    """A poll on demand was not made in the time that a request waits for it."""


def _request(service: Service, key: int) -> int:
    with service.database.write() as connection:
        if resources.get(connection, key, lock=True) is None:
            raise editing.Missing(key)
        return schedule.request_poll(connection, key, service.clock.now())


def _result(service: Service, request: int) -> dict[str, Any] | None:
    with service.database.read() as connection:
        return schedule.request_result(connection, request)


async def poll_now(service: Service, key: int) -> dict[str, Any]:
    """Ask the coordinator, in whichever process it runs, for a poll, and wait until that is stored."""
    request = await writers.write(service, _request, service, key)
    service.loop.nudge(at_once=True)
    began = time.monotonic()
    # Time for a poll already in flight, then robots.txt and this poll, and for a new coordinator.
    patience = 3 * (service.settings.timeout + service.settings.parse_timeout) + 30
    while (waited := time.monotonic() - began) < patience:
        await asyncio.sleep(min(0.005 + waited / 5, 0.25))
        result = await asyncio.to_thread(_result, service, request)
        if result is None:
            raise editing.Missing(key)
        if result:
            return result
    cause = service.loop.problem or "it is waiting for its host or for a worker"
    raise StillQueued(f"the poll is still queued: {cause}")


def _accept(service: Service, key: int) -> None:
    with service.database.write() as connection:
        if (resource := resources.get(connection, key, lock=True)) is None:
            raise editing.Missing(key)
        memory = past.memory_of(connection, key)
        if resource.error_kind != Kind.STAND_IN or "refused" not in memory:
            raise Conflict(f"the last poll of resource {key} was not refused as a stand-in for its page")
        memory["accepted"] = memory.pop("refused")
        resources.set_columns(connection, key, {"memory": memory})


async def accept_answer(service: Service, key: int) -> dict[str, Any]:
    """Take what was refused as a robot check or the like for the page itself, and poll it."""
    await writers.write(service, _accept, service, key)
    return await poll_now(service, key)


def list_polls(service: Service, key: int, limit: int, before: int | None) -> list[Poll]:
    editing.find(service, key)
    with service.database.read() as connection:
        return history.list_polls(connection, key, limit, before)
