"""Import and export."""

import asyncio
from typing import Annotated, Literal

from fastapi import APIRouter, Query, Request
from fastapi.responses import StreamingResponse
from pydantic import BaseModel, Field

from gpoks.api.common import Running
from gpoks.application import transfer
from gpoks.errors import Refused

router = APIRouter(prefix="/v1", tags=["import and export"])

_FILE = {
    "required": True,
    "content": {"application/octet-stream": {"schema": {"type": "string", "format": "binary"}}},
}


class ProblemView(BaseModel):
    row: int
    reason: str
    url: str | None
    imported: bool = Field(description="Whether the row was still carried over, without the thing named.")


class ImportReport(BaseModel):
    format: str
    encoding: str | None = Field(description="The code page, if it had to be guessed.")
    dry_run: bool
    created: int = 0
    skipped: int = Field(0, description="Already watched with the same filters.")
    problems: list[ProblemView] = Field([], description=f"The first {transfer.MOST_PROBLEMS}.")
    problem_count: int = 0
    caveats: dict[str, int] = Field(
        {}, description="How imported resources work differently than before, each with their number."
    )


@router.post("/import", openapi_extra={"requestBody": _FILE})
async def import_file(
    service: Running, request: Request, paused: bool = False, dry_run: bool = False
) -> ImportReport:
    """Send the file itself as the body; its format is recognised from its content."""
    if request.headers.get("content-type", "").startswith("multipart/"):
        raise Refused("file: send it as the raw body, as `curl --data-binary @FILE` does, not as a form")
    result = await asyncio.to_thread(transfer.import_file, service, await request.body(), paused, dry_run)
    return ImportReport.model_validate(result, from_attributes=True)


# A generated client reads every answer as the first type that is listed, and text suits both.
_EXPORT = {"content": {"text/csv": {"schema": {"type": "string"}}, "application/json": {"schema": {}}}}


@router.get("/export", response_class=StreamingResponse, responses={200: _EXPORT})
def export_resources(
    service: Running,
    format: Literal["json", "csv"] = "json",
    secrets: Annotated[bool, Query(description="Include header values and other secrets in JSON.")] = False,
) -> StreamingResponse:
    """Every resource, in a file that import reads back."""
    return StreamingResponse(
        transfer.export_all(service, format, secrets),
        media_type="application/json" if format == "json" else "text/csv",
        headers={"Content-Disposition": f'attachment; filename="gpoks-resources.{format}"'},
    )
