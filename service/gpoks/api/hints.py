"""Hints from deploy hooks and the like, and the trust in them."""

import asyncio
from typing import Annotated, Any

from fastapi import APIRouter
from pydantic import BaseModel, ConfigDict, Field

from gpoks.allocation import Trust
from gpoks.api.common import Cursor, Limit, Page, Running, Time, decode_cursor, encode_cursor, split_page
from gpoks.application import hints, scheduling

router = APIRouter(prefix="/v1/hints", tags=["hints"])

MOST_HINTS = 50_000


class Hints(BaseModel):
    model_config = ConfigDict(
        extra="forbid", json_schema_extra={"examples": [{"urls": ["https://example.com/pricing"]}]}
    )

    urls: Annotated[list[str], Field(max_length=MOST_HINTS)]


class Heard(BaseModel):
    known: int = Field(description="Distinct URLs that are watched.")
    unknown: int
    resources: int = Field(description="Those that watch the known URLs.")


class TrustView(BaseModel):
    host: str
    hints: int = Field(description="Received.")
    checked: int = Field(description="Polls that followed a hint.")
    precision: float = Field(description="The share of those that found a change; 0.5 before the first.")
    recall: float = Field(description="The share of changes that came with a hint; 0.5 before the first.")
    credence: float = Field(description="How far its hints are used, from 0 to 1.")
    last_hint_at: Time


def trust_view(host: str, trust: Trust | None) -> dict[str, Any] | None:
    return None if trust is None else {"host": host, **trust._asdict()}


@router.post("", response_model=Heard, status_code=202)
async def give_hints(service: Running, given: Hints) -> Any:
    """Say that these pages may have changed. A hint is evidence: the budget and intervals still hold."""
    return (await hints.hint(service, given.urls))._asdict()


@router.get("/trust", response_model=Page[TrustView])
async def list_trust(service: Running, limit: Limit = 100, cursor: Cursor = None) -> Any:
    """What has been learned about the hints of each host that has had any."""
    after = decode_cursor(cursor, str)
    await scheduling.catch_up(service)
    found = await asyncio.to_thread(hints.list_trust, service, limit + 1, after[0] if after else None)
    shown, following = split_page(found, limit, lambda row: encode_cursor(row[0]))
    return {"items": [trust_view(host, trust) for host, trust in shown if trust], "next": following}
