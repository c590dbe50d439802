"""Storing one poll of a source: hints for what moved, and what follows from URLs that came or went."""

from typing import NamedTuple

from sqlalchemy import Connection

from gpoks.compression import unpack
from gpoks.content.listings import Listing
from gpoks.errors import Kind
from gpoks.fetching.guard import Guard
from gpoks.polling.decide import begin_verdict, record_answer
from gpoks.polling.failures import record_failure
from gpoks.polling.sources import children
from gpoks.polling.sources.adding import add_pages, room_left
from gpoks.polling.sources.differences import Differences, compare, is_news_to
from gpoks.polling.sources.events import health_event, site_event
from gpoks.polling.sources.scope import Scope
from gpoks.settings import Settings
from gpoks.storable import storable
from gpoks.storage import hints, listed_urls, sources
from gpoks.storage.listed_urls import Listed
from gpoks.storage.records import Event, Verdict
from gpoks.storage.source_records import StoredSource
from gpoks.worker.outcomes import Failed, Outcome, Parsed

_EMPTIED = Failed(
    Kind.EMPTY, "it suddenly lists no URL, so its last list stands; check the site if it stays so"
)


class SourceReading(NamedTuple):
    """`verdict.values` are the source's columns, which are still to be set."""

    verdict: Verdict
    events: list[Event]


def record_reading(
    connection: Connection,
    source: StoredSource,
    outcome: Outcome,
    settings: Settings,
    jitter: float,
    offline: bool,
) -> SourceReading:
    """The poll counts as `changed` only if URLs or sitemaps came or went, and never for a moved date."""
    result, listing = outcome.result, None
    if isinstance(result, Parsed) and result.text is not None:
        listing = Listing.of_text(unpack(result.text).decode())
        if source.listed and not listing.dates and listing.kind != "feed":
            result = _EMPTIED
    if isinstance(result, Failed):
        verdict = begin_verdict(source.as_resource(), outcome, result, "error")
        record_failure(verdict, result, settings, jitter, offline)
        return SourceReading(verdict, health_event(source, verdict, settings.public_url))

    verdict = begin_verdict(
        source.as_resource(), outcome, result, "unchanged" if source.fingerprint else "baseline"
    )
    record_answer(verdict, result)
    family = sources.family(connection, source.family)
    root, now = family[0], verdict.poll.polled_at
    scope = Scope(root, Guard(settings.allow_private))
    came: list[str] = []
    if listing and isinstance(result, Parsed):
        title = result.about.facts.title
        verdict.values |= {
            "fingerprint": result.fingerprint,
            "kind": listing.kind,
            "title": title and storable(title),
        }
        if listing.dates:
            verdict.values |= {"listing": result.text, "listed": len(listing.dates)}
            came = _take_listing(connection, source, family, scope, listing, verdict)
    went = listed_urls.take_gone(connection, root.id, _all_read_by(connection, source, now))
    # A feed's old entries drop off its end, which does not mean that their pages have gone.
    is_feed = verdict.values.get("kind", source.kind) == "feed"
    went = list(filter(scope.includes, went)) if root.spec.add and not is_feed else []
    events = health_event(source, verdict, settings.public_url)
    if came or went:
        _note_news(verdict)
        events.append(site_event(root, came, went, now, settings.public_url))
    return SourceReading(verdict, events)


def _take_listing(
    connection: Connection,
    source: StoredSource,
    family: list[StoredSource],
    scope: Scope,
    listing: Listing,
    verdict: Verdict,
) -> list[str]:
    """Returns the URLs whose coming is to be reported."""
    before, now = sources.last_listing(connection, source.id), verdict.poll.polled_at
    found = compare(before, listing)
    _post_hints(connection, source, found, verdict)
    known = listed_urls.known_to_family(connection, source.family, found.came)
    relisted = {key: Listed(entry.url, entry.date is not None) for key, entry in found.relisted.items()}
    listed_urls.put(connection, source, relisted)
    listed_urls.mark_left(connection, source.id, now, found.left)
    if relisted or found.left:
        sources.announce(connection, [source.id])  # It covers other pages.

    named = list(listing.dates) if listing.kind == "index" else []
    moved, warning = children.update(connection, source, family, scope, named, now)
    if moved:
        _note_news(verdict)
    came = []
    if family[0].spec.add and listing.kind != "index":
        # After an edit, or once there is room, URLs that were passed over are looked at again.
        again = source.fingerprint is None or (source.warning and room_left(connection, family[0]))
        candidates = list(listing.dates) if again else [entry.url for entry in found.came.values()]
        warning = add_pages(connection, family[0], scope, candidates, listing.dates, now)
        warning = warning if again else warning or source.warning
        if before or source.is_news:
            came = [entry.url for key, entry in found.came.items() if key not in known]
    verdict.values["warning"] = warning
    return list(filter(scope.includes, came))


def _post_hints(connection: Connection, source: StoredSource, found: Differences, verdict: Verdict) -> None:
    entries = found.came | found.moved
    hinted = [
        page.resource_id
        for page in hints.match(connection, entries)
        if is_news_to(page, entries[page.url_key].date, has_moved=page.url_key in found.moved)
    ]
    hints.post(connection, hinted)
    verdict.values["hints"] = source.hints + len(hinted)


def _all_read_by(connection: Connection, source: StoredSource, now: float) -> float:
    """The time since which every working sitemap of the family has been read.

    A URL that leaves one sitemap has often only moved to the next, so it has not gone until then.
    """
    others = (each for each in sources.family(connection, source.family) if each.id != source.id)
    return min((each.known_at or 0.0 for each in others if each.health != "broken"), default=now)


def _note_news(verdict: Verdict) -> None:
    if verdict.poll.outcome == "unchanged":
        verdict.poll = verdict.poll._replace(outcome="changed")
