"""What an element is for, judged by the ordinary words in its class, id and test attributes."""

import re
from enum import Enum, auto
from functools import lru_cache


class Role(Enum):
    PRICE = auto()
    CURRENT = auto()  # the price to pay, where another stands beside it
    REGULAR = auto()  # the price without a discount, which is the price unless there is one
    FORMER = auto()
    STRUCK = auto()
    NOT_THE_PRICE = auto()  # shipping, a saving, an instalment
    PER_UNIT = auto()
    CONDITIONAL = auto()  # for members or subscribers, or second-hand
    WITHOUT_TAX = auto()
    CENTS = auto()
    LARGE = auto()
    NAME = auto()
    BUY = auto()
    VARIANT = auto()
    DISABLED = auto()
    HIDDEN = auto()
    OVERLAY = auto()
    RELATED = auto()  # other products, and reviews
    SITE = auto()  # the site's header, footer, menus and cart

    __hash__ = object.__hash__  # Enum's own is written in Python, and sets of roles are the hot path


_PRICE = r"\w*(?:price|preis|prix|prezz|precio|preco|prijs|fiyat)\w*|pricing|pris|cena|ceny|pret|hinta|prc"


def _kind_of_price(telling: str, vague: str) -> str:
    """A telling word may end any name. A vague one, such as "main", counts only next to "price"."""
    either = f"(?:{telling}|{vague})"
    return rf"(?:{telling})$|{either} ?(?:{_PRICE})|(?:{_PRICE}) (?:\w+ )?{either}|price{either}"


# Each is matched against whole words, with a space between the words of a name.
_WORDS = {
    Role.PRICE: rf"{_PRICE}|cost|amount|money|harga|gia|kaina",
    Role.CURRENT: _kind_of_price(
        "current|sales?|final|special|now|actual|reduced|discounted",
        "our|new|deal|offer|main|selling|promo|primary|to pay",
    ),
    Role.REGULAR: _kind_of_price("regular", "normal|standard|base|list|retail|full|market|initial"),
    Role.FORMER: _kind_of_price(
        "old|was|previous|original|former|rrp|msrp|uvp",
        "before|prev|orig|compare(?: at)?|mrp|antes|ancien|alt(?:er)?",
    ),
    Role.STRUCK: r"strike\w*|\w*through|striked?|struck|crossed\w*|slashed|\w*streich\w*|barre|tachado",
    Role.NOT_THE_PRICE: r"(?<!free )(?:shipping|delivery|versand\w*|frete|envio|livraison)|"
    r"postage|courier|freight|"
    r"savings?|save|saved|yousave|economy|economi[ea]|coupon|voucher|cashback|bonus|points|rewards?|"
    r"instal+ments?|monthly|month|financ\w+|credit|leasing|parcel\w+|cuotas?|emi|warranty|insurance|"
    r"deposit|fee|eco ?(?:tax|part)\w*|trade in|"
    r"discount (?:amount|value)|price diff\w*|omnibus",
    Role.PER_UNIT: r"per ?unit|ppu|unit ?price|price ?unit|grundpreis",
    Role.CONDITIONAL: r"members?|loyalty|club|subscri\w+|used|wholesale|tier",
    Role.WITHOUT_TAX: r"(?:ex|excl|excluding|without|no|bez) ?(?:vat|tax|gst|dph|btw)|netto|net",
    Role.CENTS: r"cents?|decimals?|fraction\w*|pence|penny|centavos|sup|super\w*|minor|coins",
    Role.LARGE: r"large|big|xl|[2-5x]xl|lg|huge|h[12]",
    Role.NAME: r"(?:product|item|goods|prod)? ?(?:title|name)",
    Role.BUY: r"add ?(?:to|2) ?(?:cart|basket|bag|trolley)\w*|buy ?(?:now|button|btn)|(?:btn|button) buy",
    Role.VARIANT: r"swatch\w*|variants?|variations?|sizes|size (?:selector|list|picker|option|item)|options?",
    Role.OVERLAY: r"modal|popup|popover|tooltip|dialog|drawer|flyout|lightbox|dropdown|overlay",
    Role.RELATED: r"related|recommend\w*|recos?|recs|similar\w*|up ?sells?|cross ?sell\w*|xsell|suggest\w*|"
    r"recently|viewed|also|accessor(?:y|ies)|sponsored|carousel|slider|swiper|slick|bundles?|"
    r"together|comparison|alternatives?|bestsellers?|addons?|reviews|comments|questions",
    Role.SITE: r"(?<!product )(?<!card )(?<!box )footer|"
    r"nav|navbar|navigation|menu|megamenu|breadcrumbs?|newsletter|cookies?|announcement|"
    r"(?:mini|header|shopping|top|side) ?(?:cart|basket|bag)|(?:cart|basket) (?:sub)?total|"
    r"(?:site|global|main|top) ?(?:header|bar)|filters?|facets?",
}
_PATTERNS = {role: re.compile(rf"\b(?:{words})\b") for role, words in _WORDS.items()}
_ANY = re.compile(rf"\b(?:{'|'.join(_WORDS.values())})\b")
_WORD = re.compile(r"[A-Z]?[a-z]+\d?|[A-Z]+(?![a-z])|\d[a-z]*")
_HIDDEN = re.compile(r"(?:[a-z]{1,3}-)?(?:hidden|hide|invisible)|d-none|display-?none|[\w-]+--hidden", re.I)
# Such as "md:block" and "d-lg-flex": hidden on a phone only.
_SHOWN_WHEN_WIDE = re.compile(r"\b(?:sm|md|lg|xl)[:-](?:block|flex|inline|grid|table)")
# "has-sale" and "no-shipping" tell of a state, and "hover:line-through" of another moment.
_NOT_A_PURPOSE = re.compile(r"(?:has|no|not|with)[-_](?!vat|tax)|.*:")
_STYLES = {
    Role.HIDDEN: re.compile(r"display\s*:\s*none|visibility\s*:\s*hidden", re.I),
    Role.STRUCK: re.compile(r"line-through", re.I),
    Role.LARGE: re.compile(
        r"font-size\s*:\s*(?:(?:1[89]|[2-9]\d)[\d.]*p|(?:1\.[3-9]|[2-9])[\d.]*r?em)", re.I
    ),
}
_TAGS = {
    **dict.fromkeys(("del", "s", "strike"), Role.STRUCK),
    **dict.fromkeys(("nav", "footer"), Role.SITE),
    **dict.fromkeys(("h1", "h2", "h3", "big"), Role.LARGE),
    "ins": Role.CURRENT,
    "sup": Role.CENTS,
    "dialog": Role.OVERLAY,
    "label": Role.VARIANT,
}
_NAMING = (
    "class",
    "id",
    "itemprop",
    "data-testid",
    "data-test",
    "data-test-id",
    "data-qa",
    "data-price-type",
)
_LONGEST_VALUE = 400
_LONGEST_NAME = 80
_MOST_NAMES = 15


def roles_of(tag: str, attributes: dict[str, str | None]) -> frozenset[Role]:
    roles = {_TAGS[tag]} if tag in _TAGS else set()
    for name, value in attributes.items():
        if name in _NAMING:
            roles |= _named_roles((value or "")[:_LONGEST_VALUE])
        elif name == "style":
            roles.update(role for role, style in _STYLES.items() if style.search((value or "")[:1000]))
        elif "strike" in name and value != "false":
            roles.add(Role.STRUCK)
        elif name == "hidden":
            roles.add(Role.HIDDEN)
        elif name == "disabled" or (name == "aria-disabled" and value == "true"):
            roles.add(Role.DISABLED)
    return frozenset(roles)


@lru_cache(maxsize=4096)
def _named_roles(names: str) -> frozenset[Role]:
    roles = frozenset(
        role for name in names.split()[:_MOST_NAMES] for role in _roles_of_name(name[-_LONGEST_NAME:])
    )
    return roles - {Role.HIDDEN} if Role.HIDDEN in roles and _SHOWN_WHEN_WIDE.search(names) else roles


@lru_cache(maxsize=8192)
def _roles_of_name(name: str) -> tuple[Role, ...]:
    if _HIDDEN.fullmatch(name):
        return () if name.startswith(("sr-", "xs-", "sm-")) else (Role.HIDDEN,)
    if name.lower().endswith("disabled") and ":" not in name:
        return (Role.DISABLED,)
    words = " ".join(_WORD.findall(name)).lower()
    if _NOT_A_PURPOSE.match(name) or not _ANY.search(words):
        return ()
    return tuple(role for role, pattern in _PATTERNS.items() if pattern.search(words))
