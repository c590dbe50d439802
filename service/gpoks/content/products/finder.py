"""Weigh what a shop declares against what its page shows, and give one answer or a doubt."""

from dataclasses import replace
from decimal import Decimal

from gpoks.content.currencies import currency_code, may_mean
from gpoks.content.products.offers import PriceOffer, declared_currency, declared_stock
from gpoks.content.products.product import Product
from gpoks.content.products.ranking import Ranked
from gpoks.content.products.roles import Role
from gpoks.content.products.stock import NO_SIGNS, availability
from gpoks.content.products.survey import Findings, survey

# In the points of `ranking`.
_PLAUSIBLE = 0  # enough for a tag that the structured data confirms
_SURE = 5  # enough for a tag alone
_OVERRULES = 6  # enough to overrule the structured data
_DECLARED_BONUS = 4
_DECLARED_AND_PLAIN_BONUS = 6
_LEAD = 0.5  # that the best price needs over the next

_WAY_OUT = "turn product off and choose the price with css"


def find(markup: bytes, url: str, known_price: float | None) -> Product:
    return conclude(survey(markup, url, known_price))


def conclude(findings: Findings) -> Product:
    variant = next((offer for offer in findings.offers if offer.is_named_by_url), None)
    if variant is not None and variant.in_stock is not None:
        # Until its scripts run, the page's button and notice may be those of the first variant.
        in_stock, stock_evidence = availability(NO_SIGNS, (variant.in_stock, variant.source))
    else:
        in_stock, stock_evidence = availability(findings.stock, declared_stock(findings.offers))
    product = _price(findings, is_sold_out=in_stock is False)
    evidence = product.evidence + ((stock_evidence,) if stock_evidence else ())
    return replace(product, name=findings.name, in_stock=in_stock, evidence=evidence)


def _price(findings: Findings, *, is_sold_out: bool) -> Product:
    declared = {offer.price: offer for offer in reversed(findings.offers) if offer.price is not None}
    shown = _best_of_each_value(findings.ranked, declared)
    former = _former_prices(findings.ranked, has_rival=any(entry.score >= _SURE for entry in shown))
    standing = [offer for offer in findings.offers if offer.price is not None and offer.price not in former]
    variants = [offer for offer in standing if offer.is_named_by_url]

    best = shown[0] if shown else None
    if best and best.tag.value in declared:
        is_of_another_variant = variants and all(offer.price != best.tag.value for offer in variants)
        return _from_data(variants) if is_of_another_variant else _from_page(findings, best, declared)
    if (
        best
        and best.score >= (_OVERRULES if standing else _SURE)
        and not _is_part_of(best.tag.value, standing)
    ):
        if len(shown) == 1 or best.score - shown[1].score >= _LEAD:
            return _from_page(findings, best, declared)
        both = (f"{entry.tag.value:f} (at {entry.tag.text.element.css_path()})" for entry in shown[:2])
        return _doubt(f"the page shows both {' and '.join(both)}, and either may be the price")
    if standing:
        return _from_data(variants or standing)
    if is_sold_out:
        return Product(evidence=("No price to pay was found",))
    if declared:
        return _doubt("the page shows its declared price as a former one, and no other")
    if findings.layout.cards and not findings.stock.buttons:
        return _doubt(
            "the page lists products, and none is clearly the main one", "watch a product's own page"
        )
    if best:
        return _doubt("no amount on the page is clearly the product's price")
    return _doubt("no price was found", "set browser if a script adds it")


def _doubt(cause: str, first_try: str | None = None) -> Product:
    return Product(doubt=f"{cause}; {first_try}, or {_WAY_OUT}" if first_try else f"{cause}; {_WAY_OUT}")


def _best_of_each_value(ranked: list[Ranked], declared: dict[Decimal, PriceOffer]) -> list[Ranked]:
    best: dict[Decimal, Ranked] = {}
    for entry in ranked:
        if (
            not entry.is_former
            and entry.score >= _PLAUSIBLE
            and (entry.tag.value in declared or not entry.is_aside)
        ):
            bonus = 0
            if entry.tag.value in declared:
                bonus = _DECLARED_AND_PLAIN_BONUS if entry.is_plain else _DECLARED_BONUS
            best.setdefault(entry.tag.value, replace(entry, score=entry.score + bonus))
    return sorted(best.values(), key=lambda entry: -entry.score)


def _former_prices(ranked: list[Ranked], *, has_rival: bool) -> set[Decimal]:
    """With no rival, a declared price that is only labelled "RRP" is what the shop charges."""
    former = (entry.tag for entry in ranked if entry.is_former and entry.score >= _PLAUSIBLE)
    return {tag.value for tag in former if has_rival or Role.STRUCK in tag.roles}


def _is_part_of(shown: Decimal, offers: list[PriceOffer]) -> bool:
    """Whether it is a declared price without its cents or its decimal mark, which a style sheet can add."""
    prices = (offer.price for offer in offers if offer.price and offer.price % 1)
    return shown.as_tuple().exponent == 0 and any(shown in (int(price), price * 100) for price in prices)


def _from_page(findings: Findings, best: Ranked, declared: dict[Decimal, PriceOffer]) -> Product:
    tag, offer = best.tag, declared.get(best.tag.value)
    evidence = [f"Price {tag.value:f}: shown at {tag.text.element.css_path()}"]
    if offer is not None:
        evidence.append(f"The same price is declared in {offer.source} as {offer.path}")
    elif declared:
        stale = next(offer for offer in findings.offers if offer.price is not None)
        evidence.append(
            f"Not used: {stale.price:f}, declared in {stale.source} but not shown as the price to pay"
        )
    currency = (offer and offer.currency) or declared_currency(findings.offers)
    if tag.sign and not (currency and (offer or may_mean(tag.sign, currency))):
        currency = currency_code(tag.sign, findings.layout.page.language)
    return Product(price=tag.value, currency=currency, evidence=tuple(evidence))


def _from_data(offers: list[PriceOffer]) -> Product:
    """The lowest price that can be bought at, in the first source and currency."""
    first = offers[0]
    alike = [offer for offer in offers if (offer.source, offer.currency) == (first.source, first.currency)]
    offer = min(alike, key=lambda offer: (offer.in_stock is False, offer.price))
    prices = len({offer.price for offer in alike})
    among = f", the lowest of {prices} prices on offer" if prices > 1 else ""
    evidence = f"Price {offer.price:f}: declared in {offer.source} as {offer.path}{among}"
    return Product(price=offer.price, currency=offer.currency, evidence=(evidence,))
