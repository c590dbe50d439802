"""Adding and editing resources, whichever way the request came."""

import asyncio
from typing import Any
from weakref import WeakValueDictionary

from gpoks.application import writers
from gpoks.application.service import Service
from gpoks.compression import pack, unpack
from gpoks.content.extract import Extraction, extract
from gpoks.content.filters import Filters
from gpoks.errors import NotFound, PollError
from gpoks.errors import Refused as Refused
from gpoks.fetching.options import RequestOptions
from gpoks.fetching.urls import split_credentials
from gpoks.options import pick
from gpoks.polling.decide import NO_FAILURE, NO_VALIDATORS
from gpoks.resources import FILTER_FIELDS, SECRETS, NewResource, ResourceSpec, identity_of
from gpoks.storage import history, resources, versions
from gpoks.storage.records import Body, StoredResource

_ATTEMPTS = 5
_NO_BASELINE = {"fingerprint": None, "known_at": None}
# Edits of one resource queue here, so that only polls and other replicas can make one start again.
_queues: WeakValueDictionary[tuple[Service, int], asyncio.Lock] = WeakValueDictionary()


class Missing(NotFound):
    def __init__(self, key: int) -> None:
        super().__init__(f"there is no resource {key}")


class Duplicate(Exception):
    def __init__(self, existing: int | None) -> None:
        super().__init__(f"resource {existing} already watches this URL with these filters")
        self.existing = existing


class Contended(Exception):
    def __init__(self) -> None:
        super().__init__("the resource is being edited by other requests; try again")


def admit(service: Service, spec: ResourceSpec) -> ResourceSpec:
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


def latest_bodies(service: Service, key: int, limit: int | None = None) -> list[Body]:
    with service.database.read() as connection:
        return history.latest_bodies(connection, key, limit)


async def read_body(service: Service, body: Body, filters: Filters, explain: bool = False) -> Extraction:
    return await service.worker.parsers.call(
        extract, unpack(body.body), body.content_type, filters, body.url, explain=explain
    )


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
            if spec.url == seen.url and spec.filter_values() != _filter_values(seen) and attempt < _ATTEMPTS:
                baseline = await _new_baseline(service, key, spec.filters())
            if edited := await writers.write(service, _store, service, seen, spec, baseline):
                service.loop.nudge()
                return edited
    raise Contended


def _merge(service: Service, old: StoredResource, changes: dict[str, Any]) -> ResourceSpec:
    values = old.spec_values() | changes
    if isinstance(values["url"], str) and _origin(values["url"]) != _origin(old.url):
        # Otherwise an edit could send the secrets to a server of one's own.
        values |= {name: None for name in SECRETS if name not in changes}
    spec = ResourceSpec.model_validate({name: value for name, value in values.items() if value is not None})
    return spec if spec.url == old.url else admit(service, spec)


def _origin(url: str) -> list[str]:
    return url.strip().lower().replace("?", "/").replace("#", "/").split("/")[:3]


async def _new_baseline(service: Service, key: int, filters: Filters) -> tuple[Body, Extraction] | None:
    for body in await asyncio.to_thread(latest_bodies, service, key, 1):
        try:
            return body, await read_body(service, body, filters)
        except PollError:
            break  # The filters may suit a newer version of the page; the next poll will tell.
    return None


def _store(
    service: Service, seen: StoredResource, spec: ResourceSpec, baseline: tuple[Body, Extraction] | None
) -> StoredResource | None:
    """None if the resource is no longer what the edit was worked out from."""
    with service.database.write() as connection:
        if spec.identity() != identity_of(seen.spec_values()):
            resources.lock_identities(connection)
        old = resources.get(connection, seen.id, lock=True)
        if old is None:
            raise Missing(seen.id)
        if old.spec_values() != seen.spec_values() or (baseline and old.known_at and _body_moved(old, seen)):
            return None
        if (
            twin := resources.find_identities(connection, [spec.identity()]).get(spec.identity(), old.id)
        ) != old.id:
            raise Duplicate(twin)
        values = _consequences(old, spec)
        if spec.url != old.url:
            versions.drop_bodies(connection, old)
        elif baseline:
            body, extraction = baseline
            text = pack(extraction.text.encode())
            values |= {
                "version": versions.replace_baseline(connection, old, service.clock.now(), text, body),
                "fingerprint": extraction.fingerprint,
                "known_at": old.known_at,
            }
        resources.replace(connection, old, spec, values)
        return resources.get(connection, old.id)


def _filter_values(resource: StoredResource) -> dict[str, Any]:
    return {name: value for name, value in resource.options.items() if name in FILTER_FIELDS}


def _body_moved(old: StoredResource, seen: StoredResource) -> bool:
    return (old.version, old.body_hash) != (seen.version, seen.body_hash)


def _consequences(old: StoredResource, spec: ResourceSpec) -> dict[str, Any]:
    """An edit of what is fetched voids any poll in flight, and lifts the back-off."""
    watched = (spec.url, spec.filter_values()) != (old.url, _filter_values(old))
    if not watched and pick(RequestOptions, spec.model_dump()) == old.pick(RequestOptions):
        return {}
    values = {"revision": old.revision + 1, **NO_VALIDATORS, **NO_FAILURE}
    if old.health != "ok":
        values |= {"error": old.error, "error_kind": old.error_kind}
    return values | {"recent": 0, **_NO_BASELINE} if watched else values
