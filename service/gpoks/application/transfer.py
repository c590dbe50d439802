"""Import and export."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import islice
from typing import Any, Literal

from gpoks import importing
from gpoks.application import catalog, editing
from gpoks.application.service import Service
from gpoks.errors import Refused
from gpoks.fetching.urls import split_credentials
from gpoks.importing import Entry, Problem, export
from gpoks.resources import NewResource
from gpoks.storage import dismissals, resources

MOST_PROBLEMS = 10_000
_BATCH = 1000


@dataclass
class ImportResult:
    format: str
    encoding: str | None
    dry_run: bool
    created: int = 0
    skipped: int = 0
    problems: list[Problem] = field(default_factory=list)  # the first MOST_PROBLEMS
    problem_count: int = 0
    caveats: Counter[str] = field(default_factory=Counter)


@dataclass
class _Import:
    """Stores a batch at a time, so that polls go on; running it again finishes an interrupted one."""

    service: Service
    report: ImportResult
    paused: bool
    seen: set[str] = field(default_factory=set)

    def run(self, entries: Iterator[Entry | Problem]) -> ImportResult:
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
            except Refused as error:
                item = Problem(item.row, str(error), split_credentials(resource.spec.url)[0])
            else:
                resource.spec.paused |= self.paused
                self.report.caveats.update(item.caveats)
                return resource
        self.report.problem_count += 1
        if len(self.report.problems) < MOST_PROBLEMS:
            self.report.problems.append(item)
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


def import_file(service: Service, data: bytes, paused: bool, dry_run: bool) -> ImportResult:
    try:
        reading = importing.read(data)
    except importing.UnreadableFile as error:
        raise Refused(f"file: {error}") from None
    report = ImportResult(reading.format, reading.encoding, dry_run)
    return _Import(service, report, paused).run(iter(reading.entries))


def _all_specs(service: Service) -> Iterator[dict[str, Any]]:
    after = None
    while rows := catalog.list_resources(service, _BATCH, after):
        with service.database.read() as connection:
            dismissed = dismissals.of_resources(connection, [resource.id for resource, _ in rows])
        for resource, _ in rows:
            own = [
                {"description": each.description, "shapes": each.shapes}
                for each in dismissed.get(resource.id, ())
            ]
            yield resource.spec_values() | {"dismissals": own}
        after = rows[-1][1], rows[-1][0].id


def export_all(service: Service, format: Literal["json", "csv"], secrets: bool) -> Iterator[str]:
    """The file, in chunks that are large because each costs its reader a trip to a thread."""
    specs = _all_specs(service)
    pieces = export.to_json(specs, secrets) if format == "json" else export.to_csv(specs)
    return iter(lambda: "".join(islice(pieces, _BATCH)), "")
