"""Whether a page offers one product."""

import re

from gpoks.content.products.finder import conclude
from gpoks.content.products.survey import survey
from gpoks.errors import PollError

# Markup without one of these is not parsed at all.
_MARKS_OF_A_SHOP = (
    b'"offers"',
    b"schema.org/product",
    b"schema.org/offer",
    b"to cart",
    b"-to-cart",
    b"tocart",
    b"to basket",
)
_PRICE_ATTRIBUTE = re.compile(
    rb"""=["'][\w :-]{0,60}?(?:price|preis|prix|prezzo|precio|prijs|\b(?:preco|pris|cena)\b)"""
)
_CARDS_OF_A_LISTING = 4


def is_product_page(markup: bytes) -> bool:
    lowered = markup.lower()
    if not any(mark in lowered for mark in _MARKS_OF_A_SHOP) and not _PRICE_ATTRIBUTE.search(lowered):
        return False
    try:
        findings = survey(markup, "", None)
    except PollError:
        return False
    product, stock = conclude(findings), findings.stock
    is_shown = any(entry.is_plain and entry.tag.value == product.price for entry in findings.ranked)
    if product.doubt is not None:
        return False
    if findings.offers:
        # Category pages declare a range of prices too, to have it shown in search results.
        return bool(is_shown or stock.sold_out) or len(findings.layout.cards) < _CARDS_OF_A_LISTING
    return is_shown and bool(stock.buttons or stock.disabled_buttons or stock.sold_out)
