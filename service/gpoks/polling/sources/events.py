"""What subscribers are told of a source."""

from collections.abc import Sequence
from typing import Any

from gpoks.polling.events import make_event
from gpoks.storage.records import Event, Verdict
from gpoks.storage.source_records import StoredSource

_MOST_URLS = 100  # of each kind in one event
_MOST_IN_EXCERPT = 10


def _about(source: StoredSource, public_url: str | None) -> dict[str, Any]:
    return {
        "source_id": source.id,
        "url": source.url,
        "name": source.spec.name,
        "title": source.title,
        "tags": source.spec.tags,
        "link": f"{public_url.rstrip('/')}/sources" if public_url else None,
    }


def health_event(source: StoredSource, verdict: Verdict, public_url: str | None) -> list[Event]:
    if not verdict.notice:
        return []
    data = _about(source, public_url) | {"error": verdict.poll.error}
    return [make_event(f"source.{verdict.notice}", verdict.poll.polled_at, data)]


def site_event(
    root: StoredSource, came: Sequence[str], went: Sequence[str], at: float, public_url: str | None
) -> Event:
    summary, excerpt = [], []
    for urls, verb, sign in (came, "came", "+"), (went, "went", "-"):
        if urls:
            summary.append(f"{len(urls):,} {'page' if len(urls) == 1 else 'pages'} {verb}")
            excerpt += [f"{sign} {url}" for url in urls[:_MOST_IN_EXCERPT]]
        if len(urls) > _MOST_IN_EXCERPT:
            excerpt.append(f"{sign} and {len(urls) - _MOST_IN_EXCERPT:,} more")
    data = {
        "came": len(came),
        "went": len(went),
        "came_urls": came[:_MOST_URLS],
        "went_urls": went[:_MOST_URLS],
        "summary": " and ".join(summary),
        "excerpt": "\n".join(excerpt),
    }
    return make_event("source.changed", at, _about(root, public_url) | data)
