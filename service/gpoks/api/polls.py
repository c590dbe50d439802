"""Polling on demand, and the history of polls."""

import asyncio
import time
from typing import Any

from fastapi import APIRouter, HTTPException
from pydantic import BaseModel, Field

from gpoks.api.common import Cursor, Id, Limit, Page, Running, Time, id_cursor, split_page
from gpoks.application import editing, writers
from gpoks.application.service import Service
from gpoks.storage import history, resources, schedule
from gpoks.storage.records import PollOutcome

router = APIRouter(prefix="/v1/resources", tags=["polls"])


class PollResult(BaseModel):
    outcome: PollOutcome = Field(examples=["changed"])
    error: str | None
    error_kind: str | None
    status: int | None = Field(description="The HTTP status that the site gave.", examples=[200])
    change_id: int | None


class PollView(BaseModel):
    number: int
    polled_at: Time
    outcome: PollOutcome
    status: int | None
    duration: float = Field(description="Seconds.")
    error: str | None


def _request(service: Service, key: int) -> int:
    with service.database.write() as connection:
        if resources.get(connection, key, lock=True) is None:
            raise editing.Missing(key)
        return schedule.request_poll(connection, key, service.clock.now())


def _result(service: Service, request: int) -> dict[str, Any] | None:
    with service.database.read() as connection:
        return schedule.request_result(connection, request)


@router.post("/{id}/poll", response_model=PollResult)
async def poll_now(service: Running, id: Id) -> Any:
    """Poll at once, even if paused, and answer when the result is stored."""
    request = await writers.write(service, _request, service, id)
    service.loop.nudge(at_once=True)
    began = time.monotonic()
    # Time for a poll already in flight, then robots.txt and this poll, and for a new coordinator.
    patience = 3 * (service.settings.timeout + service.settings.parse_timeout) + 30
    while (waited := time.monotonic() - began) < patience:
        await asyncio.sleep(min(0.005 + waited / 5, 0.25))
        result = await asyncio.to_thread(_result, service, request)
        if result is None:
            raise editing.Missing(id)
        if result:
            return result
    cause = service.loop.problem or "it is waiting for its host or for a worker"
    raise HTTPException(504, f"the poll is still queued: {cause}")


@router.get("/{id}/polls", response_model=Page[PollView])
def list_polls(service: Running, id: Id, limit: Limit = 100, cursor: Cursor = None) -> Any:
    """The latest polls, newest first."""
    editing.find(service, id)
    with service.database.read() as connection:
        found = history.list_polls(connection, id, limit + 1, id_cursor(cursor))
    rows, following = split_page(found, limit, lambda poll: poll.number)
    return {"items": [poll._asdict() for poll in rows], "next": following}
