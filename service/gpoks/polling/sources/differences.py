"""How one listing differs from the one before, and which of that is a hint. No I/O."""

from collections.abc import Iterable
from contextlib import suppress
from typing import NamedTuple

from gpoks.content.listings import Listing
from gpoks.storage.hints import Match
from gpoks.storage.url_keys import url_key


class ListedEntry(NamedTuple):
    url: str
    date: float | None


class Differences(NamedTuple):
    """By URL key, so that another spelling of a URL neither comes nor leaves."""

    came: dict[int, ListedEntry]
    moved: dict[int, ListedEntry]  # their date is another
    relisted: dict[int, ListedEntry]  # those that came, or have gained or lost their date
    left: set[int]


def compare(before: Listing | None, after: Listing) -> Differences:
    """Of the pages that they list. An index lists none."""
    old, new = ({} if each is None or each.kind == "index" else each.dates for each in (before, after))
    # Keys take time to work out, and most entries are as they were.
    was = keyed(ListedEntry(*item) for item in old.items() - new.items())
    now = keyed(ListedEntry(*item) for item in new.items() - old.items())
    came = {key: entry for key, entry in now.items() if key not in was}
    both = {key: entry for key, entry in now.items() if key in was}
    moved = {key: entry for key, entry in both.items() if entry.date not in (None, was[key].date)}
    redated = {key: entry for key, entry in both.items() if (entry.date is None) != (was[key].date is None)}
    if left := was.keys() - now.keys():
        left -= keyed(
            ListedEntry(*item) for item in new.items()
        ).keys()  # It may have been there in two spellings.
    return Differences(came, moved, came | redated, left)


def keyed(entries: Iterable[ListedEntry]) -> dict[int, ListedEntry]:
    """In the order of their URLs, without those that are no URL."""
    found: dict[int, ListedEntry] = {}
    for entry in sorted(entries, key=lambda entry: entry.url):
        with suppress(ValueError):
            found.setdefault(url_key(entry.url), entry)
    return found


def is_news_to(page: Match, date: float | None, has_moved: bool) -> bool:
    """Whether an entry is a hint about a watched page.

    A date that is seen for the first time is one if it is later than our last poll. A date that has moved is
    one unless we have found a change since, because a site may publish a page long after the date it gives.
    """
    if page.known_at is None or date is None:
        return False
    if not has_moved:
        return date > page.known_at
    is_only_a_day = date % 86_400 == 0
    return is_only_a_day or date > page.changed_at
