"""What is extracted from a resource: its text, a preview of other filters, and offered rules."""

import asyncio
from typing import Any

from gpoks.alerts.conditions import Conditions
from gpoks.application import editing
from gpoks.application.service import Service
from gpoks.compression import unpack
from gpoks.content.extract import Extraction, extract
from gpoks.content.filters import Filters
from gpoks.content.fingerprints import MISSING, fingerprint_of
from gpoks.content.product_offer import product_offers
from gpoks.content.suggest import Suggestion, Version, accept, suggest
from gpoks.errors import NotFound
from gpoks.fetching.options import RequestOptions
from gpoks.resources import FILTER_FIELDS, FilterSpec
from gpoks.storage import history
from gpoks.storage.records import StoredResource
from gpoks.worker.backend import MISSING_TYPE
from gpoks.worker.browser.offers import RequestOffer, request_offers


def _nothing_yet(resource: StoredResource) -> NotFound:
    cause = f"its last poll failed: {resource.error}" if resource.error else "poll it first"
    return NotFound(f"resource {resource.id} has no content yet; {cause}")


def latest_text(service: Service, key: int) -> str:
    for _ in range(2):  # A new baseline may replace the snapshot between the two reads.
        resource = editing.find(service, key)
        with service.database.read() as connection:
            snapshot = history.get_snapshot(connection, key, resource.version)
        if snapshot and resource.fingerprint:
            return snapshot.text
    raise _nothing_yet(resource)


async def preview(service: Service, key: int, edits: dict[str, Any]) -> Extraction:
    """What the resource's filters, with these edits, make of the last body, even if its poll failed."""
    resource = await asyncio.to_thread(editing.find, service, key)
    own = {name: value for name, value in resource.options.items() if name in FILTER_FIELDS}
    spec = FilterSpec.model_validate(
        {name: value for name, value in (own | edits).items() if value is not None}
    )
    bodies = await asyncio.to_thread(editing.latest_bodies, service, key, 1, with_rejected=True)
    if not bodies:
        raise _nothing_yet(resource)
    body, limit = bodies[0], service.settings.max_body
    if body.content_type == MISSING_TYPE:
        return Extraction(MISSING, fingerprint_of(MISSING), "text", None)
    return await service.worker.parsers.call(
        extract,
        unpack(body.body),
        body.content_type,
        spec.filters(),
        body.url,
        explain=True,
        limit=limit,
        previous_value=resource.value,
    )


def _request_offers(resource: StoredResource) -> list[RequestOffer]:
    # A shell without any text fails its poll, and then only the error says so.
    needs_browser = resource.needs_browser or "set browser" in (resource.error or "")
    found = request_offers(resource.pick(RequestOptions), resource.body_hash, needs_browser)
    # The whole of a JSON response is no value, so these conditions would never be met again.
    return [offer for offer in found if not (offer.field == "url" and resource.pick(Conditions).awaits_value)]


async def _offers_for(service: Service, resource: StoredResource) -> list[RequestOffer | Suggestion]:
    bodies = await asyncio.to_thread(editing.latest_bodies, service, resource.id)
    versions = [Version(unpack(body.body), body.content_type, body.url) for body in bodies]
    parsers, filters = service.worker.parsers, resource.pick(Filters)
    products = await parsers.call(product_offers, versions[-1], filters) if versions else []
    rules = await parsers.call(suggest, versions, filters) if len(versions) > 1 else []
    return [*_request_offers(resource), *products, *rules]


async def offers(service: Service, key: int) -> list[RequestOffer | Suggestion]:
    return await _offers_for(service, await asyncio.to_thread(editing.find, service, key))


async def accept_offer(service: Service, key: int, offer_id: str) -> StoredResource:
    resource = await asyncio.to_thread(editing.find, service, key)
    for offer in await _offers_for(service, resource):
        if offer.id != offer_id:
            continue
        if isinstance(offer, RequestOffer):
            return await editing.edit(service, key, offer.changes)
        value = getattr(accept(resource.pick(Filters), offer), offer.field)
        return await editing.edit(service, key, {offer.field: value})
    raise NotFound("this rule is not on offer; list the suggestions again")
