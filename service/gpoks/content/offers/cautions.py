"""What the words around a value say about it, mostly in English.

Nearly all are signs of something that a reader may be waiting for, such as a price, a deadline or a status.
They make a rule narrower or stop it. In a language that they miss, the rule's own evidence has to do.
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
THROWAWAY_ID = re.compile(
    r"token|nonce|session|csrf|visitor|request|trace|cache|\bref|serve[dr]|node|host|\bpod\b|instance|debug|"
    r"render|page ?(view )?id",
    re.I,
)
_UPDATED = re.compile(
    r"updated|checked|refresh|fetched|retrieved|generated|synced|as of|timestamp|(current|local|server) time|"
    r"aktualisiert|\bstand:|mis à jour|actualizado|更新",
    re.I,
)
_LATEST = re.compile(
    r"\b(last|latest|letzte\w?|derni[eè]re?|[uú]ltim[oa]|laatste|senaste|seneste|siste|viimeisin|ostatni\w?|"
    r"poslední|utolsó|последн\w+|останн\w+)\b|最新|最近|前回|최근",
    re.I,
)
_EDITION = re.compile(
    r"modif|build|up+dat|oppdat|opdat|a[ck]?tuali|änderung|mise à jour|aggiorn|wijzig|обновл|оновл", re.I
)
_MAYBE_UPDATED = re.compile(r"\bnow\b|^\W*time\W*$|\bstand\b", re.I)
_QUANTITY = re.compile(r"(?<![\w.])\d+(?!\w|\.\d)|\d\s?%")
_BETWEEN_WORDS = re.compile(r"_|(?<=[a-z])(?=[A-Z])")


def matters(line: str) -> bool:
    """Whether a line may state a price, a count, a deadline or a status."""
    return any(pattern.search(line) for pattern in (PRICE, _QUANTITY, DEADLINE, STATUS))


def is_plain_sentence(line: str) -> bool:
    """Whether a line is long enough to be no status, and shows no sign of one, a price or a count."""
    cautions = (PRICE, COST, _QUANTITY, DEADLINE, AVAILABILITY)
    return len(line.strip()) >= 15 and not any(pattern.search(as_words(line)) for pattern in cautions)


def as_words(label: str) -> str:
    """With spaces in names such as `due_at` and `dueAt`."""
    return _BETWEEN_WORDS.sub(" ", label)


def says_updated(label: str) -> bool:
    """Whether a label says that its time is when the page was made."""
    return _UPDATED.search(label) is not None


def is_reading_time(label: str) -> bool:
    """Whether a label may say that, and names no deadline or legal date. That is enough for an offer."""
    likely = says_updated(label) or _MAYBE_UPDATED.search(label)
    return bool(likely) and not (DEADLINE.search(label) or DOCUMENT.search(label))


def names_a_time(label: str) -> bool:
    return re.search(r"time|\b(at|ts|updated)\b", label, re.I) is not None


def names_an_event(label: str) -> bool:
    return bool((_LATEST.search(label) and not _EDITION.search(label)) or AVAILABILITY.search(label))
