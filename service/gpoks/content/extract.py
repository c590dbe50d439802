"""From a response's bytes to the text that is watched, and its fingerprint."""

from dataclasses import dataclass, field
from functools import lru_cache

from gpoks.content.document import PageFacts
from gpoks.content.filter_checks import check_filters
from gpoks.content.filters import Filters
from gpoks.content.fingerprints import VERSION, fingerprint_of
from gpoks.content.formats.reading import read_document
from gpoks.content.noise import drop_noise
from gpoks.content.patterns import drop_matches
from gpoks.content.text import Ignored, Log
from gpoks.errors import Kind, PollError

__all__ = ["VERSION", "Extraction", "Ignored", "extract"]


@dataclass(frozen=True, slots=True)
class Extraction:
    text: str
    fingerprint: str
    kind: str  # html, json, feed, xml, pdf, text, binary or raw
    encoding: str | None
    ignored: tuple[Ignored, ...] = ()
    facts: PageFacts = field(default=PageFacts(), compare=False)


def extract(
    body: bytes, content_type: str | None, filters: Filters, url: str = "", *, explain: bool = False
) -> Extraction:
    """Raises PollError if there is nothing to compare. With `explain`, lists what was left out."""
    _check(filters)
    log: Log = [] if explain else None
    lines, kind, encoding, facts = read_document(body, content_type, filters, url, log)
    text = "\n".join(lines)
    if kind not in ("raw", "binary"):
        # The user's patterns go first, since they were written for the text as the page has it.
        for pattern in filters.ignore:
            text = drop_matches(text, pattern, log)
        if filters.auto_ignore and kind in ("html", "text", "pdf"):
            text = drop_noise(text, log, ad_labels=kind == "html")
        if filters.ignore_order and kind in ("html", "text", "pdf"):
            text = "\n".join(sorted(text.split("\n")))
    return Extraction(text, fingerprint_of(text), kind, encoding, tuple(log or ()), facts)


@lru_cache(maxsize=1024)
def _check(filters: Filters) -> None:
    try:
        check_filters(filters)
    except ValueError as error:
        raise PollError(Kind.FILTER, str(error)) from None
