"""Adding and editing resources, whichever way the request came."""

import asyncio
from typing import Any
from weakref import WeakValueDictionary

from gpoks.application import writers
from gpoks.application.service import Service
from gpoks.content.filters import Filters
from gpoks.content.patterns import check_can_match
from gpoks.errors import Conflict, NotFound, PollError
from gpoks.errors import Refused as Refused
from gpoks.fetching.options import RequestOptions
from gpoks.fetching.urls import same_origin, split_credentials
from gpoks.options import pick
from gpoks.polling.failures import NO_FAILURE, NO_VALIDATORS
from gpoks.polling.rereading import reread, store_as_baseline
from gpoks.resources import SECRETS, NewResource, ResourceSpec, filters_of, identity_of
from gpoks.storage import history, past, resources, versions
from gpoks.storage.records import Body, Memory, StoredResource
from gpoks.worker.page import Reading

_ATTEMPTS = 5
_NO_BASELINE = dict.fromkeys(["fingerprint", "known_at"])
_ANOTHER_PAGE = {"title": None, "warning": None, "needs_browser": False}
_NO_VALUE = dict.fromkeys(["value", "currency", "in_stock"])
# Edits of one resource queue here, so that only polls and other replicas can make one start again.
_queues: WeakValueDictionary[tuple[Service, int], asyncio.Lock] = WeakValueDictionary()


class Missing(NotFound):
    def __init__(self, key: int) -> None:
        super().__init__(f"there is no resource {key}")


class Duplicate(Exception):
    def __init__(self, existing: int | None) -> None:
        super().__init__(f"resource {existing} already watches this URL with these filters")
        self.existing = existing


class Contended(Conflict):
    def __init__(self) -> None:
        super().__init__("the resource is being edited by other requests; try again")


def admit(service: Service, spec: ResourceSpec) -> ResourceSpec:
    """A new resource as it is to be stored. Raises Refused if it could never work."""
    if spec.model_fields_set & {"ignore", "keep"}:
        _refuse_dead_patterns(spec.filters(), Filters())
    return _admit_url(service, spec)


def _refuse_dead_patterns(new: Filters, old: Filters) -> None:
    """Only new ones: a pattern that was stored before this check must not block other edits."""
    for name in "ignore", "keep":
        for pattern in set(getattr(new, name)).difference(getattr(old, name)):
            try:
                check_can_match(pattern)
            except ValueError as error:
                raise Refused(f"{name}: {error}") from None


def _admit_url(service: Service, spec: ResourceSpec) -> ResourceSpec:
    """Refuse a URL that could never be fetched, and move its password among the secret headers."""
    url, credentials = split_credentials(spec.url)
    try:
        service.guard.check_url(url)
    except PollError as error:
        raise Refused(f"url: {error}") from None
    if url == spec.url:
        return spec
    headers = pick(RequestOptions, spec.model_dump()).headers
    others = {name: value for name, value in headers.items() if name.lower() != "authorization"}
    return spec.model_copy(update={"url": url, "headers": others | credentials if credentials else headers})


def add(service: Service, spec: ResourceSpec) -> StoredResource:
    spec = admit(service, spec)
    with service.database.write() as connection:
        created = resources.create(connection, [NewResource(spec)], service.clock.now())
        resource = resources.get(connection, created[0]) if created else None
        if resource is None:
            raise Duplicate(resources.find_identities(connection, [spec.identity()]).get(spec.identity()))
    service.loop.nudge()
    return resource


def find(service: Service, key: int) -> StoredResource:
    with service.database.read() as connection:
        resource = resources.get(connection, key)
    if resource is None:
        raise Missing(key)
    return resource


async def remove(service: Service, key: int) -> None:
    if not await writers.transact(service, lambda connection: resources.remove(connection, key)):
        raise Missing(key)
    service.loop.nudge()


def latest_bodies(
    service: Service, key: int, limit: int | None = None, with_rejected: bool = False
) -> list[Body]:
    with service.database.read() as connection:
        return history.latest_bodies(connection, key, limit, with_rejected)


async def read_body(service: Service, body: Body, filters: Filters) -> Reading | None:
    return await reread(service.worker.parsers, body, filters, service.settings.max_body)


async def edit(service: Service, key: int, changes: dict[str, Any]) -> StoredResource:
    """Set some fields of a resource; None puts a field back to its default.

    New filters are applied to the last body fetched, and the result is the new baseline. So the edit
    shows at once and is no change, while a real change since that fetch is still found. Parsing cannot
    wait inside a transaction, so the edit is repeated if the resource moved on meanwhile.
    """
    async with _queues.setdefault((service, key), asyncio.Lock()):
        for attempt in range(1, _ATTEMPTS + 1):
            seen = await asyncio.to_thread(find, service, key)
            spec = await asyncio.to_thread(_merge, service, seen, changes)
            baseline = None
            if spec.url == seen.url and _filters_differ(seen, spec) and attempt < _ATTEMPTS:
                # If they do not suit that body, they may suit a newer one; the next poll will tell.
                for body in await asyncio.to_thread(latest_bodies, service, key, 1):
                    baseline = await read_body(service, body, spec.filters())
            if edited := await writers.write(service, _store, service, seen, spec, baseline):
                service.loop.nudge()
                return edited
    raise Contended


def _merge(service: Service, old: StoredResource, changes: dict[str, Any]) -> ResourceSpec:
    values = old.spec_values() | changes
    if (
        isinstance(values["url"], str)
        and values["url"] != old.url
        and not same_origin(values["url"], old.url)
    ):
        # Otherwise an edit could send the secrets to a server of one's own.
        values |= {name: None for name in SECRETS if name not in changes}
    spec = ResourceSpec.model_validate({name: value for name, value in values.items() if value is not None})
    _refuse_dead_patterns(spec.filters(), old.filters())
    return spec if spec.url == old.url else _admit_url(service, spec)


def _store(
    service: Service, seen: StoredResource, spec: ResourceSpec, baseline: Reading | None
) -> StoredResource | None:
    """None if the resource is no longer what the edit was worked out from."""
    identity = spec.identity()
    with service.database.write() as connection:
        if identity != identity_of(seen.spec_values()):
            resources.lock_identities(connection)
        old = resources.get(connection, seen.id, lock=True)
        if old is None:
            raise Missing(seen.id)
        if old.spec_values() != seen.spec_values() or (baseline and old.known_at and _body_moved(old, seen)):
            return None
        if (twin := resources.find_identities(connection, [identity]).get(identity, old.id)) != old.id:
            raise Duplicate(twin)
        values = _consequences(old, spec)
        if spec.url != old.url:
            versions.drop_bodies(connection, old)
            values |= (
                _ANOTHER_PAGE
                | _NO_VALUE
                | {"memory": _memory_for_another_page(past.memory_of(connection, old.id))}
            )
        elif baseline:
            values |= store_as_baseline(
                connection, old, baseline, service.clock.now(), service.settings.keep_values
            )
            values["known_at"] = old.known_at
        elif "fingerprint" in values:
            values |= _NO_VALUE
        resources.replace(connection, old, spec, values)
        return resources.get(connection, old.id)


def _memory_for_another_page(memory: Memory) -> Memory:
    """A change that waits for its confirmation is still told of."""
    return Memory(unconfirmed=memory["unconfirmed"]) if "unconfirmed" in memory else Memory()


def _filters_differ(old: StoredResource, spec: ResourceSpec) -> bool:
    return pick(Filters, spec.model_dump()) != old.pick(Filters)


def _body_moved(old: StoredResource, seen: StoredResource) -> bool:
    return (old.version, old.body_hash) != (seen.version, seen.body_hash)


def _consequences(old: StoredResource, spec: ResourceSpec) -> dict[str, Any]:
    """An edit of what is fetched or how it is read voids any poll in flight, and lifts the back-off."""
    new = spec.model_dump()
    watches_other_text = spec.url != old.url or _filters_differ(old, spec)
    same_job = (filters_of(new), pick(RequestOptions, new)) == (old.filters(), old.pick(RequestOptions))
    if same_job and not watches_other_text:
        return {}
    values = {"revision": old.revision + 1, **NO_VALIDATORS, **NO_FAILURE}
    if old.health != "ok":
        values |= {"error": old.error, "error_kind": old.error_kind}
    return values | {"recent": 0, **_NO_BASELINE} if watches_other_text else values
