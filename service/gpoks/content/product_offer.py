"""Offering `product` for a page that looks like a product's."""

from dataclasses import replace

from gpoks.content.extract import extract, whole_page
from gpoks.content.filters import Filters
from gpoks.content.formats.encoding import to_utf8
from gpoks.content.offers import Suggestion, offer
from gpoks.content.products import looks_like_product
from gpoks.content.suggest import Version
from gpoks.errors import PollError

_REASON = (
    "This looks like a product. Watch only its price and availability, and the rest of the shop stays quiet."
)


def product_offers(version: Version, filters: Filters) -> list[Suggestion]:
    """One offer or none. Someone who has set other filters has already said what matters."""
    if replace(filters, allow_missing=False) != whole_page(filters):
        return []
    try:
        if not looks_like_product(to_utf8(version.body, version.content_type, filters.encoding)[0]):
            return []
        found = extract(version.body, version.content_type, replace(filters, product=True), version.url)
    except PollError:
        return []
    return [offer(_REASON, "product", True, found.text.split("\n"))]
