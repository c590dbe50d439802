"""The dates in sitemaps and feeds, as Unix times."""

import re
from contextlib import suppress
from datetime import UTC, datetime
from email.utils import parsedate_to_datetime
from typing import Any

_FIELDS = frozenset(["lastmod", "updated", "modified", "published", "issued", "pubDate", "date"])
_WITHOUT_DAY = re.compile(r"[0-9]{4}(-[0-9]{2})?")
_MOST_TIMES = 30


def read_date(text: str) -> float | None:
    """From the W3C's format or that of mail. A date without a zone is in UTC."""
    text = text.strip()
    if match := _WITHOUT_DAY.fullmatch(text):
        text += "-01" if match[1] else "-01-01"
    for parse in datetime.fromisoformat, parsedate_to_datetime:
        with suppress(ValueError, OverflowError):
            moment = parse(text.upper().replace(" UTC", "Z") if parse is not parsedate_to_datetime else text)
            return moment.replace(tzinfo=moment.tzinfo or UTC).timestamp()
    return None


def local_name(element: Any) -> str:
    return str(element.tag).rpartition("}")[2].rpartition(":")[2]


def date_of(entry: Any) -> float | None:
    """The latest of the dates that an entry gives."""
    dates = (read_date(child.text or "") for child in entry if local_name(child) in _FIELDS)
    return max((date for date in dates if date is not None), default=None)


def entries_of(feed: Any) -> list[Any]:
    return list(feed.iter("{*}item", "{*}entry"))


def entry_times(feed: Any) -> tuple[float, ...]:
    """When the latest entries were written, oldest first."""
    dates = {date_of(entry) for entry in entries_of(feed)}
    return tuple(sorted(date for date in dates if date is not None)[-_MOST_TIMES:])
