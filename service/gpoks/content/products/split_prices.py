"""Join a price that is spread over several elements, as in <i>$</i><b>1</b> <b>299</b><sup>99</sup>."""

import re

from gpoks.content.products.page import Text, shared_ancestor
from gpoks.content.products.roles import Role

_MOST_PIECES = 8  # of text in the element that holds the whole price
_MARKS = (".", ",", "€")
_EXACT_DECIMAL_MARK = "٫"  # the Arabic one, which never sets thousands apart

_WHOLE = re.compile(r"(\D{0,12}(?:\d{1,3}(?:[ .,']\d{3})+|\d+)) ?([.,€]?)")
_THOUSANDS = re.compile(r"\D{0,12}\d{1,3}")
_GROUP = re.compile(r"\d{3}(?:[.,]\d\d)?(?:[^\d%]{1,5})?")
_CENTS = re.compile(r"([.,€]?) ?(\d\d)([^\d%]{0,8})")


def join_price(texts: list[Text], first: Text) -> tuple[str, Text]:
    """The words of this piece and of those that complete its number, and the last piece taken."""
    words, last = first.words, first
    if _THOUSANDS.fullmatch(words):
        mark, piece = _following(texts, last)
        is_set_apart = piece is not None and (piece.element is first.element or mark in (".", ","))
        if piece and is_set_apart and _GROUP.fullmatch(piece.words):
            words, last = f"{words}{mark or ' '}{piece.words}", piece
    if whole := _WHOLE.fullmatch(words):
        mark, piece = _following(texts, last)
        if piece and (cents := _CENTS.fullmatch(piece.words)):
            mark = whole[2] or mark or cents[1]
            if _are_cents(first, piece, mark, unit=cents[3]):
                return f"{whole[1]}{_EXACT_DECIMAL_MARK}{cents[2]}{'€' if mark == '€' else cents[3]}", piece
    return words, last


def _following(texts: list[Text], text: Text) -> tuple[str, Text | None]:
    """A mark that is a piece of its own, if there is one, and the piece after it, if that may be joined."""
    pieces = texts[text.index + 1 : text.index + 3]
    mark = pieces.pop(0).words if pieces and pieces[0].words in _MARKS else ""
    if not pieces or not any(map(str.isdigit, pieces[0].words[:3])):
        return mark, None
    piece = pieces[0]
    is_near = piece.element is text.element or shared_ancestor(text, piece).size <= _MOST_PIECES
    return mark, piece if is_near and _has(text, Role.STRUCK) == _has(piece, Role.STRUCK) else None


def _are_cents(whole: Text, cents: Text, mark: str, unit: str) -> bool:
    if mark in (".", ",") or Role.CENTS in cents.element.roles:
        return True
    if mark == "€" and unit:  # in "25 € 19 €" the second is a price of its own
        return False
    return shared_ancestor(whole, cents).size <= 4 and len(unit) <= 4 and not _has(cents, Role.FORMER)


def _has(text: Text, role: Role) -> bool:
    return any(role in element.roles for element in text.element.lineage(3))
