"""Working out what a file asks for, and storing that if nothing is wrong with any of it."""

import asyncio
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field

from pydantic import ValidationError
from sqlalchemy import Connection

from gpoks.alerts.noise import Dismissal
from gpoks.application import batches, editing
from gpoks.application.admission import admit, merge, reasons
from gpoks.application.applying.differences import Difference, PlannedStep, step_between
from gpoks.application.applying.entries import FileEntry, read_entry
from gpoks.application.applying.matching import match
from gpoks.application.batches import LARGEST_BATCH, Batch
from gpoks.application.edits import PreparedEdit
from gpoks.application.service import Service
from gpoks.errors import Refused
from gpoks.resources import DEFAULTS, MOST_DISMISSALS, NewResource, ResourceSpec
from gpoks.storage import dismissals, resources
from gpoks.storage.records import StoredResource


class FaultyEntries(Refused):
    def __init__(self, faults: list[tuple[int, str]]) -> None:
        super().__init__(f"resources: have {len(faults)} faults")
        self.faults = sorted(faults)  # each entry's index, with `field: what is wrong`


@dataclass
class ApplyPlan:
    steps: list[PlannedStep] = field(default_factory=list)
    unchanged: int = 0
    unlisted: int = 0  # resources that stay, and that pruning would delete
    warnings: list[str] = field(default_factory=list)
    batch: Batch = field(default_factory=Batch)


async def apply(service: Service, items: Sequence[object], prune: bool, dry_run: bool) -> ApplyPlan:
    if prune and not items:
        raise Refused("resources: is empty, so pruning would delete everything; list what is to stay")
    plan = ApplyPlan()

    def work_out() -> Batch:
        nonlocal plan
        with service.database.read() as connection:
            plan = _Planner(service, connection).plan(items, prune)
        return plan.batch

    if dry_run:
        await asyncio.to_thread(work_out)
    else:
        ids = iter((await editing.carry_out(service, work_out)).added)
        plan.steps = [step._replace(id=next(ids)) if step.action == "add" else step for step in plan.steps]
    return plan


class _Planner:
    def __init__(self, service: Service, connection: Connection) -> None:
        self._service, self._connection = service, connection
        self._plan = ApplyPlan()
        self._faults: list[tuple[int, str]] = []
        self._identities: dict[str, FileEntry] = {}  # that the entries' resources will have

    def plan(self, items: Sequence[object], prune: bool) -> ApplyPlan:
        entries = []
        for index, item in enumerate(items):
            with self._blaming(index):
                entries.append(read_entry(index, item))
        self._stop_on_faults()  # A missing entry could make another match the wrong resource.
        candidates, prunable = self._survey(entries)
        matches = match(entries, candidates)
        self._faults += [(entry.index, reason) for entry, reason in matches.ambiguous.items()]
        self._refuse_repeated_keys(entries, matches.resources)
        for entry in entries:
            with self._blaming(entry.index):
                if entry in matches.resources:
                    self._edit(entry, matches.resources[entry])
                elif entry not in matches.ambiguous:
                    self._add(entry)
        listed = {resource.id for resource in matches.resources.values()}
        unlisted = [key for key in prunable if key not in listed]
        self._refuse_twins(listed.union(unlisted) if prune else listed)
        self._stop_on_faults()
        if len(self._plan.steps) + prune * len(unlisted) > LARGEST_BATCH:
            raise Refused(
                f"resources: more than {LARGEST_BATCH:,} would change in one transaction; "
                "add them with an import, or edit and delete them in parts"
            )
        if prune:
            self._delete(unlisted)
        else:
            self._plan.unlisted = len(unlisted)
        return self._plan

    @contextmanager
    def _blaming(self, index: int) -> Iterator[None]:
        try:
            yield
        except (ValidationError, Refused) as error:
            self._faults += [(index, reason) for reason in reasons(error)]

    def _stop_on_faults(self) -> None:
        if self._faults:
            raise FaultyEntries(self._faults)

    def _survey(self, entries: Sequence[FileEntry]) -> tuple[list[StoredResource], list[int]]:
        """The resources with a URL or key of the file, and the ids of all that no source added."""
        urls = {entry.plain["url"] for entry in entries}
        keys = {entry.plain["key"] for entry in entries} - {None}
        candidates, prunable = [], []
        for address in resources.addresses(self._connection):
            if address.url in urls or address.key in keys:
                candidates.append(address.id)
            if not address.from_source:
                prunable.append(address.id)
        return list(batches.read_resources(self._connection, candidates).values()), prunable

    def _refuse_repeated_keys(
        self, entries: Sequence[FileEntry], matched: dict[FileEntry, StoredResource]
    ) -> None:
        """Unless the resources have them already, as those of an export do."""
        first: dict[str, FileEntry] = {}
        for entry in entries:
            if (key := entry.plain["key"]) and (other := first.setdefault(key, entry)) is not entry:
                stored = [matched[each].spec_values()["key"] for each in (entry, other) if each in matched]
                if stored != [key, key]:
                    self._faults.append((entry.index, f"key: is also that of entry {other.index + 1}"))

    def _add(self, entry: FileEntry) -> None:
        given = {name: value for name, value in entry.given.items() if name in DEFAULTS}
        spec = admit(self._service, ResourceSpec.model_validate(given))
        self._note(entry, spec)
        step = step_between(None, None, spec.model_dump())
        if entry.dismissals:
            step.fields.append(Difference("dismissals", 0, len(entry.dismissals)))
        self._plan.batch.additions.append(NewResource(spec, dismissals=entry.dismissals))
        self._plan.steps.append(step)

    def _edit(self, entry: FileEntry, stored: StoredResource) -> None:
        before = stored.spec_values()
        given = {name: entry.given.get(name) for name in DEFAULTS}
        spec = merge(self._service, stored, given | entry.secrets_beside(before))
        self._note(entry, spec)
        step = step_between(stored.id, before, spec.model_dump())
        if new := self._new_dismissals(entry, stored.id, step):
            self._plan.batch.dismissals[stored.id] = new
        if step.fields:
            self._plan.batch.edits.append(PreparedEdit(stored, spec))
            self._plan.steps.append(step)
        else:
            self._plan.unchanged += 1

    def _new_dismissals(self, entry: FileEntry, key: int, step: PlannedStep) -> list[Dismissal]:
        """Those that the resource lacks, which are noted in the step. Its others stay."""
        if not entry.dismissals:
            return []
        known = [each.shapes for each in dismissals.of_resources(self._connection, [key]).get(key, ())]
        new = [each for each in entry.dismissals if each.shapes not in known]
        if len(known) + len(new) > MOST_DISMISSALS:
            raise Refused(f"dismissals: resource {key} would have over {MOST_DISMISSALS}; undo some")
        if new:
            step.fields.append(Difference("dismissals", len(known), len(known) + len(new)))
        return new

    def _note(self, entry: FileEntry, spec: ResourceSpec) -> None:
        if (other := self._identities.setdefault(spec.identity(), entry)) is not entry:
            raise Refused(f"url: entry {other.index + 1} watches it with the same filters; remove one")
        self._plan.warnings += [
            f"entry {entry.index + 1}: the file withholds {what}, which is not stored for this site; set it"
            for what in entry.lacks(spec)
        ]

    def _refuse_twins(self, replaced: set[int]) -> None:
        """`replaced` are the resources that will have an entry's identity, or be gone."""
        for identities in batches.chunks(list(self._identities)):
            for identity, key in resources.find_identities(self._connection, identities).items():
                if key not in replaced:
                    reason = (
                        f"url: resource {key}, which the file does not list, watches it with these filters"
                    )
                    self._faults.append((self._identities[identity].index, reason))

    def _delete(self, ids: Sequence[int]) -> None:
        for resource in batches.read_resources(self._connection, ids).values():
            self._plan.batch.deletions.append(resource.id)
            self._plan.steps.append(step_between(resource.id, resource.spec_values(), None))
