"""Tell a status from another wording, so that dismissing its turn does not hide the turn back."""

from gpoks.content.align import common_ends
from gpoks.content.offers.cautions import AVAILABILITY
from gpoks.content.products.phrases import any_of
from gpoks.content.products.stock_phrases import IN_STOCK, SOLD_OUT

# Open, closed, fully booked, out of order and cancelled, beyond the languages of AVAILABILITY.
_STATES = any_of(r"""
    ausgebucht, belegt, gesperrt, abgesagt, gestört, offen$, complet$, annulé, en panne, abierta, cerrada,
    completo$, apert[oa], chius[oa], annullat, abert[oa], fechad[oa], encerrad, lotado, geopend, gesloten,
    volgeboekt, storing, öppe[nt], stäng[dt], fullbok, åpen, stengt, åben, lukket, avoinna, suljettu, otwart,
    zamknię, nieczynn, awaria, otevřen, zavřen, uzavřen, obsazen, nyitva, zárva, deschis, închis,
    açık, kapalı, ανοιχτ, κλειστ, открыт, закрыт, отмен[её]н, сбой, недоступ, відкрит, закрит, зачинен,
    مفتوح, مغلق, פתוח, סגור,
    営業中, 満[席室], 運休, 中止, 已[满滿], [关關][闭閉], [开開]放, 마감, 접수 ?중""")
_PATTERNS = AVAILABILITY, IN_STOCK, SOLD_OUT, _STATES
_LONGEST_NEGATION = 6  # characters, as in "nicht "


def tells_availability(text: str) -> bool:
    """Whether it says that something is to be had, or is not, in any of some thirty languages."""
    words = text.strip().lower()
    return any(pattern.search(words) for pattern in _PATTERNS)


def opens_with_availability(line: str) -> bool:
    """As "Sold out" does, which leaves it to another line to say what is sold out."""
    return any(pattern.match(line.lower()) for pattern in _PATTERNS)


def may_be_negation(one: str, other: str) -> bool:
    """Whether one is the other with a short word or prefix put in, like "Ei vapaita" and "Vapaita"."""
    shorter, longer = sorted((one.lower(), other.lower()), key=len)
    head, tail = common_ends(shorter, longer)
    extra = longer[head : len(longer) - tail]
    return head + tail == len(shorter) and len(extra) <= _LONGEST_NEGATION and extra.strip().isalpha()
