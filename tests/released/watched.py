"""The pages that the recorded databases watch, and a service that reaches them.

The recorded databases hold these very bytes, so a page cannot be altered without recording again.
"""

import json
from contextlib import contextmanager
from typing import NamedTuple

import httpx

from gpoks.simulation.web.virtual import VirtualClock
from tests.support.server import running

HTML = "text/html; charset=utf-8"
HEADERS = {"X-Api-Key": "key 123", "Accept-Language": "nb"}
RECEIVER = "http://receiver.example/hook"
DASHBOARD = "https://gpoks.example"


class Watched(NamedTuple):
    url: str
    template: str  # PRICE stands for the one thing that changes
    content_type: str
    fields: dict

    @property
    def path(self):
        return httpx.URL(self.url).path

    def serve(self, site, price, padding=""):
        body = (self.template.replace("PRICE", str(price)) + padding).encode(
            self.fields.get("encoding", "utf-8")
        )
        site.set(self.path, body, content_type=self.content_type, etag=self.fields.get("css") is not None)


_SHOP = """<!doctype html><title>Shop</title><nav>Home</nav><main><h1>Blåbær jam 🫐</h1>
<p>Price: PRICE EUR</p><p class="ad">Buy more</p><p>Seen 17 times today</p>
<ul><li>Small</li><li>Large</li></ul><a href="/terms?a=1&amp;b=2">Terms</a></main>"""
_ARTICLE = """<!doctype html><html><head><title>Fares</title><script>track(1)</script></head><body>
<header><nav><a href="/">Home</a> <a href="/fares">Fares</a></nav></header>
<div id="cookie-banner">We use cookies. <button>Accept all</button></div>
<article><h1>Fares</h1><p>A ticket costs <b>PRICE</b> kroner.</p>
<table><tr><th>Zone</th><th>Minutes</th></tr><tr><td>One</td><td>60</td></tr></table>
<ol><li>Buy</li><li>Travel</li></ol><img src="map.png" alt="Map"><pre>a  b</pre></article>
<footer>Request ID: 3f2b8c1e-9d4a-4b7e-8a21-6c5d4e3f2a10</footer></body></html>"""
_FEED = """<?xml version="1.0"?><rss version="2.0"><channel><title>News</title>
<item><guid>2</guid><title>Tea costs PRICE</title><link>http://news.example/2</link></item>
<item><guid>1</guid><title>We have opened</title><description>Come in</description></item></channel></rss>"""
_JSON = json.dumps({"item": {"name": "Tea", "price": "PRICE", "sizes": [1, 2.5, None]}, "open": True})

WATCHED = {
    "shop": Watched(
        "http://shop.example/jam?size=1",
        _SHOP,
        HTML,
        {
            "name": 'Blåbær, "jam"; 100% 🫐',
            "tags": ["prices", "mat & drikke"],
            "weight": 2.5,
            "min_interval": "10m",
            "max_interval": "2d",
            "headers": HEADERS,
            "ignore_robots": True,
            "css": "main",
            "exclude": [".ad", "aside, footer"],
            "ignore": [r"Seen \d+ times"],
            "unordered": ["ul"],
            "links": True,
        },
    ),
    "article": Watched("http://user:secret@fares.example/fares", _ARTICLE, HTML, {"name": "=Fares"}),
    "xpath": Watched(
        "http://fares.example/ticket", _ARTICLE, HTML, {"xpath": "//article/p", "auto_ignore": False}
    ),
    "json": Watched("http://api.example/all", _JSON, "application/json", {}),
    "jsonpath": Watched("http://api.example/item", _JSON, "application/json", {"jsonpath": "$.item"}),
    "feed": Watched("http://news.example/feed", _FEED, "application/rss+xml", {"tags": ["news"]}),
    "text": Watched(
        "http://files.example/list.txt",
        "Чай: PRICE\nКофе: 7\n",
        "text/plain",
        {"encoding": "koi8-r", "ignore_order": True},
    ),
    "raw": Watched("http://files.example/raw.txt", "Build PRICE\n", "text/plain", {"raw": True}),
    "conditions": Watched(
        "http://shop.example/stock",
        "<h1>Kettle</h1><p>Price: PRICE EUR</p><p>Sold out</p>",
        HTML,
        {"appears": ["In stock", "Price: 35"], "disappears": ["Sold out"]},
    ),
    "failing": Watched("http://busy.example/failing", "<p>Fee: PRICE</p>", HTML, {}),
    "broken": Watched("http://gone.example/broken", "<p>Fee: PRICE</p>", HTML, {}),
    "paused": Watched("http://shop.example/paused", "<p>Fee: PRICE</p>", HTML, {"paused": True}),
}
IDS = {name: number for number, name in enumerate(WATCHED, 1)}
LAST_PRICE = 30  # on every page, at its last successful poll


class _ToSite(httpx.AsyncHTTPTransport):
    """Sends every request to one site on loopback.

    Stored identities, fingerprints and body hashes are made from URLs. So the URLs name no port, and the
    recordings are loaded just as they were written.
    """

    def __init__(self, site):
        super().__init__(verify=False)
        self._port = site.port

    async def handle_async_request(self, request):
        request.url = request.url.copy_with(scheme="http", host="127.0.0.1", port=self._port)
        return await super().handle_async_request(request)


@contextmanager
def serving(database_url, site, seconds=0, timers=True):
    """A service whose clock stands still, `seconds` after the start of the recording.

    Nothing stored grows old enough to be deleted, and no budget is earned for polls that nobody asked for.
    Without `timers`, messages wait until `deliver` is called.
    """
    clock = VirtualClock()
    clock.jump(seconds)
    seams = {"transport": _ToSite(site), "clock": clock, "seed": 1, "timers": timers}
    with running(database_url, seams, public_url=DASHBOARD) as api:
        api.clock = clock
        yield api


def deliver(api):
    """Tries each message that is due, and returns once the results are stored."""
    api.call(api.service.courier.round)
    api.call(api.service.courier.idle)
