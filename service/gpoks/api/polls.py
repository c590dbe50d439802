"""Polling on demand, and the history of polls."""

from typing import Any

from fastapi import APIRouter
from pydantic import BaseModel, Field

from gpoks.api.common import Cursor, Id, Limit, Page, Running, Time, id_cursor, split_page
from gpoks.application import polls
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


@router.post("/{id}/poll", response_model=PollResult)
async def poll_now(service: Running, id: Id) -> Any:
    """Poll at once, even if paused, and answer when the result is stored."""
    return await polls.poll_now(service, id)


@router.post("/{id}/accept", response_model=PollResult)
async def accept_answer(service: Running, id: Id) -> Any:
    """Say that the answer which was refused as a robot check or the like is the page itself, and poll it."""
    return await polls.accept_answer(service, id)


@router.get("/{id}/polls", response_model=Page[PollView])
def list_polls(service: Running, id: Id, limit: Limit = 100, cursor: Cursor = None) -> Any:
    """The latest polls, newest first."""
    found = polls.list_polls(service, id, limit + 1, id_cursor(cursor))
    rows, following = split_page(found, limit, lambda poll: poll.number)
    return {"items": [poll._asdict() for poll in rows], "next": following}
