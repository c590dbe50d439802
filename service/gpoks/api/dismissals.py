"""Dismissing changes: "not interesting"."""

from typing import Any

from fastapi import APIRouter
from pydantic import BaseModel, Field

from gpoks.api.common import Id, Page, Running, Time
from gpoks.application import dismissals

router = APIRouter(prefix="/v1", tags=["changes"])


class DismissalView(BaseModel):
    id: int
    resource_id: int
    change_id: int | None = Field(description="The change that was dismissed; null if it was imported.")
    created_at: Time
    description: str = Field(description="What is held back, in plain words.")


@router.post("/changes/{id}/dismiss", response_model=DismissalView)
async def dismiss_change(service: Running, id: Id) -> Any:
    """Later changes of the same shape on this resource are stored, but are no alerts."""
    return (await dismissals.dismiss(service, id))._asdict()


@router.get("/resources/{id}/dismissals", response_model=Page[DismissalView])
def list_dismissals(service: Running, id: Id) -> Any:
    """Oldest first."""
    return {"items": [each._asdict() for each in dismissals.list_dismissals(service, id)], "next": None}


@router.delete("/resources/{id}/dismissals/{dismissal_id}", status_code=204)
async def undo_dismissal(service: Running, id: Id, dismissal_id: Id) -> None:
    """Changes like that one are alerts again."""
    await dismissals.undo(service, id, dismissal_id)
