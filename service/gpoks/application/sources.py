"""Adding, editing and looking at sources."""

import asyncio
import time
from collections.abc import Sequence
from typing import Any, NamedTuple

from sqlalchemy import Connection

from gpoks.allocation import Trust
from gpoks.application import editing, writers
from gpoks.application.polls import StillQueued
from gpoks.application.service import Service
from gpoks.errors import Conflict, NotFound, Refused
from gpoks.fetching.urls import split_credentials
from gpoks.polling.failures import NO_FAILURE, NO_VALIDATORS
from gpoks.resources import SourceSpec
from gpoks.storage import listed_urls, schedule, sources
from gpoks.storage.database import lock_until_commit
from gpoks.storage.source_records import StoredSource

# An edit of these bears on what a listing leads to, so it is read afresh.
_CALL_FOR_A_READING = "add", "pattern", "limit", "any_host", "ignore_robots"
_MOST_WARNINGS = 5


class Overview(NamedTuple):
    """A source, with figures that include the sitemaps beneath it."""

    source: StoredSource
    warnings: list[str]
    listed: int
    watched: int
    added: int
    sitemaps: int
    hints: int
    polls: int
    polls_per_second: float | None
    trust: Trust | None


def _missing(key: int) -> NotFound:
    return NotFound(f"there is no source {key}")


def _options(service: Service, spec: SourceSpec) -> dict[str, Any]:
    """What is stored of it besides its URL. Raises Refused if it could never work."""
    if split_credentials(spec.url)[0] != spec.url:
        raise Refused("url: a source is read without credentials; remove the user name and password")
    editing.admit(service, spec.page(spec.url))
    return spec.model_dump(exclude={"url"}, exclude_defaults=True)


async def add(service: Service, spec: SourceSpec) -> int:
    options = _options(service, spec)

    def store(connection: Connection) -> int:
        lock_until_commit(connection, "identities")
        if (existing := sources.find(connection, spec.url)) is not None:
            raise Conflict(f"source {existing} already reads this URL")
        return sources.create(connection, spec.url, options, service.clock.now())

    key = await writers.transact(service, store)
    service.loop.nudge()
    return key


def _family_to_edit(connection: Connection, key: int) -> list[StoredSource]:
    if (source := sources.get_locked(connection, key)) is None:
        raise _missing(key)
    if source.root_id:
        raise Conflict(
            f"source {key} follows the index that lists it; edit or delete source {source.root_id}"
        )
    return sources.family(connection, key)


async def edit(service: Service, key: int, changes: dict[str, Any]) -> None:
    """Set some fields; None puts a field back to its default."""

    def store(connection: Connection) -> None:
        family = _family_to_edit(connection, key)
        old = family[0].spec
        merged = old.model_dump() | changes
        spec = SourceSpec.model_validate({name: value for name, value in merged.items() if value is not None})
        if spec.url != old.url:
            raise Refused("url: cannot be changed; add a source for the new URL, and delete this one")
        options = _options(service, spec)
        read_afresh = any(getattr(spec, name) != getattr(old, name) for name in _CALL_FOR_A_READING)
        for member in family:
            values: dict[str, Any] = {"options": options}
            if read_afresh:
                values |= {"revision": member.revision + 1, "fingerprint": None, "warning": None}
                values |= (
                    NO_VALIDATORS | NO_FAILURE | {"error": member.error, "error_kind": member.error_kind}
                )
            sources.set_columns(connection, member.id, values)
        sources.announce(connection, [member.id for member in family])

    await writers.transact(service, store)
    service.loop.nudge()


async def remove(service: Service, key: int) -> None:
    """The resources that it added stay."""

    def store(connection: Connection) -> None:
        sources.remove(connection, [member.id for member in _family_to_edit(connection, key)])

    await writers.transact(service, store)
    service.loop.nudge()


async def poll_now(service: Service, key: int) -> None:
    """Ask the coordinator for a reading, and wait until that is stored."""

    def ask(connection: Connection) -> int:
        if (source := sources.get_locked(connection, key)) is None:
            raise _missing(key)
        return schedule.request_poll(connection, source.key, service.clock.now())

    def is_answered() -> bool:
        with service.database.read() as connection:
            if (result := schedule.request_result(connection, request)) is None:
                raise _missing(key)
        return bool(result)

    request = await writers.transact(service, ask)
    service.loop.nudge(at_once=True)
    began, patience = time.monotonic(), 3 * (service.settings.timeout + service.settings.parse_timeout) + 30
    while not await asyncio.to_thread(is_answered):
        if (waited := time.monotonic() - began) > patience:
            cause = service.loop.problem or "it is waiting for its host or for a worker"
            raise StillQueued(f"the poll is still queued: {cause}")
        await asyncio.sleep(min(0.005 + waited / 5, 0.25))


def find(service: Service, key: int) -> Overview:
    with service.database.read() as connection:
        if (source := sources.get(connection, key)) is None:
            raise _missing(key)
    return _overviews(service, [source])[0]


def list_sources(service: Service, limit: int, after: int | None, parent: int | None) -> list[Overview]:
    with service.database.read() as connection:
        found = sources.page(connection, limit, after, parent)
    return _overviews(service, found)


def _overviews(service: Service, found: Sequence[StoredSource]) -> list[Overview]:
    with service.database.read() as connection:
        families = {root: sources.family(connection, root) for root in {each.family for each in found}}
        trees = [sources.with_descendants(families[each.family], [each.id]) or [each] for each in found]
        overviews = [_stored_figures(connection, tree) for tree in trees]
    with service.plan() as plan:
        allocator, now = plan.allocator, service.clock.now()
        for place, tree in enumerate(trees):
            estimates = allocator.estimate([each.key for each in tree if each.key in allocator], now)
            overviews[place] = overviews[place]._replace(
                polls_per_second=sum(each.polls_per_second for each in estimates) if estimates else None,
                trust=allocator.trust(tree[0].host),
            )
    return overviews


def _stored_figures(connection: Connection, tree: list[StoredSource]) -> Overview:
    source, *beneath = tree
    warnings = [source.warning] if source.warning else []
    warnings += [f"{each.url}: {trouble}" for each in beneath if (trouble := each.error or each.warning)]
    return Overview(
        source,
        warnings[:_MOST_WARNINGS],
        listed=sum(each.listed for each in tree if each.kind != "index"),
        watched=listed_urls.count_watched(connection, [each.id for each in tree]),
        added=listed_urls.count_added(connection, source.id),
        sitemaps=len(beneath),
        hints=sum(each.hints for each in tree),
        polls=sum(each.polls for each in tree),
        polls_per_second=None,
        trust=None,
    )
