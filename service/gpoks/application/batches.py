"""Storing additions, edits and deletions of resources in one transaction: all of them, or none."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, TypeVar

from sqlalchemy import Connection

from gpoks.alerts.noise import Dismissal
from gpoks.application.edits import PreparedEdit
from gpoks.application.service import Service
from gpoks.errors import NotFound
from gpoks.resources import NewResource
from gpoks.storage import dismissals, resources
from gpoks.storage.records import StoredResource

T = TypeVar("T")

LARGEST_BATCH = 50_000  # resources; no poll is stored while its transaction lasts
_CHUNK = 1000  # ids in one statement


class Missing(NotFound):
    def __init__(self, key: int) -> None:
        super().__init__(f"there is no resource {key}")


class Duplicate(Exception):
    def __init__(self, existing: int | None, edited: int | None = None) -> None:
        whose = f"the URL and filters that resource {edited} would have" if edited else None
        super().__init__(f"resource {existing} already watches {whose or 'this URL with these filters'}")
        self.existing = existing


class Outdated(Exception):
    """A resource has changed since its edit was worked out. Nothing was stored."""


@dataclass(slots=True)
class Batch:
    additions: list[NewResource] = field(default_factory=list)
    edits: list[PreparedEdit] = field(default_factory=list)
    deletions: list[int] = field(default_factory=list)
    dismissals: dict[int, list[Dismissal]] = field(default_factory=dict)  # to add to edited resources
    added: list[int] = field(default_factory=list)  # once stored, the id of each addition


def chunks(items: Sequence[T]) -> Iterator[Sequence[T]]:
    return (items[start : start + _CHUNK] for start in range(0, len(items), _CHUNK))


def read_resources(
    connection: Connection, ids: Sequence[int], lock: bool = False
) -> dict[int, StoredResource]:
    """Those that exist."""
    found: dict[int, StoredResource] = {}
    for chunk in chunks(sorted(ids)):
        found |= resources.get_many(connection, chunk, lock)
    return found


def store(service: Service, batch: Batch, insist: bool) -> None:
    """With `insist`, an edit whose body a poll has replaced meanwhile is stored without its baseline."""
    moving = [edit for edit in batch.edits if edit.changes_identity]
    with service.database.write() as connection:
        if moving or batch.additions:
            resources.lock_identities(connection)
        ids = [edit.seen.id for edit in batch.edits] + batch.deletions
        current = read_resources(connection, ids, lock=True)
        for edit in batch.edits:
            _check_current(edit, current.get(edit.seen.id), insist)
        for deletions in chunks(batch.deletions):
            resources.remove_many(connection, deletions)
        resources.release_identities(connection, [edit.seen.id for edit in moving])
        _refuse_duplicates(connection, moving, name_edited=len(batch.edits) > 1)
        for edits in chunks(batch.edits):
            edited: list[tuple[StoredResource, dict[str, Any]]] = []
            for edit in edits:
                old = current[edit.seen.id]
                edited.append((old, edit.columns | edit.follow_through(service, connection, old)))
            resources.replace_many(connection, edited)
        for key, new in batch.dismissals.items():
            dismissals.add(connection, key, new, service.clock.now())
        batch.added = _add(connection, batch.additions, service.clock.now())
    service.loop.nudge()


def _check_current(edit: PreparedEdit, current: StoredResource | None, insist: bool) -> None:
    if current is None or current.spec_values() != edit.seen.spec_values():
        raise Outdated
    if edit.baseline and current.known_at and edit.body_differs(current):
        if not insist:
            raise Outdated
        edit.baseline = None


def _refuse_duplicates(connection: Connection, moving: Sequence[PreparedEdit], name_edited: bool) -> None:
    owners: dict[str, int] = {}
    for identities in chunks([edit.columns["identity"] for edit in moving]):
        owners |= resources.find_identities(connection, identities)
    for edit in moving:
        if (owner := owners.setdefault(edit.columns["identity"], edit.seen.id)) != edit.seen.id:
            raise Duplicate(owner, edit.seen.id if name_edited else None)


def _add(connection: Connection, additions: Sequence[NewResource], now: float) -> list[int]:
    added = []
    for chunk in chunks(additions):
        if len(resources.create(connection, chunk, now)) < len(chunk):
            raise Outdated  # Another request has added one of them.
        identities = [new.spec.identity() for new in chunk]
        ids = resources.find_identities(connection, identities)
        added += [ids[identity] for identity in identities]
    return added
