"""From a response's bytes to the text that is watched, and its fingerprint."""

from dataclasses import dataclass, field, replace
from functools import lru_cache

from gpoks.content.document import PageFacts
from gpoks.content.filter_checks import check_filters
from gpoks.content.filters import Filters
from gpoks.content.fingerprints import MISSING, VERSION, fingerprint_of
from gpoks.content.formats.encoding import to_utf8
from gpoks.content.formats.reading import read_document
from gpoks.content.measures import Measure, product_text
from gpoks.content.noise import drop_noise
from gpoks.content.numbers import Number, read_number
from gpoks.content.patterns import drop_matches, keep_matching
from gpoks.content.products import find_product
from gpoks.content.text import Ignored, Log
from gpoks.errors import Kind, NoMatch, PollError

__all__ = ["VERSION", "Extraction", "Ignored", "extract"]

_PROSE = "html", "text", "pdf", "document"


@dataclass(frozen=True, slots=True)
class Extraction:
    text: str
    fingerprint: str
    kind: str  # html, json, feed, xml, pdf, document, text, product, binary or raw
    encoding: str | None
    ignored: tuple[Ignored, ...] = ()
    facts: PageFacts = field(default=PageFacts(), compare=False)
    measure: Measure = field(default=Measure(), compare=False)
    evidence: tuple[str, ...] = ()  # for a product: what was found, and where


def extract(
    body: bytes,
    content_type: str | None,
    filters: Filters,
    url: str = "",
    *,
    explain: bool = False,
    limit: int = 10**7,
    previous_value: float | None = None,
) -> Extraction:
    """Raises PollError if there is nothing to compare. With `explain`, lists what was left out.

    `limit` is the most bytes that a compressed file may unpack to. `previous_value` helps to settle a
    number such as 1.299.
    """
    _check(filters)
    found = _read(body, content_type, filters, url, [] if explain else None, limit)
    if found.text == MISSING:
        return found
    if filters.product:
        return _as_product(
            found, to_utf8(body, content_type, filters.encoding)[0], filters, url, previous_value
        )
    if found.kind in ("raw", "binary") or (number := _number_in(found, previous_value)) is None:
        return found
    warnings = found.facts.warnings + ((number.doubt,) if number.doubt else ())
    return replace(
        found, measure=Measure(number.value, number.currency), facts=replace(found.facts, warnings=warnings)
    )


def _read(
    body: bytes, content_type: str | None, filters: Filters, url: str, log: Log, limit: int
) -> Extraction:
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
    if filters.keep and lines and not text:
        facts = replace(
            facts, warnings=(*facts.warnings, "keep matches no line, so nothing is watched for now")
        )
    return Extraction(text, fingerprint_of(text), kind, encoding, tuple(log or ()), facts)


def _number_in(found: Extraction, previous: float | None) -> Number | None:
    return read_number(found.text, found.facts.language, previous, from_json=found.kind == "json")


def _as_product(
    found: Extraction, markup: bytes, filters: Filters, url: str, previous: float | None
) -> Extraction:
    """`found` is the page's text, or that of the element which the user chose as the price."""
    if found.kind != "html":
        raise PollError(
            Kind.FILTER, f"product needs an HTML page, but this is {found.kind}; select the number itself"
        )
    product = find_product(markup, url, previous)
    if selector := filters.css or filters.xpath:
        number = _number_in(found, previous) or Number(None, doubt=f"{selector!r} does not select one number")
        product = replace(
            product,
            price=number.value,
            currency=number.currency or product.currency,
            evidence=(f"The price is what {selector} selects: “{found.text[:80]}”.",),
            doubt=None if number.value is None and product.in_stock is False else number.doubt,
        )
    if product.doubt:
        raise PollError(Kind.CONTENT, product.doubt)
    measure = Measure(product.price, product.currency, product.in_stock, product.name)
    text, facts = product_text(measure), replace(found.facts, headings=())
    return Extraction(
        text, fingerprint_of(text), "product", found.encoding, (), facts, measure, product.evidence
    )


def whole_page(filters: Filters) -> Filters:
    """Filters that read the same body with no part chosen."""
    return Filters(encoding=filters.encoding, auto_ignore=filters.auto_ignore, listing=filters.listing)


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
