"""The pages of the `demo` scenario."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from gpoks.simulation.web import documents
from gpoks.simulation.web.documents import news, status, terms
from gpoks.simulation.web.pages import HTML, PageSpec, Poisson
from gpoks.simulation.web.sitemaps import SitemapSpec

_TYPES = {"json": "application/json", "xml": "application/rss+xml"}
Document = Callable[[str, int, int], str]


SITEMAP = SitemapSpec("https://handbook.example/sitemap.xml", fields={"name": "Staff handbook"})


def _price(price: float) -> Document:
    return partial(documents.product, price)


def _json(**values: float) -> Document:
    return partial(documents.readings, values)


# By tag: the name, the URL, the mean time between changes, and the document.
_PAGES: dict[str, list[tuple[str, str, str | None, Document]]] = {
    "prices": [
        ("Night train to Vienna", "rail.example/fares/vienna", "4s", _price(89)),
        ("Graphics card, 16 GB", "parts.example/gpu-16gb", "7s", _price(649)),
        ("Espresso machine", "kitchen.example/espresso", "20s", _price(429)),
        ("Noise-cancelling headphones", "audio.example/headphones", "40s", _price(249)),
        ("Touring bicycle", "cycles.example/tourer", "2m", _price(1190)),
        ("Standing desk", "office.example/desk", "5m", _price(380)),
        ("Two-person tent", "outdoors.example/tent", "10m", _price(215)),
        ("Cast-iron pan", "kitchen.example/pan", "30m", _price(45)),
        ("Desk lamp", "office.example/lamp", None, _price(59)),
    ],
    "status": [
        ("Cloud platform status", "status.cloud.example/", "12s", status),
        ("Payments status", "status.pay.example/", "45s", status),
        ("Build service status", "status.builds.example/", "3m", status),
        ("Mail service status", "status.mail.example/", "20m", status),
    ],
    "news": [
        ("Live news desk", "news.example/live", "3s", news),
        ("Local news", "news.example/local", "15s", news),
        ("Town hall notices", "town.example/notices", "90s", news),
        ("County press releases", "county.example/press", "8m", news),
        ("Residents' newsletter", "residents.example/news", "1h", news),
    ],
    "data": [
        ("Exchange rates", "api.bank.example/rates.json", "2s", _json(USD=1.09, GBP=0.85, CHF=0.95)),
        ("Harbour weather", "api.weather.example/now.json", "9s", _json(wind=14, celsius=11, humidity=78)),
        ("River level", "api.rivers.example/gauge.json", "1m", _json(metres=2.4, flow=310)),
        ("Air quality", "api.air.example/centre.json", "4m", _json(pm25=9, no2=21, ozone=48)),
    ],
    "travel": [("Ferry timetable", "ferries.example/timetable", "25s", documents.timetable)],
    "handbook": [
        ("Handbook: Expenses", "handbook.example/expenses", "40s", terms),
        ("Handbook: Holidays", "handbook.example/holidays", "1m", terms),
        ("Handbook: Security", "handbook.example/security", "1m", terms),
        ("Handbook: Remote work", "handbook.example/remote-work", "2m", terms),
    ],
    "releases": [("Editor releases", "editor.example/releases.xml", "30s", documents.feed)],
    "legal": [
        ("Cloud platform terms", "cloud.example/terms", "80s", terms),
        ("Cloud platform privacy policy", "cloud.example/privacy", "15m", terms),
        ("Payments terms", "pay.example/terms", "30m", terms),
        ("Payments privacy policy", "pay.example/privacy", None, terms),
        ("Mail service terms", "mail.example/terms", "2h", terms),
        ("Bank account terms", "bank.example/terms", None, terms),
        ("Rail conditions of carriage", "rail.example/conditions", None, terms),
        ("Editor licence", "editor.example/licence", None, terms),
    ],
}


def _spec(tag: str, name: str, url: str, every: str | None, document: Document) -> PageSpec:
    return PageSpec(
        f"https://{url}",
        Poisson.every(every),
        {"name": name, "tags": [tag]},
        partial(document, name),
        _TYPES.get(url.rpartition(".")[2], HTML),
        etag=tag in ("status", "legal"),
    )


def pages() -> list[PageSpec]:
    shuffling = _spec("events", "Craft market", "market.example/makers", "10m", documents.shuffled)
    breaking = _spec("prices", "Festival tickets", "tickets.example/festival", "10s", _price(120))
    falling = _spec(
        "prices", "Mirrorless camera", "photo.example/camera", "6s", partial(documents.on_sale, 899)
    )
    ticking = _spec("news", "Planning notice", "planning.example/notice", "5s", documents.counted)
    # Short intervals of their own, so that these show what they are here for within the first minute.
    return [
        # It has no name, and so goes by its title.
        replace(shuffling, fields={"tags": ["events"], "min_interval": 3, "max_interval": 8}),
        replace(breaking, fields=breaking.fields | {"max_interval": 8}, missing=lambda t: t % 600 > 15),
        replace(falling, fields=falling.fields | {"product": True, "below": 800, "max_interval": 8}),
        replace(ticking, fields=ticking.fields | {"max_interval": 8}),
        *(_spec(tag, *row) for tag, rows in _PAGES.items() for row in rows),
    ]
