"""Picking a part of a resource's stored body by pointing at it."""

import asyncio
from hashlib import sha256

from gpoks.application import editing
from gpoks.application.service import Service
from gpoks.compression import unpack
from gpoks.content.filters import Filters
from gpoks.content.picking import picker
from gpoks.content.picking.outline import PickableOutline
from gpoks.content.suggest import Version
from gpoks.errors import Conflict, NotFound
from gpoks.worker.backend import MISSING_TYPE

_MOST_BODIES = 6
_MOST_EARLIER_BYTES = 4_000_000  # They are parsed again for each pick.


def _stored(service: Service, key: int) -> tuple[Filters, dict[str, Version]]:
    """The resource's filters, and its latest bodies by their names, newest first."""
    resource = editing.find(service, key)
    versions: dict[str, Version] = {}
    for body in reversed(editing.latest_bodies(service, key, _MOST_BODIES, with_rejected=True)):
        if body.content_type != MISSING_TYPE:
            content = unpack(body.body)
            versions.setdefault(
                sha256(content).hexdigest()[:16], Version(content, body.content_type, body.url)
            )
    if not versions:
        cause = f"its last poll failed: {resource.error}" if resource.error else "poll it first"
        raise NotFound(f"resource {key} has no content yet; {cause}")
    return resource.pick(Filters), versions


async def outline(service: Service, key: int) -> tuple[str, PickableOutline]:
    """The name of the newest body, even if its poll failed, and its outline."""
    filters, versions = await asyncio.to_thread(_stored, service, key)
    name, version = next(iter(versions.items()))
    return name, await service.worker.parsers.call(
        picker.outline, version, filters, service.settings.max_body
    )


async def pick(service: Service, key: int, body: str, part: int, *, alike: bool) -> picker.Pick:
    """`body` names the outline's body, since a poll may have stored a newer one while the user looked."""
    filters, versions = await asyncio.to_thread(_stored, service, key)
    if (version := versions.pop(body, None)) is None:
        raise Conflict("the page has changed since its outline was read; read it again")
    others, room = [], _MOST_EARLIER_BYTES
    for other in versions.values():
        if (room := room - len(other.body)) >= 0:
            others.append(other)
    return await service.worker.parsers.call(
        picker.pick, version, part, filters, others, alike=alike, limit=service.settings.max_body
    )
