"""The parts of a feed that move without anything being said: build dates, counters and housekeeping."""

import re
from functools import lru_cache
from typing import Any

from gpoks.content.noise import TIMESTAMP

# An edit shows in the entry's other fields, and many feeds stamp these anew with every build.
_ENTRY_RULES = {
    **dict.fromkeys(["updated", "dc:modified", "dcterms:modified", "app:edited"], "feed date"),
    **dict.fromkeys(["slash:comments", "slash:hit_parade", "thr:total"], "comment counter"),
}
# Plain "votes", "shares" and "hits" are missing on purpose: they may be an election's, a firm's or a match's.
_COUNTED = (
    r"(?:num|total)?_?(?:view|like|dislike|favou?rite|comment)(?:s|s?_?count)"
    r"|(?:hit|share|play|download|rating)s?_?count"
)
_COUNTER = re.compile(rf"{_COUNTED}|statistics|(?:star_?)?rating", re.I)
_COUNTER_ATTRIBUTE = re.compile(rf"{_COUNTED}|count|average|min|max|numRaters", re.I)
_ONLY_WORDS = re.compile(r"\s*+\D++")
_COUNT = re.compile(r"[\d\s.,]*")

_FEED_DATES = re.compile("lastBuildDate|pubDate|updated|published|modified|dc:date|sy:updateBase")
_MOMENT = re.compile(rf"{TIMESTAMP}|[12]\d{{9}}(?:\d{{3}})?", re.I)
_BUILD_WORD = re.compile("updat|modif|buil|generat|creat|publi|cache|stamp|^(?:\\w+:)?(?:date|time)$", re.I)
_FEED_DETAILS = re.compile(
    "title|link|id|generator|docs|ttl|language|copyright|rights|image|icon|logo|cloud|skipHours|skipDays"
    "|managingEditor|webMaster|author|contributor|category|textInput|site|dc:(?:language|rights|creator)"
    r"|(?:sy|syn|admin|open[sS]earch|feedburner|webfeeds):\w+"
)


def entry_rule(element: Any, name: str) -> str | None:
    """The automatic rule, if any, that leaves this part of an entry out."""
    if rule := _ENTRY_RULES.get(name):
        return None if len(element) or _ONLY_WORDS.fullmatch(element.text or "") else rule
    if element.get("rel") == "replies":
        return "comment counter"
    if not _is_named_as_counter(name) or len(element) or not _COUNT.fullmatch(element.text or ""):
        return None
    if element.attrib:
        is_counter = all(
            key == "rel" or (_COUNTER_ATTRIBUTE.fullmatch(key) and _COUNT.fullmatch(value))
            for key, value in element.attrib.items()
        )
    else:  # a lone rating may be a reviewer's verdict
        is_counter = not name.lower().endswith(("statistics", "rating"))
    return "popularity counter" if is_counter else None


@lru_cache(maxsize=256)
def _is_named_as_counter(name: str) -> bool:
    return _COUNTER.fullmatch(name.rpartition(":")[2]) is not None


def feed_rule(element: Any, name: str) -> str | None:
    """The rule, if any, that leaves out this element of the feed itself."""
    if _FEED_DATES.fullmatch(name):
        return "feed date"
    if _FEED_DETAILS.fullmatch(name) or (name == "items" and element.find("{*}Seq") is not None):
        return "feed details"
    if _BUILD_WORD.search(name) and len(element) == 0 and _MOMENT.fullmatch((element.text or "").strip()):
        return "feed date"
    return None
