"""Which ids and classes are likely to outlast a new build of a site, and how to write them in CSS."""

import re
from enum import Enum, auto

_LONGEST = 60
_WORDS = re.compile(r"[A-Z]?[a-z]+|[A-Z]+(?![a-z])|\d+|[^\W\d_]+")
_GENERATED = re.compile(
    r"^(?:css|sc|jsx|svelte|emotion|astro|styled|jss|tss|ng-tns|data-v|framer|w-node|yui|ext-gen|radix"
    r"|headlessui|react-aria|mount|rc)[-_]|^(?:jss|ember|ext-?)\d|^[:«_]|^[a-z]{1,2}_\d"
    r"|^(?:undefined|null|false|true)$"
)
_STATE = re.compile(
    r"^(?:is|has|no|not|ng|js-is)-|(?:^|[-_])(?:active|inactive|selected|current|open|opened|closed|collapsed"
    r"|expanded|show|shown|hide|hidden|visible|invisible|disabled|enabled|checked|focus|focused|hover|loading"
    r"|loaded|lazy|lazyload|animated?|odd|even|first|last|new|today|sale|(?:in|out)-?(?:of)?-?stock|sold-?out"
    r"|available|unavailable|success|danger|warning|error|ok|up|down|online|offline|red|green|yellow|amber"
    r"|orange)$",
    re.I,
)
_UTILITY = re.compile(
    r"[:/\[\]!@%.()]|^-|^(?:[mp][trblxyse]?|[whzdu]|tw|uk|min|max|gap|space|col|cols|row|grid|flex|order|offset"
    r"|span|text|font|fs|fw|leading|tracking|bg|border|rounded|shadow|ring|opacity|overflow|items|justify|align"
    r"|self|place|float|pull|push|top|left|right|bottom|inset|size|basis|grow|shrink|transition|duration|ease"
    r"|cursor|whitespace|break|position|display|margin|padding|color|small|medium|large|xs|sm|md|lg|xl)(?:[-_\d]|$)"
    r"|-(?:xs|sm|md|lg|xl)-"
    r"|^(?:block|inline|inline-block|inline-flex|relative|absolute|fixed|sticky|static|clearfix|clear|cf|center"
    r"|centered|bold|italic|underline|uppercase|truncate|antialiased|group|columns?|container|container-fluid"
    r"|wrap|wrapper|inner|outer|dark|light)$",
    re.I,
)
# CSS modules and their kin end a name of the author's with a hash: Price_amount__x7Kq2.
_HASH_AT_END = re.compile(r"([A-Za-z][\w-]{4,}?(?:__|--|_|-))(?=[\w-]*[\dA-Z])[\w-]{5,10}")


class Quality(Enum):
    MEANINGFUL = auto()  # price, product-title
    NUMBERED = auto()  # post-1234
    COUNTED = auto()  # section-3, which is a position by another name
    UTILITY = auto()  # mt-4, col-md-8
    FLEETING = auto()  # a hash or a state: css-1x2y3z, is-active


def quality_of(name: str, *, is_class: bool = False) -> Quality:
    if len(name) > _LONGEST or _GENERATED.search(name) or (is_class and _STATE.search(name)):
        return Quality.FLEETING
    if is_class and _UTILITY.search(name):
        return Quality.UTILITY
    pieces = re.split(r"[\W_]+", name)
    if any(map(_is_hash, pieces)):
        return Quality.FLEETING
    if any(piece[-1:].isdigit() or piece[:1].isdigit() for piece in pieces):
        return Quality.NUMBERED if re.search(r"\d{3}", name) else Quality.COUNTED
    return Quality.MEANINGFUL if len(name) > 2 else Quality.UTILITY


def _is_hash(piece: str) -> bool:
    """Words are long and have vowels, whereas a hash keeps changing between cases, letters and digits."""
    if len(piece) < 4 or piece.isdigit() or not piece.isascii():
        return False
    words = _WORDS.findall(piece)
    if any(word.isdigit() for word in words[:-1]) and len(piece) / len(words) < 4:
        return True
    if len(words) > 1 and len(piece) / len(words) < 2.6:
        return True
    if len(piece) >= 6 and re.fullmatch(r"[0-9a-f]+", piece) and not piece.isalpha():
        return True
    return len(piece) >= 5 and not re.search("[aeiouy]", piece, re.I)


def lasting_start(name: str) -> str | None:
    """The author's part of a name that ends in a hash."""
    found = _HASH_AT_END.fullmatch(name)
    return found[1] if found and quality_of(found[1], is_class=True) is Quality.MEANINGFUL else None


def identifier(name: str) -> str:
    """A name as a CSS identifier."""
    escaped = re.sub(r"[^A-Za-z0-9_-]", lambda found: _escape(found[0]), name)
    if name == "-":
        return "\\-"
    return re.sub(r"^(-?)([0-9])", lambda found: f"{found[1]}\\{ord(found[2]):x} ", escaped)


def quoted(text: str) -> str:
    """A text as a CSS string."""
    escaped = re.sub(r'["\\]', r"\\\g<0>", text)
    return '"' + "".join(c if c.isprintable() else f"\\{ord(c):x} " for c in escaped) + '"'


def _escape(character: str) -> str:
    if character.isspace() or not character.isprintable():
        return f"\\{ord(character):06x}"  # At full length it needs no closing space, which could be trimmed.
    return f"\\{character}" if character.isascii() else character
