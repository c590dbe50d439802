"""What the words beside an amount say that it is."""

from enum import Enum, auto

from gpoks.content.products import phrases
from gpoks.content.products.price_tags import EDGE, PriceTag
from gpoks.content.products.stock_phrases import BUY


class Meaning(Enum):
    UNSAID = auto()
    PRICE = auto()
    REGULAR = auto()  # the price, unless a lower one stands beside it
    FORMER = auto()
    DOUBTFUL = auto()  # without tax, in brackets, or the top of a range
    CONDITIONAL = auto()  # for members, in bulk, or second-hand
    PER_MEASURE = auto()  # the price only of goods that are sold by weight
    OTHER = auto()  # shipping, a saving, an instalment


def read_label(tag: PriceTag) -> Meaning:
    label, label_is_attached = _nearest(tag.before.split(EDGE)[::-1])
    suffix, suffix_is_attached = _nearest(tag.after.split(EDGE))
    if (
        phrases.RECENT_LOW.search(label)
        and phrases.PRICE_LABEL.search(label)
        and not phrases.FORMER_LABEL.search(label[-35:])
    ):
        return Meaning.OTHER
    label = label[-35:]
    is_remark = _is_remark(label, label_is_attached)
    names_price = phrases.PRICE_LABEL.search(label)
    names_other = not is_remark and phrases.OTHER_LABEL.search(label)
    other_suffix = (
        phrases.OTHER_SUFFIX.match(suffix) if suffix_is_attached else phrases.OTHER_SUFFIX.fullmatch(suffix)
    )

    if label_is_attached and BUY.fullmatch(label.rstrip(" -|•·")):
        return Meaning.UNSAID
    if not is_remark and phrases.FORMER_LABEL.search(label):
        return Meaning.FORMER
    if (names_other and not names_price) or other_suffix:
        return Meaning.OTHER
    if phrases.PER_PERIOD.match(tag.after) or phrases.INSTALMENTS.search(tag.before):
        return Meaning.OTHER
    if phrases.PER_MEASURE.match(tag.after):
        return Meaning.PER_MEASURE
    is_without_tax = phrases.WITHOUT_TAX.match(suffix.lstrip("(* ")) or (
        (label_is_attached or names_price or label.endswith(":")) and phrases.WITHOUT_TAX.search(label)
    )
    if names_other or is_without_tax or tag.before.rstrip().endswith(("-", "+", "(", "~")):
        return Meaning.DOUBTFUL
    own_words = ("" if is_remark else label, suffix if suffix_is_attached else "")
    if any(map(phrases.CONDITIONAL_LABEL.search, own_words)):
        return Meaning.CONDITIONAL
    if phrases.REGULAR_LABEL.search(label):
        return Meaning.REGULAR
    return Meaning.PRICE if names_price else Meaning.UNSAID


def _is_remark(label: str, is_attached: bool) -> bool:
    """Whether it is complete without the amount after it, as "Save 20%" and "Free delivery" are."""
    if phrases.LEADS_ON.search(label) or (is_attached and not label.endswith((".", "!", ",", "|"))):
        return False
    return any(map(str.isdigit, label)) or bool(phrases.INCLUDED.search(label))


def _nearest(pieces: list[str]) -> tuple[str, bool]:
    """The first piece with words in it, and whether that is the amount's own piece of text."""
    for place, piece in enumerate(pieces):
        if any(map(str.isalpha, piece)):
            return piece.strip(), place == 0
    return "", False
