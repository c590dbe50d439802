"""Watching a whole site: adding the URLs that its source lists."""

from collections.abc import Mapping, Sequence
from itertools import islice

from sqlalchemy import Connection

from gpoks.polling.sources.differences import ListedEntry, keyed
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
    if matching and len(urls) == len(dates) and not any(map(scope.may_fetch, matching)):
        if any(map(scope.is_elsewhere, matching)):
            return "none of its URLs is added, since they are on another host; set any_host to allow that"
        return "none of its URLs is added, since none may be fetched; see GPOKS_ALLOW_PRIVATE"
    entries = keyed(ListedEntry(url, dates[url]) for url in matching)
    fresh = entries.keys() - listed_urls.adopted_among(connection, root.id, entries)
    watched = {page.url_key for page in hints.match(connection, fresh)}
    ordered = sorted(fresh - watched, key=lambda key: (-(entries[key].date or 0), entries[key].url))
    room = room_left(connection, root)
    # Checking a URL is slow, so no more are checked than it takes to tell that there are too many.
    waiting = list(islice((key for key in ordered if scope.may_fetch(entries[key].url)), room + 1))
    if chosen := waiting[:room]:
        resources.create(connection, [NewResource(spec.page(entries[key].url)) for key in chosen], now)
    added = {page.url_key: page.resource_id for page in hints.match(connection, chosen)}
    listed_urls.adopt(connection, root.id, dict.fromkeys(watched) | added)
    if len(waiting) > room:
        return (
            f"some of its URLs are not watched, since its limit of {spec.limit:,} is reached; "
            "raise the limit or narrow the pattern"
        )
    return None


def room_left(connection: Connection, root: StoredSource) -> int:
    return max(root.spec.limit - listed_urls.count_added(connection, root.id), 0)
