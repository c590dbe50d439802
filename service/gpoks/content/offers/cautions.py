"""Signs that text states something a reader may be waiting for: a price, a deadline, a status.

These words make a rule narrower, or stop it from being offered. In a language that they miss, the rule's
own evidence has to do.
"""

import re

from gpoks.content.noise import PRICE

_AVAILABILITY = (
    r"\b(open|closed|shut|(on|off)line|operational|outage|degraded|incident|maintenance|delay\w*|disrupt\w*|"
    r"cancel\w*|suspend\w*|postponed|(un)?available|availability|stock|sold|cart|waitlist|approved|rejected|"
    r"pending|passed|failed|geöffnet|geschlossen|verfügbar|ausverkauft|störung|ouverte?|fermée?|disponible|"
    r"épuisé|abierto|cerrado|agotado)\b|在庫|売り?切|受付|休業|障害|缺货|售罄|故障"
)
AVAILABILITY = re.compile(_AVAILABILITY, re.I)
STATUS = re.compile(
    r"\b(status|up|down|on|off|yes|opened|close|warning|alert|emergency|recall|buy|book\w*|tickets?|"
    rf"appointments?|apply|applications?|regist\w+|hiring|sale)\b|{_AVAILABILITY}",
    re.I,
)
DEADLINE = re.compile(
    r"\b(deadline|due|until|expir\w*|ends?|clos\w+|starts?|opens?|next|eta|arriv\w*|depart\w*|deliver\w*|"
    r"effective|scheduled?|left|remaining|frist|bis|jusqu|hasta)\b|締切|期限|截止",
    re.I,
)
DOCUMENT = re.compile("policy|terms|agreement|notice|document|version|release|revis", re.I)
COST = re.compile(
    r"\b(prices?|costs?|fees?|fares?|preise?|prix|precios?|prezz[oi]|preços?|prijs|pris|cena|цена|hinta|fiyat)\b"
    r"|価格|价格|價格|가격",
    re.I,
)
_READING_TIME = re.compile(
    r"updated|checked|refresh|fetched|retrieved|generated|synced|as of|\bnow\b|timestamp|"
    r"(current|local|server) time|^\W*time\W*$|aktualisiert|\bstand\b|mis à jour|actualizado|更新",
    re.I,
)
_QUANTITY = re.compile(r"(?<![\w.])\d+(?!\w|\.\d)|\d\s?%")
_BETWEEN_WORDS = re.compile(r"_|(?<=[a-z])(?=[A-Z])")


def matters(line: str) -> bool:
    """Whether a line may state a price, a count, a deadline or a status."""
    return any(pattern.search(line) for pattern in (PRICE, _QUANTITY, DEADLINE, STATUS))


def as_words(label: str) -> str:
    """With spaces in names such as `due_at` and `dueAt`."""
    return _BETWEEN_WORDS.sub(" ", label)


def is_reading_time(label: str) -> bool:
    """Whether a label says that its time is when the page was made, and is no deadline or legal date."""
    return bool(_READING_TIME.search(label)) and not (DEADLINE.search(label) or DOCUMENT.search(label))
