"""Watching a whole site: adding the URLs that its source lists."""

from collections.abc import Mapping, Sequence

from sqlalchemy import Connection

from gpoks.polling.sources.differences import Entry, keyed
from gpoks.polling.sources.scope import Scope
from gpoks.resources import NewResource
from gpoks.storage import hints, listed_urls, resources
from gpoks.storage.source_records import StoredSource


def add_pages(
    connection: Connection,
    root: StoredSource,
    scope: Scope,
    urls: Sequence[str],
    dates: Mapping[str, float | None],
    now: float,
) -> str | None:
    """Add those that are in scope and have never been watched, newest first. Returns any warning."""
    spec, matching = root.spec, list(filter(scope.matches, urls))
    entries = keyed(Entry(url, dates[url]) for url in matching if scope.may_fetch(url))
    if matching and not entries and len(urls) == len(dates):
        if any(map(scope.is_elsewhere, matching)):
            return "none of its URLs is added, since they are on another host; set any_host to allow that"
        return "none of its URLs is added, since none may be fetched; see GPOKS_ALLOW_PRIVATE"
    fresh = entries.keys() - listed_urls.adopted_among(connection, root.id, entries)
    watched = {page.url_key for page in hints.match(connection, fresh)}
    waiting = sorted(fresh - watched, key=lambda key: (-(entries[key].date or 0), entries[key].url))
    room = max(spec.limit - listed_urls.count_added(connection, root.id), 0)
    if chosen := waiting[:room]:
        resources.create(connection, [NewResource(spec.page(entries[key].url)) for key in chosen], now)
    added = {page.url_key: page.resource_id for page in hints.match(connection, chosen)}
    listed_urls.adopt(connection, root.id, dict.fromkeys(watched) | added)
    if len(waiting) > room:
        return (
            f"{len(waiting) - room:,} of its URLs are not watched, since its limit of {spec.limit:,} is "
            "reached; raise the limit or narrow the pattern"
        )
    return None
