"""Editing and deleting many resources at once: all of them, or none."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from pydantic import ValidationError

from gpoks.application import batches, editing
from gpoks.application.admission import merge, reasons
from gpoks.application.batches import LARGEST_BATCH, Batch, Missing
from gpoks.application.edits import PreparedEdit
from gpoks.application.service import Service
from gpoks.errors import Refused
from gpoks.storage import resources
from gpoks.storage.records import StoredResource


@dataclass(frozen=True, slots=True)
class Selection:
    """These ids, or if there are none, whatever passes the filters of `storage.resources.page`."""

    ids: Sequence[int] | None = None
    filters: dict[str, Any] = field(default_factory=dict)


class Edited(NamedTuple):
    matched: int
    changed: int


async def edit(
    service: Service,
    selection: Selection,
    changes: dict[str, Any],
    add_tags: Sequence[str] = (),
    remove_tags: Sequence[str] = (),
) -> Edited:
    """Each resource is edited as `editing.edit` would do it."""
    matched = 0

    def plan() -> Batch:
        nonlocal matched
        matched = len(selected := _select(service, selection))
        if changes.get("key") is not None and matched > 1:
            raise Refused("key: names one resource, so it cannot be set on several")
        edits = (_edit(service, seen, changes, add_tags, remove_tags) for seen in selected)
        return Batch(edits=[each for each in edits if each.changes_anything])

    batch = await editing.carry_out(service, plan)
    return Edited(matched, len(batch.edits))


async def remove(service: Service, selection: Selection) -> int:
    def plan() -> Batch:
        return Batch(deletions=[resource.id for resource in _select(service, selection)])

    return len((await editing.carry_out(service, plan)).deletions)


def _select(service: Service, selection: Selection) -> list[StoredResource]:
    with service.database.read() as connection:
        ids = selection.ids
        if ids is None:
            ids = resources.matching_ids(connection, LARGEST_BATCH + 1, **selection.filters)
        if len(ids) > LARGEST_BATCH:
            raise Refused(f"ids: more than {LARGEST_BATCH:,} resources are selected; take fewer at a time")
        found = batches.read_resources(connection, ids)
    for key in selection.ids or ():
        if key not in found:
            raise Missing(key)
    return list(found.values())


def _edit(
    service: Service,
    seen: StoredResource,
    changes: dict[str, Any],
    add_tags: Sequence[str],
    remove_tags: Sequence[str],
) -> PreparedEdit:
    if add_tags or remove_tags:
        changes = changes | {"tags": [tag for tag in (*seen.tags, *add_tags) if tag not in remove_tags]}
    try:
        return PreparedEdit(seen, merge(service, seen, changes))
    except (ValidationError, Refused) as error:
        raise Refused(f"{reasons(error)[0]} (resource {seen.id}; nothing was edited)") from None
