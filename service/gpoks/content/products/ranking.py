"""Score each price tag by how likely it is to be the main product's price.

The points are set by hand, to order the signs by strength. A plain tag beside the title and the buy button
gets about 10.
"""

import math
from collections import Counter
from dataclasses import dataclass, replace
from decimal import Decimal
from itertools import pairwise

from gpoks.content.products.labels import Meaning, read_label
from gpoks.content.products.layout import PageLayout
from gpoks.content.products.page import shared_ancestor
from gpoks.content.products.price_tags import PriceTag, wrappers
from gpoks.content.products.roles import Role

_REGION_POINTS = {Role.RELATED: -5, Role.SITE: -4, Role.HIDDEN: -3, Role.OVERLAY: -2}
_ROLE_POINTS = {
    Role.PRICE: 2,
    Role.CURRENT: 1,
    Role.LARGE: 0.75,
    Role.REGULAR: -0.5,
    Role.VARIANT: -1,
    Role.PER_UNIT: -2,
    Role.CONDITIONAL: -2,
    Role.WITHOUT_TAX: -2,
    Role.NOT_THE_PRICE: -6,
}
_MEANING_POINTS = {
    Meaning.PRICE: 1.5,
    Meaning.REGULAR: -0.5,
    Meaning.DOUBTFUL: -2,
    Meaning.CONDITIONAL: -2,
    Meaning.PER_MEASURE: -3,
    Meaning.OTHER: -8,
}
_DISCOUNT_POINTS = 2  # for the lower of two prices side by side
_LONGEST_PLAIN_TAG = 25  # letters
_PAIR = 12  # pieces of text in an element that shows an old and a new price together
_DEEPEST_DISCOUNT = 5  # times; a smaller amount beside a price is more likely a fee


@dataclass(frozen=True, slots=True)
class Ranked:
    tag: PriceTag
    score: float
    is_former: bool  # struck out, or labelled as an earlier or a list price
    is_plain: bool  # in the main part, with nothing to say that it is some other amount
    is_aside: bool = False  # an extra's or another item's price, or one on conditions


def rank(layout: PageLayout, tags: list[PriceTag], buy_buttons: list[int]) -> list[Ranked]:
    """The best first. `buy_buttons` are indexes of texts, in order."""
    main_tags = [tag for tag in tags if not layout.region(tag.text.element)]
    repeats = Counter(tag.value for tag in main_tags)
    # Where prices carry a sign, a bare number is more likely a count or a rating.
    expects_sign = any(tag.sign and Role.PRICE in tag.roles for tag in main_tags)
    entries = []
    # Where tax is added only at the checkout, the one price that is shown is without it.
    is_all_untaxed = all(Role.WITHOUT_TAX in tag.roles for tag in main_tags if Role.PRICE in tag.roles)
    for place, tag in enumerate(tags):
        roles, meaning = _own_roles(tag, tags[max(0, place - 2) : place + 3]), read_label(tag)
        if is_all_untaxed and Role.PRICE in roles:
            roles.discard(Role.WITHOUT_TAX)
        own_points = sum(_ROLE_POINTS.get(role, 0) for role in roles - {Role.PRICE})
        own_points += _MEANING_POINTS.get(meaning, 0) - min(4, max(0, tag.letters - _LONGEST_PLAIN_TAG) / 8)
        score = (
            own_points
            + (_ROLE_POINTS[Role.PRICE] if Role.PRICE in roles else 0)
            + (1 if tag.sign else -2.5 if expects_sign else -0.5)
            + _place_points(layout, tag, buy_buttons)
            + 0.5 * min(2, max(0, repeats[tag.value] - 1))
        )
        is_former = meaning is Meaning.FORMER or not roles.isdisjoint((Role.STRUCK, Role.FORMER))
        is_plain = (
            own_points > -1 and not layout.region(tag.text.element) and bool(tag.sign or not expects_sign)
        )
        is_aside = _is_aside(tag, roles, meaning) or layout.in_card(tag.text.element)
        entries.append(Ranked(tag, score, is_former, is_plain, is_aside))
    return sorted(_compared(entries, layout), key=lambda entry: -entry.score)


def _is_aside(tag: PriceTag, roles: set[Role], meaning: Meaning) -> bool:
    if meaning in (Meaning.OTHER, Meaning.CONDITIONAL) or Role.CONDITIONAL in roles:
        return True
    # What is ticked is added to the product, while a variant is chosen with a radio button.
    return any(
        element.tag in ("label", "li") and element.node.css_first("input[type=checkbox]") is not None
        for element in wrappers(tag.text)
    )


def _own_roles(tag: PriceTag, nearby: list[PriceTag]) -> set[Role]:
    others = [other.text for other in nearby if other.value != tag.value and other.text is not tag.text]
    roles: set[Role] = set()
    for element in wrappers(tag.text):
        if any(map(element.holds, others)):  # "was-now" or "price saving" then describes neither
            roles |= element.roles & {Role.PRICE, Role.STRUCK}
        elif Role.CURRENT in roles:
            roles |= element.roles - {Role.FORMER}
        else:
            roles |= element.roles
    return roles


def _place_points(layout: PageLayout, tag: PriceTag, buy_buttons: list[int]) -> float:
    element = tag.text.element
    points: float = sum(_REGION_POINTS[role] for role in layout.region(element))
    points -= 1.5 * element.in_link + 2 * layout.in_card(element)
    if layout.title is not None:
        is_above = tag.text.index < layout.title.element.end
        points += 4 - math.log2(1 + layout.distance_from_title(tag.text) / 5) - is_above
    else:
        points += 1.5
    from_button = layout.distance_to_nearest(tag.text, buy_buttons)
    if from_button is not None:
        points += max(0, 2 - 0.6 * math.log2(1 + from_button / 4))
    return points


def _compared(entries: list[Ranked], layout: PageLayout) -> list[Ranked]:
    """Add what the tags, in the page's order, say about each other."""
    plain = [entry for entry in entries if entry.is_plain]
    bonus: Counter[PriceTag] = Counter()
    replaced: dict[Decimal, float] = {}  # for each former price, the score of the one that replaces it
    for one, other in pairwise(plain):
        low, high = sorted((one, other), key=lambda entry: entry.tag.value)
        if _is_discount(low, high, between=other.tag.before):
            bonus[low.tag] = _DISCOUNT_POINTS
            if high.is_former or (
                Role.REGULAR in high.tag.roles - low.tag.roles and Role.PRICE in low.tag.roles
            ):
                replaced[high.tag.value] = max(replaced.get(high.tag.value, 0), low.score + _DISCOUNT_POINTS)
    start = layout.title.element.end if layout.title else 0
    first = next((entry for entry in plain if entry.tag.text.index >= start and not entry.is_former), None)
    if first is not None:
        bonus[first.tag] += 1
    # Templates keep an unmarked copy of the old price, which their style sheet hides. But a tag that is far
    # stronger than its replacement is the price, struck out only in an offer such as a credit card's.
    return [
        replace(
            entry,
            score=entry.score + bonus[entry.tag],
            is_former=entry.is_former or entry.score < replaced.get(entry.tag.value, -math.inf) + 1,
        )
        for entry in entries
    ]


def _is_discount(low: Ranked, high: Ranked, between: str) -> bool:
    """With no words between them, the higher may be struck out by a style sheet that is not in the page."""
    if low.is_former or not low.tag.value < high.tag.value < _DEEPEST_DISCOUNT * low.tag.value:
        return False
    is_together = shared_ancestor(low.tag.text, high.tag.text).size <= _PAIR
    if high.is_former:
        return is_together or 0 < low.tag.text.index - high.tag.text.index <= _PAIR / 2
    return is_together and sum(map(str.isalpha, between)) < 15
