"""Import and export."""

import asyncio
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import islice
from typing import Annotated, Any, Literal

from fastapi import APIRouter, Query, Request
from fastapi.responses import StreamingResponse
from pydantic import BaseModel, Field

from gpoks import importing
from gpoks.api.common import Running
from gpoks.application import editing
from gpoks.application.service import Service
from gpoks.fetching.urls import split_credentials
from gpoks.importing import Entry, Problem, export
from gpoks.resources import FilterSpec, NewResource
from gpoks.storage import resources

router = APIRouter(prefix="/v1", tags=["import and export"])

_BATCH = 1000
_MOST_PROBLEMS = 10_000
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
    problems: list[ProblemView] = Field([], description=f"The first {_MOST_PROBLEMS}.")
    problem_count: int = 0


@dataclass
class _Import:
    """Stores a batch at a time, so that polls go on; running it again finishes an interrupted one."""

    service: Service
    report: ImportReport
    paused: bool
    seen: set[str] = field(default_factory=set)

    def run(self, entries: Iterator[Entry | Problem]) -> ImportReport:
        while batch := list(islice(entries, _BATCH)):
            new = [resource for item in batch if (resource := self._admit(item))]
            created = self._rehearse(new) if self.report.dry_run else self._create(new)
            self.report.created += created
            self.report.skipped += len(new) - created
        return self.report

    def _admit(self, item: Entry | Problem) -> NewResource | None:
        if isinstance(item, Entry):
            resource = item.resource
            try:
                resource.spec = editing.admit(self.service, resource.spec)
            except editing.Refused as error:
                item = Problem(item.row, str(error), split_credentials(resource.spec.url)[0])
            else:
                resource.spec.paused |= self.paused
                return resource
        self.report.problem_count += 1
        if len(self.report.problems) < _MOST_PROBLEMS:
            self.report.problems.append(ProblemView.model_validate(item, from_attributes=True))
        return None

    def _create(self, new: list[NewResource]) -> int:
        with self.service.database.write() as connection:
            created = resources.create(connection, new, self.service.clock.now())
        self.service.loop.nudge()
        return len(created)

    def _rehearse(self, new: list[NewResource]) -> int:
        identities = {resource.spec.identity() for resource in new} - self.seen
        self.seen |= identities
        with self.service.database.read() as connection:
            return len(identities) - len(resources.find_identities(connection, identities))


def _import(service: Service, data: bytes, paused: bool, dry_run: bool) -> ImportReport:
    try:
        reading = importing.read(data)
    except importing.UnreadableFile as error:
        raise editing.Refused(f"file: {error}") from None
    report = ImportReport(format=reading.format, encoding=reading.encoding, dry_run=dry_run)
    return _Import(service, report, paused).run(iter(reading.entries))


@router.post("/import", openapi_extra={"requestBody": _FILE})
async def import_file(
    service: Running, request: Request, paused: bool = False, dry_run: bool = False
) -> ImportReport:
    """Send the file itself as the body; its format is recognised from its content."""
    if request.headers.get("content-type", "").startswith("multipart/"):
        raise editing.Refused(
            "file: send it as the raw body, as `curl --data-binary @FILE` does, not as a form"
        )
    return await asyncio.to_thread(_import, service, await request.body(), paused, dry_run)


def _all_specs(service: Service) -> Iterator[dict[str, Any]]:
    after, defaults = None, FilterSpec().model_dump()
    while True:
        with service.database.read() as connection:
            rows = resources.page(connection, _BATCH, after)
        if not rows:
            return
        yield from (defaults | resource.spec_values() for resource, _ in rows)
        after = rows[-1][1], rows[-1][0].id


@router.get("/export", responses={200: {"content": {"text/csv": {}}}})
def export_resources(
    service: Running,
    format: Literal["json", "csv"] = "json",
    secrets: Annotated[bool, Query(description="Include header values in JSON.")] = False,
) -> StreamingResponse:
    """Every resource, in a file that import reads back."""
    specs = _all_specs(service)
    pieces = export.to_json(specs, secrets) if format == "json" else export.to_csv(specs)
    return StreamingResponse(
        iter(lambda: "".join(islice(pieces, _BATCH)), ""),  # Each chunk costs a trip to a thread.
        media_type="application/json" if format == "json" else "text/csv",
        headers={"Content-Disposition": f'attachment; filename="gpoks-resources.{format}"'},
    )
