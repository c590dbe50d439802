"""Hints from outside, and the trust that each host's hints have earned."""

import asyncio
from contextlib import suppress
from typing import NamedTuple

from gpoks.allocation import Trust
from gpoks.application import writers
from gpoks.application.service import Service
from gpoks.errors import Refused
from gpoks.storage import hints
from gpoks.storage.url_keys import url_key


class Heard(NamedTuple):
    known: int  # URLs
    unknown: int
    resources: int  # one URL may be watched in several ways


async def hint(service: Service, urls: list[str]) -> Heard:
    """Tell the coordinator, in whichever process it runs, that these pages may have changed."""
    ids, heard = await asyncio.to_thread(_match, service, urls)
    if ids:
        await writers.transact(service, lambda connection: hints.post(connection, ids))
        service.loop.nudge()
    return heard


def _match(service: Service, urls: list[str]) -> tuple[list[int], Heard]:
    distinct, keys = dict.fromkeys(urls), []
    for url in distinct:
        with suppress(ValueError):  # One bad line in a deploy hook's list should not lose the others.
            keys.append(url_key(url))
    if urls and not keys:
        raise Refused("urls: none is an absolute http:// or https:// URL, such as https://example.com/page")
    with service.database.read() as connection:
        matches = hints.match(connection, set(keys))
    watched = {match.url_key for match in matches}
    known = sum(key in watched for key in keys)
    return [match.resource_id for match in matches], Heard(known, len(distinct) - known, len(matches))


def list_trust(service: Service, limit: int, after: str | None) -> list[tuple[str, Trust | None]]:
    """By host. None stands for trust that the allocator has dropped."""
    with service.database.read() as connection:
        hosts = hints.hinting_hosts(connection, limit, after)
    with service.plan() as plan:
        return [(host, plan.allocator.trust(host)) for host in hosts]
