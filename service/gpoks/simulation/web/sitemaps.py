"""Simulated sitemaps, which list every page of their host."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import UTC, datetime
from functools import lru_cache
from typing import Any
from xml.sax.saxutils import escape

from gpoks.simulation.web.pages import Page

_LONG_AGO = -86_400.0  # the date of a page that has not changed since the web began


@dataclass(frozen=True, slots=True)
class SitemapSpec:
    url: str
    lies: bool = False  # it stamps every page with the time of the request
    fields: dict[str, Any] = field(default_factory=dict)  # of the source that reads it

    def render(self, pages: Iterable[Page], began: float, now: float) -> str:
        """`began` is the Unix time at which the web began, and `now` the seconds since."""
        origin = self.url.rpartition("/")[0] + "/"
        entries = "".join(
            f"<url><loc>{escape(page.url)}</loc>"
            f"<lastmod>{_w3c(began + self._date(page, now))}</lastmod></url>"
            for page in pages
            if page.url.startswith(origin)
        )
        return f'<urlset xmlns="http://www.sitemaps.org/schemas/sitemap/0.9">{entries}</urlset>'

    def _date(self, page: Page, now: float) -> float:
        return now if self.lies else page.changed_at if page.version else _LONG_AGO


@lru_cache(4096)
def _w3c(time: float) -> str:
    return datetime.fromtimestamp(time, UTC).isoformat(timespec="milliseconds")
