"""A listing is what a sitemap, a sitemap index or a feed says of other pages: their URLs and dates.

It is the watched text of a source: the kind on the first line, and then a URL and its Unix time on each.
"""

from typing import Literal, NamedTuple, Self, cast

ListingKind = Literal["sitemap", "index", "feed"]


class Listing(NamedTuple):
    kind: ListingKind
    dates: dict[str, float | None]  # by URL; None where it gives no date that can be read

    def lines(self) -> list[str]:
        entries = (url if date is None else f"{url}\t{date!r}" for url, date in self.dates.items())
        return [self.kind, *sorted(entries)]

    @classmethod
    def of_text(cls, text: str) -> Self:
        kind, *lines = text.split("\n")
        entries = (line.partition("\t") for line in lines)
        return cls(cast(ListingKind, kind), {url: float(date) if date else None for url, _, date in entries})
