"""What a shop declares about its main product, in schema.org's terms or OpenGraph's."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from decimal import Decimal
from itertools import islice

from gpoks.content.currencies import currency_code
from gpoks.content.numbers import find_amounts, read_number
from gpoks.content.numerals import plain_digits
from gpoks.content.products.page import ProductPage
from gpoks.content.products.schema_items import Graph, Item, short_name, text_of, value_of
from gpoks.content.products.title import fit_to

_MOST_PRODUCTS = 50
_MOST_OFFERS = 300
_LOWEST_PRICE, _HIGHEST_PRICE = Decimal("0.0001"), 10**12
_SAME_NAME = 0.5
_OF_AN_OFFER = frozenset({"offers", "hasvariant", "price", "lowprice", "pricespecification", "availability"})
_NOT_FOR_SALE = re.compile(r"organization|business|store|website|webpage|list|article|posting|service")
_NOT_TO_PAY = re.compile(
    r"list|strike|msrp|srp|regular|invoice|minimum|install|subscription|downpay|delivery", re.I
)
_SOLD_OUT = re.compile(r"outofstock|soldout|discontinued|^oos$|unavailable|notavailable|notinstock|reserved")
_IN_STOCK = re.compile(r"instock|limited|only$|preorder|presale|backorder|madetoorder|available")


@dataclass(frozen=True, slots=True)
class PriceOffer:
    price: Decimal | None
    currency: str | None
    in_stock: bool | None
    source: str  # JSON-LD, microdata, RDFa or OpenGraph
    path: str  # of the price, in that source
    name: str | None = None
    identifiers: tuple[str, ...] = ()  # its URL and SKU, which tell variants apart
    is_named_by_url: bool = False  # as one variant among others


def declared_currency(offers: list[PriceOffer]) -> str | None:
    return next((offer.currency for offer in offers if offer.currency), None)


def declared_stock(offers: list[PriceOffer]) -> tuple[bool, str] | None:
    """By the first source that says: in stock if any of its offers is."""
    stated = [(offer.in_stock, offer.source) for offer in offers if offer.in_stock is not None]
    if not stated:
        return None
    source = stated[0][1]
    return (True, source) in stated, source


class OfferReader:
    def __init__(self, page: ProductPage, names: list[str], known_price: float | None) -> None:
        """`names` are the page's titles, which tell the main product from others."""
        self._page, self._names, self._known_price = page, names, known_price

    def from_schema(self, documents: Iterable[object], source: str) -> list[PriceOffer]:
        graph = Graph(documents)
        for_sale = (
            item
            for item in graph.subjects()
            if _OF_AN_OFFER & item.keys() and not _NOT_FOR_SALE.search(_type(item))
        )
        found = [
            (item, offers)
            for item in islice(for_sale, _MOST_PRODUCTS)
            if (offers := self._offers_of(graph, item, source))
        ]
        products = [(item, offers) for item, offers in found if "offer" not in _type(item)] or found
        fits = {name: fit_to(name, self._names) for name in (text_of(item, "name") for item, _ in products)}
        best_fit = max(fits.values(), default=0)
        if len(fits) > 1 and best_fit < _SAME_NAME:
            return []
        offers = [
            offer for item, offers in products if fits[text_of(item, "name")] == best_fit for offer in offers
        ]
        return _marked_by_url(offers[:_MOST_OFFERS], self._page.url)

    def from_open_graph(self) -> list[PriceOffer]:
        def first(*names: str) -> str:
            keys = (f"{prefix}:{name}" for name in names for prefix in ("product", "og", "og:product"))
            return next(filter(None, map(self._page.meta.get, keys)), "")

        currency = currency_code(first("price:currency", "sale_price:currency"), self._page.language)
        in_stock = _availability(first("availability"))
        for path in ("sale_price:amount", "price:amount"):
            if price := self._price(first(path), currency):
                return [PriceOffer(price, currency, in_stock, "OpenGraph", path)]
        return [] if in_stock is None else [PriceOffer(None, currency, in_stock, "OpenGraph", "")]

    def _offers_of(self, graph: Graph, product: Item, source: str) -> list[PriceOffer]:
        name = text_of(product, "name") or None
        items = islice(_offer_items(graph, product), _MOST_OFFERS)
        offers = (self._offer(graph, item, source, name) for item in items)
        return [offer for offer in offers if offer.price or offer.in_stock is not None]

    def _offer(self, graph: Graph, offer: Item, source: str, name: str | None) -> PriceOffer:
        holders = [offer, *filter(_is_to_pay, islice(graph.items(offer.get("pricespecification")), 5))]
        sign = next(filter(None, (text_of(item, "pricecurrency") for item in holders)), "")
        currency = currency_code(sign, self._page.language)
        identifiers = tuple(filter(None, (text_of(offer, "url"), text_of(offer, "sku"))))
        in_stock = _availability(text_of(offer, "availability"))
        for item in holders:
            for key in ("price", "lowPrice"):
                value = value_of(item, key.lower())
                stated = value if isinstance(value, Decimal) else text_of(item, key.lower())
                price = self._price(stated, currency)
                if price is not None:
                    path = f"offers.{key}" if item is offer else f"offers.priceSpecification.{key}"
                    return PriceOffer(price, currency, in_stock, source, path, name, identifiers)
        return PriceOffer(None, currency, in_stock, source, "", name, identifiers)

    def _price(self, stated: str | Decimal, currency: str | None) -> Decimal | None:
        """Zero stands for "no price" on most pages that declare it."""
        price = self._written_price(plain_digits(stated), currency) if isinstance(stated, str) else stated
        if price is None or not _LOWEST_PRICE <= price < _HIGHEST_PRICE:
            return None
        # 19.991667 is what is left of a sum with tax, and the shop charges 19.99.
        return round(price, 2) if price >= 1 and price != round(price, 3) else price

    def _written_price(self, text: str, currency: str | None) -> Decimal | None:
        amounts = list(find_amounts(text, self._page.language, currency))
        if len(amounts) != 1 or text.startswith("-"):
            return None
        # The standard asks for a decimal dot, and shops write thousands with one all the same.
        for language, known_price in ((None, self._known_price), (self._page.language, None)):
            number = read_number(text, language, known_price)
            if number and number.value is not None and "." in text:
                return number.value
        return amounts[0].value


def _offer_items(graph: Graph, product: Item) -> Iterator[Item]:
    """Each offer, with what it inherits from its variant and from an AggregateOffer around it."""
    for variant in [product, *graph.items(product.get("hasvariant"))]:
        for offer in list(graph.items(variant.get("offers"))) or [{}]:
            for inner in list(graph.items(offer.get("offers"))) or [{}]:
                yield {**variant, **offer, **inner}


def _is_to_pay(specification: Item) -> bool:
    kinds = (text_of(specification, key) for key in ("@type", "pricetype", "pricecomponenttype"))
    is_conditional = "validformembertier" in specification or "billingduration" in specification
    return not is_conditional and not _NOT_TO_PAY.search(" ".join(kinds))


def _type(item: Item) -> str:
    return short_name(text_of(item, "@type"))


def _availability(stated: str) -> bool | None:
    word = re.sub(r"[^a-z]", "", short_name(stated))
    return False if _SOLD_OUT.search(word) else True if _IN_STOCK.search(word) else None


def _marked_by_url(offers: list[PriceOffer], url: str) -> list[PriceOffer]:
    """Mark the variant that the URL's query or fragment names, if it names some and not all."""
    wanted = _parameters(url)
    values = {parameter.partition("=")[2] for parameter in wanted}
    named = [
        any(name in values or set() < _parameters(name) <= wanted for name in offer.identifiers)
        for offer in offers
    ]
    if all(named):
        return offers
    return [replace(offer, is_named_by_url=is_named) for offer, is_named in zip(offers, named, strict=True)]


def _parameters(url: str) -> set[str]:
    return {part for part in re.split("[?&#]", url)[1:] if "=" in part}
