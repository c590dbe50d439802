"""Gather the amounts of money that a page shows, with the words around each."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal

from gpoks.content.numbers import Amount, find_amounts
from gpoks.content.products import phrases
from gpoks.content.products.page import PageElement, ProductPage, Text, shared_ancestor
from gpoks.content.products.roles import Role
from gpoks.content.products.split_prices import join_price

EDGE = "\t"  # between pieces of text, so that the digits of two are never read as one number
MAX_TAGS = 2000
_MOST_TEXTS_WITH_DIGITS = 5000
_MOST_NUMBERS_IN_TEXT = 8
_LONGEST_LABEL = 60
_SMALL = 8  # pieces of text in an element that holds a price, its label and little else

_DIGITS = re.compile(r"\d+(?:[.,]\d+)*")
_NO_WORD = re.compile(r"[^\w%]*(?:[^\W\d]{1,3}\W{0,2}){0,2}")  # at most a sign that is not in our table
_UNIT = re.compile(r"\s*(?:%|[^\W\d]{1,3}(?:\t|$))")
_AMOUNT_ALONE = re.compile(r"\D{0,4}\d[\d .,']*\D{0,4}")


@dataclass(frozen=True, slots=True, eq=False)
class PriceTag:
    value: Decimal
    sign: str | None  # the currency as it is written
    text: Text  # where its first digit is
    before: str  # the words that lead up to it, in lower case
    after: str
    letters: int  # in its own piece of text: many in a sentence, few in a price tag
    roles: frozenset[Role]  # of the small elements around it


def find_price_tags(page: ProductPage, title: PageElement | None, currency: str | None) -> list[PriceTag]:
    """In the page's order. `currency` is the declared one, if any."""
    tags: list[PriceTag] = []
    last_read = -1
    for text in [text for text in page.texts if _DIGITS.search(text.words)][:_MOST_TEXTS_WITH_DIGITS]:
        if text.index <= last_read or len(_DIGITS.findall(text.words)) > _MOST_NUMBERS_IN_TEXT:
            continue
        words, last = join_price(page.texts, text)
        last_read = last.index
        lead, trail = _neighbours(page, text, -1, title), _neighbours(page, last, 1, title)
        tags += _read(f"{lead}{EDGE}", words, f"{EDGE}{trail}", text, page.language, currency)
        if len(tags) >= MAX_TAGS:
            break
    return tags


def wrappers(text: Text) -> Iterator[PageElement]:
    """The text's element, and those around it that hold little else."""
    for element in text.element.lineage(6):
        if element.size > _SMALL and element is not text.element:
            return
        yield element


def _read(
    lead: str, words: str, trail: str, text: Text, language: str | None, currency: str | None
) -> Iterator[PriceTag]:
    line, start, end = lead + words + trail, len(lead), len(lead) + len(words)
    amounts = list(find_amounts(line, language, currency, start, end))
    roles = frozenset(role for element in wrappers(text) for role in element.roles)
    prices = [amount for amount in amounts if amount.sign]
    is_range = len(amounts) == 2 and line[amounts[0].end : amounts[1].start].strip() in ("-", "~")
    is_bare = not prices and len(amounts) == 1 and _is_bare_price(line, start, end, amounts[0], roles)
    if is_bare or (is_range and (prices or Role.PRICE in roles)):
        prices = amounts
    for place, amount in enumerate(prices):
        before = line[prices[place - 1].end if place else 0 : amount.start]
        after = line[amount.end : prices[place + 1].start if place + 1 < len(prices) else None]
        sign = amount.sign or prices[-1].sign
        if sign and sign in before[-len(sign) - 2 :]:
            before = before.rpartition(sign)[0]
        elif sign and sign in after[: len(sign) + 4]:
            after = after.partition(sign)[2].removeprefix(".")
        if amount.value > 0 and not after.lstrip().startswith("%"):
            before, after = before[-_LONGEST_LABEL:].lower(), after[:_LONGEST_LABEL].lower()
            yield PriceTag(amount.value, sign, text, before, after, sum(map(str.isalpha, words)), roles)


def _is_bare_price(line: str, start: int, end: int, amount: Amount, roles: frozenset[Role]) -> bool:
    """A number with no currency is a price only if its element, its label or a dash for cents says so."""
    if not _NO_WORD.fullmatch(line, amount.end, end) or (amount.end == end and _UNIT.match(line, end)):
        return False
    if line[amount.end : end].lstrip().startswith(("x", "×")):  # how many instalments
        return False
    is_marked = Role.PRICE in roles or line[amount.end : end] in (",-", ".-", ":-")
    if is_marked and _NO_WORD.fullmatch(line, start, amount.start):
        return True
    return bool(phrases.PRICE_LABEL.search(line[: amount.start][-14:].lower()))


def _neighbours(page: ProductPage, text: Text, step: int, title: PageElement | None) -> str:
    """The words on one side that belong to this number, and not to the next number on that side."""
    taken: list[str] = []
    for index in range(text.index + step, text.index + 4 * step, step):
        if not 0 <= index < len(page.texts):
            break
        piece = page.texts[index]
        if piece.element.is_hidden != text.element.is_hidden:
            continue
        together = shared_ancestor(text, piece)
        starts_row = step < 0 and not taken and (together.tag in ("tr", "dl") or piece.words.endswith(":"))
        if together.size > _SMALL and not starts_row and (taken or len(piece.words) > 3):
            break
        if title and title.holds(piece):
            break
        if _has_amount(piece, page.language) or _belongs_to_next_number(page, piece, step, together):
            break
        taken.append(piece.words[-_LONGEST_LABEL:] if step < 0 else piece.words[:_LONGEST_LABEL])
    return EDGE.join(taken[::step])


def _has_amount(text: Text, language: str | None) -> bool:
    if not _DIGITS.search(text.words):
        return False
    if _AMOUNT_ALONE.fullmatch(text.words) and not text.words.lower().endswith(("x", "×", "x de", " for")):
        return True
    return any(amount.sign for amount in find_amounts(text.words[:80], language))


def _belongs_to_next_number(page: ProductPage, piece: Text, step: int, together: PageElement) -> bool:
    if not 0 <= piece.index + step < len(page.texts):
        return False
    beyond = page.texts[piece.index + step]
    if not _AMOUNT_ALONE.fullmatch(beyond.words):
        return False
    theirs = shared_ancestor(piece, beyond).size
    if theirs != together.size:
        return theirs < together.size
    # Between two numbers that are equally near, "/kg" follows the first and "Now" leads up to the second.
    is_word = len(piece.words) > 2 and not piece.words.isupper()
    return step < 0 if piece.words.startswith("/") else step > 0 and is_word
