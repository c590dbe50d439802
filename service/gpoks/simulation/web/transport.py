"""The simulated web itself. It opens no socket."""

import logging
import math
from collections import deque
from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple

import httpx

from gpoks.clock import Clock
from gpoks.errors import Kind, PollError
from gpoks.simulation.web.pages import Duration, Page, PageSpec, Poisson, uniform
from gpoks.simulation.web.sitemaps import SitemapSpec
from gpoks.units import parse_duration

DOMAIN = ".example"  # reserved by RFC 2606
_VISITS_KEPT, _WEBHOOKS_KEPT = 100_000, 1000
log = logging.getLogger(__name__)


class Visit(NamedTuple):
    time: float  # seconds since the web began
    url: str
    status: int | None  # None if the host was down
    changed: bool = False  # whether the page had really changed since it was last fetched


class Delays(NamedTuple):
    """Of all the changes that a request has come upon."""

    changes: int = 0
    seconds: float = 0.0  # from each to that request, in sum


class SimulatedWeb(httpx.AsyncBaseTransport):
    """`visits` holds the latest requests for pages, and `webhooks` the latest POST requests.

    With `invent`, an unknown URL under `.example` becomes a page instead of answering 404.
    """

    def __init__(self, clock: Clock, seed: int, specs: Iterable[PageSpec] = (), invent: bool = False) -> None:
        self.pages: dict[str, Page] = {}
        self.sitemaps: dict[str, SitemapSpec] = {}
        self.visits: deque[Visit] = deque(maxlen=_VISITS_KEPT)
        self.delays = Delays()
        self.webhooks: deque[httpx.Request] = deque(maxlen=_WEBHOOKS_KEPT)
        self.down: set[str] = set()  # hosts that refuse connections
        self._throttled_until: dict[str, float] = {}
        self._clock, self._seed, self._invent = clock, seed, invent
        self._began: float | None = None
        self._began_on = clock.now()
        for spec in specs:
            self.add(spec)

    def begin(self) -> None:
        """Let time run; until then no page changes."""
        self._began, self._began_on = self._clock.monotonic(), self._clock.now()

    def now(self) -> float:
        return 0.0 if self._began is None else self._clock.monotonic() - self._began

    def add(self, spec: PageSpec) -> Page:
        url = httpx.URL(spec.url)
        if not url.host.endswith(DOMAIN):
            raise ValueError(f"a simulated page needs a host under {DOMAIN}, such as https://news{DOMAIN}/")
        if _key(url) in self.pages:
            raise ValueError(f"{spec.url} is already a simulated page")
        page = self.pages[_key(url)] = Page(replace(spec, url=_key(url)), self._seed, self.now)
        return page

    def add_sitemap(self, spec: SitemapSpec) -> None:
        self.sitemaps[_key(httpx.URL(spec.url))] = spec

    def find(self, url: str) -> Page | None:
        return self.pages.get(url) or self.pages.get(_key(httpx.URL(url)))

    def throttle(self, host: str, duration: Duration) -> None:
        """Answer 429 with Retry-After for this long."""
        self._throttled_until[host] = self.now() + parse_duration(duration)

    async def handle_async_request(self, request: httpx.Request) -> httpx.Response:
        host, now = request.url.host, self.now()
        if not host.endswith(DOMAIN):
            raise PollError(
                Kind.ADDRESS,
                f"{host} is not part of the simulated web; use a host under {DOMAIN}, "
                "or run without --simulate",
            )
        url = _key(request.url)
        # The request for robots.txt stands for the poll only when it is what stops the poll.
        if host in self.down:
            self.visits.append(Visit(now, url, None))
            raise httpx.ConnectError("the simulated host is down")
        if (wait := self._throttled_until.get(host, 0) - now) > 0:
            self.visits.append(Visit(now, url, 429))
            return httpx.Response(429, headers={"Retry-After": str(math.ceil(wait))})
        if request.method == "POST":
            await request.aread()
            self.webhooks.append(request)
            log.info("the simulated web received a webhook", extra={"host": host})
            return httpx.Response(204)
        if request.url.path == "/robots.txt":
            named = [f"Sitemap: {each}\n" for each in self.sitemaps if httpx.URL(each).host == host]
            return httpx.Response(200, text="".join(named)) if named else httpx.Response(404)
        if sitemap := self.sitemaps.get(url):
            self.visits.append(Visit(now, url, 200))
            text = sitemap.render(self.pages.values(), self._began_on, now)
            return httpx.Response(200, headers={"Content-Type": "application/xml"}, text=text)
        if self._invent and url not in self.pages:
            self.add(PageSpec(url, Poisson.every(3 * 20 ** uniform(self._seed, url))))
        page = self.pages.get(url)
        count, waited = page.unseen() if page else (0, 0.0)
        response, changed = _answer(page, request, now)
        if changed:
            self.delays = Delays(self.delays.changes + count, self.delays.seconds + waited)
        self.visits.append(Visit(now, url, response.status_code, changed))
        return response


def _key(url: httpx.URL) -> str:
    return f"{url.scheme}://{url.netloc.decode()}{url.raw_path.decode()}"


def _answer(page: Page | None, request: httpx.Request, now: float) -> tuple[httpx.Response, bool]:
    if page is None or page.spec.missing(now):
        return httpx.Response(404), False
    if page.status != 200:
        return httpx.Response(page.status), False
    spec, changed = page.spec, page.served not in (None, page.version)
    version = page.serve()
    headers = {"Content-Type": spec.content_type}
    if spec.etag:
        headers["ETag"] = f'"v{version}"'
        if request.headers.get("If-None-Match") == headers["ETag"]:
            return httpx.Response(304, headers=headers), changed
    return httpx.Response(200, headers=headers, text=spec.render(version, page.requests)), changed
