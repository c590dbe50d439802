"""Offering the sitemaps that robots.txt names, for hosts with many resources."""

import asyncio
from typing import NamedTuple
from weakref import WeakKeyDictionary

from gpoks.application.service import Service
from gpoks.compression import unpack
from gpoks.content.listings import Listing
from gpoks.fetching.urls import target_of
from gpoks.polling.decide import AS_LISTING
from gpoks.storage import hints, sources
from gpoks.worker.jobs import Job
from gpoks.worker.outcomes import Parsed

MANY = 20  # resources
_MOST_HOSTS, _MOST_OF_A_HOST = 10, 5
# Seconds until a host is asked again, after an answer and after none.
_KEEP_NAMED, _KEEP_FAILURE = 86_400.0, 600.0


class SitemapOffer(NamedTuple):
    host: str
    resources: int
    url: str


class _Named(NamedTuple):
    sitemaps: list[str]
    good_until: float


_known: WeakKeyDictionary[Service, dict[str, _Named]] = WeakKeyDictionary()
_asking: WeakKeyDictionary[Service, asyncio.Lock] = WeakKeyDictionary()


async def offers(service: Service) -> list[SitemapOffer]:
    async with _asking.setdefault(service, asyncio.Lock()):
        crowded, taken = await asyncio.to_thread(_crowded_hosts, service)
        origins = [target_of(url).origin for _, _, url in crowded]
        named = await asyncio.gather(*(_named_by(service, origin) for origin in origins))
        _known[service] = dict(zip(origins, named, strict=True))
    return [
        SitemapOffer(host, count, url)
        for (host, count, _), each in zip(crowded, named, strict=True)
        for url in each.sitemaps[:_MOST_OF_A_HOST]
        if url not in taken
    ]


def _crowded_hosts(service: Service) -> tuple[list[tuple[str, int, str]], set[str]]:
    """Those without a source, and the URLs of all sources."""
    with service.database.read() as connection:
        hosts = sources.hosts_by_url(connection)
        served = set(hosts.values())
        crowded = hints.crowded_hosts(connection, MANY, _MOST_HOSTS + len(served))
    return [each for each in crowded if each[0] not in served][:_MOST_HOSTS], set(hosts)


async def _named_by(service: Service, origin: str) -> _Named:
    now = service.clock.monotonic()
    if (known := _known.get(service, {}).get(origin)) and now < known.good_until:
        return known
    # robots.txt does not rule over itself.
    outcome = await service.worker.run(Job(0, 0, f"{origin}/robots.txt", AS_LISTING, ignore_robots=True))
    if isinstance(outcome.result, Parsed) and outcome.result.text:
        listing = Listing.of_text(unpack(outcome.result.text).decode())
        return _Named(list(listing.dates) if listing.kind == "index" else [], now + _KEEP_NAMED)
    answered = outcome.status is not None and outcome.status < 500
    return _Named([], now + (_KEEP_NAMED if answered else _KEEP_FAILURE))
