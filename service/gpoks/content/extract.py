"""From a response's bytes to the text that is watched, and its fingerprint."""

from dataclasses import dataclass, field
from functools import lru_cache

from gpoks.content.document import PageFacts
from gpoks.content.filter_checks import check_filters
from gpoks.content.filters import Filters
from gpoks.content.fingerprints import MISSING, VERSION, fingerprint_of
from gpoks.content.formats.reading import read_document
from gpoks.content.noise import drop_noise
from gpoks.content.patterns import drop_matches, keep_matching
from gpoks.content.text import Ignored, Log
from gpoks.errors import Kind, NoMatch, PollError

__all__ = ["VERSION", "Extraction", "Ignored", "extract"]

_PROSE = "html", "text", "pdf", "document"


@dataclass(frozen=True, slots=True)
class Extraction:
    text: str
    fingerprint: str
    kind: str  # html, json, feed, xml, pdf, document, text, binary or raw
    encoding: str | None
    ignored: tuple[Ignored, ...] = ()
    facts: PageFacts = field(default=PageFacts(), compare=False)


def extract(
    body: bytes,
    content_type: str | None,
    filters: Filters,
    url: str = "",
    *,
    explain: bool = False,
    limit: int = 10**7,
) -> Extraction:
    """Raises PollError if there is nothing to compare. With `explain`, lists what was left out.

    `limit` is the most bytes that a compressed file may unpack to.
    """
    _check(filters)
    log: Log = [] if explain else None
    try:
        lines, kind, encoding, facts = read_document(body, content_type, filters, url, log, limit=limit)
    except NoMatch:
        if not (filters.allow_missing or filters.selector_may_miss):
            raise
        # This raises for a blank answer, which says nothing about the element.
        page = read_document(body, content_type, whole_page(filters), url, None, limit=limit)
        return Extraction(MISSING, fingerprint_of(MISSING), page.kind, page.encoding, facts=page.facts)
    text = "\n".join(lines)
    if kind not in ("raw", "binary"):
        text = _apply_patterns(text, kind, filters, log)
    return Extraction(text, fingerprint_of(text), kind, encoding, tuple(log or ()), facts)


def whole_page(filters: Filters) -> Filters:
    """Filters that read the same body with no part chosen."""
    return Filters(encoding=filters.encoding, auto_ignore=filters.auto_ignore)


def _apply_patterns(text: str, kind: str, filters: Filters, log: Log) -> str:
    # The user's patterns go first, since they were written for the text as the page has it.
    if filters.keep:
        text = keep_matching(text, filters.keep, log)
    for pattern in filters.ignore:
        text = drop_matches(text, pattern, log)
    if filters.auto_ignore and kind in _PROSE:
        text = drop_noise(text, log, ad_labels=kind == "html")
    if filters.ignore_order and kind in _PROSE:  # The readers of structured formats sort by item.
        text = "\n".join(sorted(text.split("\n")))
    return text


@lru_cache(maxsize=1024)
def _check(filters: Filters) -> None:
    try:
        check_filters(filters)
    except ValueError as error:
        raise PollError(Kind.FILTER, str(error)) from None
