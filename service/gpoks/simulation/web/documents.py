"""Believable documents. Each takes the version and the number of requests last, as a `Render` does."""

import json
from html import escape

from gpoks.simulation.web.pages import uniform

_SUBJECTS = (
    "City council", "Harbour authority", "Transit agency", "School board", "Water utility", "Parks office",
    "Regional hospital",
)  # fmt: skip
_VERBS = "approves", "postpones", "reviews", "publishes", "seeks comment on"
_OBJECTS = (
    "its budget for next year", "a plan for solar roofs", "longer opening hours", "the riverside cycle path",
    "a new apprenticeship scheme", "repairs to the old bridge", "changes to parking fees",
    "a five-year tree planting plan", "the move to electric vans", "free public wi-fi", "a flood study",
)  # fmt: skip
_TROUBLES = "Degraded performance", "Partial outage", "Under maintenance"
_MAKERS = "Alder Pottery", "Birch & Brass", "Cobalt Prints", "Dune Textiles", "Ember Candles", "Fern Paper"


def _page(title: str, main: str, requests: int) -> str:
    """The token, the script and the request id differ on every request, and none of them is a change."""
    token = f"{int(uniform(title, requests) * 16**12):012x}"
    return f"""<!doctype html>
<html lang="en"><head><meta charset="utf-8"><title>{escape(title)}</title>
<meta name="csrf-token" content="{token}"><script src="/app.js?build={token}"></script></head>
<body><nav><a href="/">Home</a> <a href="/contact">Contact</a></nav>
<main><h1>{escape(title)}</h1>
{main}
</main><footer><p>Request ID: 7{token}</p></footer></body></html>"""


def _list(items: list[str], name: str = "items") -> str:
    return f'<ul class="{name}">' + "".join(f"<li>{escape(item)}</li>" for item in items) + "</ul>"


def _wobble(key: str, version: int) -> float:
    """Within 0.1 of one, and never near its value for the version before."""
    return 1 + (-1 if version % 2 else 1) * (0.01 + 0.09 * uniform(key, version))


def _headline(key: str, number: int) -> str:
    number += int(uniform(key) * 1000)
    return " ".join(words[number % len(words)] for words in (_SUBJECTS, _VERBS, _OBJECTS))


def product(price: float, title: str, version: int, requests: int) -> str:
    left = 12 - (version // 2 + len(title)) % 13
    main = f"""<p id="price">Price: €{price * _wobble(title, version):.2f}</p>
<p id="stock">{f"In stock: {left} left" if left else "Sold out"}</p>
<p>Free delivery on orders over €50. Returns are accepted for 30 days.</p>"""
    return _page(title, main, requests)


def on_sale(price: float, title: str, version: int, requests: int) -> str:
    """The price falls for twelve versions, and then starts over."""
    now = price * (1 - 0.025 * (version % 12)) - uniform(title, version)
    offer = {"@type": "Offer", "price": f"{now:.2f}", "priceCurrency": "EUR"}
    offer["availability"] = "https://schema.org/InStock"
    data = {"@context": "https://schema.org", "@type": "Product", "name": title, "offers": offer}
    main = f"""<p class="price">€{now:.2f}</p><p>In stock</p><button>Add to cart</button>
<script type="application/ld+json">{json.dumps(data)}</script>"""
    return _page(title, main, requests)


def counted(title: str, version: int, requests: int) -> str:
    """Most versions only move its counter."""
    readers = f"<p>This notice has been read {1200 + 7 * version} times.</p>"
    return _page(title, f"<p>{_headline(title, version // 40)}.</p>{readers}", requests)


def timetable(title: str, version: int, requests: int) -> str:
    ports = "Harbour Island", "North Pier", "Lighthouse Bay", "Old Town"
    rows = "".join(
        f"<tr><td>{port}</td><td>{8 + 2 * n:02}:{(version + 3 - n) // 4 * 5 % 60:02}</td>"
        f"<td>Quay {n + 1}</td></tr>"
        for n, port in enumerate(ports)
    )
    return _page(title, f"<table><tr><th>To</th><th>Leaves</th><th>From</th></tr>{rows}</table>", requests)


def status(title: str, version: int, requests: int) -> str:
    parts = dict.fromkeys(("Website", "API", "Sign-in", "Payments", "E-mail"), "Operational")
    incidents, troubled = divmod(version, 2)
    if troubled:
        parts[list(parts)[incidents * 2 % len(parts)]] = _TROUBLES[incidents % len(_TROUBLES)]
    rows = [f"{part}: {state}" for part, state in parts.items()]
    return _page(title, f"{_list(rows)}<p>Incidents resolved this year: {incidents + 3}</p>", requests)


def news(title: str, version: int, requests: int) -> str:
    return _page(title, _list([_headline(title, version - age) for age in range(6)]), requests)


def terms(title: str, version: int, requests: int) -> str:
    notice = 14 + 7 * ((version + 1) // 2 % 5)
    months = 6 + 6 * (version // 2 % 7)
    main = f"""<h2>Your account</h2><p>You are responsible for what is done with your account.</p>
<h2>Changes</h2><p>We will tell you {notice} days before a change to this document takes effect.</p>
<h2>Your data</h2><p>We keep your data for {months} months after you close your account.</p>"""
    return _page(title, main, requests)


def shuffled(title: str, version: int, requests: int) -> str:
    makers = sorted(_MAKERS, key=lambda maker: uniform(maker, requests))
    return _page(
        title, f"<p>This year's market has {40 + version} stalls.</p>{_list(makers, 'makers')}", requests
    )


def readings(values: dict[str, float], title: str, version: int, requests: int) -> str:
    """The keys come in another order each time, which is no change."""
    names = sorted(values, key=lambda name: uniform(name, requests))
    first = next(iter(values))
    current = {
        name: round(values[name] * _wobble(name, version // (1 if name == first else 3)), 3) for name in names
    }
    return json.dumps({"source": title, "values": current})


def feed(title: str, version: int, requests: int) -> str:
    items = "".join(
        f"<item><guid>release-{n}</guid><title>Version 2.{n} is out</title>"
        f"<description>Mends {2 + n * 5 % 11} bugs.</description></item>"
        for n in range(version + 5, version, -1)
    )
    return (
        f'<?xml version="1.0"?><rss version="2.0"><channel><title>{escape(title)}</title>'
        f"<!-- build {requests} -->{items}</channel></rss>"
    )
