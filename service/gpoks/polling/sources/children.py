"""Keeping a source for each sitemap that an index lists."""

from collections.abc import Sequence

from sqlalchemy import Connection

from gpoks.fetching.urls import check_url
from gpoks.polling.sources.scope import Scope
from gpoks.storage import listed_urls, sources
from gpoks.storage.source_records import StoredSource

MOST_SITEMAPS = 200  # in one family
DEEPEST = 3  # as in robots.txt, an index, an index and its sitemaps


def update(
    connection: Connection,
    index: StoredSource,
    family: list[StoredSource],
    scope: Scope,
    named: Sequence[str],
    now: float,
) -> tuple[bool, str | None]:
    """Returns whether any came or went, and a warning if some are not read."""
    allowed = [check_url(url) for url in named if scope.may_fetch(url)]
    wanted = set(allowed)
    unlisted = [each.id for each in family if each.parent_id == index.id and each.url not in wanted]
    dropped = sources.with_descendants(family, unlisted)
    drop(connection, dropped, now)

    kept = {each.url for each in family} - {each.url for each in dropped}
    new = [url for url in dict.fromkeys(allowed) if url not in kept]
    room = max(MOST_SITEMAPS + 1 - len(kept), 0) if index.depth < DEEPEST else 0
    for url in new[:room]:
        sources.create(connection, url, index.options, now, index)
    warning = None
    if len(new) > room:
        warning = (
            f"{len(new) - room:,} of its sitemaps are not read, since a source has at most {MOST_SITEMAPS}, "
            f"{DEEPEST} deep; add those that matter as sources of their own"
        )
    elif refused := len(named) - len(allowed):
        fix = "set any_host" if any(map(scope.is_elsewhere, named)) else "see GPOKS_ALLOW_PRIVATE"
        warning = f"{refused:,} of its sitemaps are not read, being on another host or not allowed; {fix}"
    return bool(dropped or new[:room]), warning


def drop(connection: Connection, children: Sequence[StoredSource], now: float) -> None:
    for child in children:
        listed_urls.mark_left(connection, child.id, now)
    if children:
        sources.remove(connection, [child.id for child in children])
