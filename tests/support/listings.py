"""Sitemaps and feeds, and a source whose listing a test sets."""

from xml.sax.saxutils import escape

NAMESPACE = 'xmlns="http://www.sitemaps.org/schemas/sitemap/0.9"'
LONG_AGO, LATER, FUTURE = "2020-01-01T10:00:00Z", "2020-02-01T10:00:00Z", "2999-01-01T10:00:00Z"


def _entries(tag, urls):
    dates = urls if isinstance(urls, dict) else dict.fromkeys(urls)
    return "".join(
        f"<{tag}><loc>{escape(url)}</loc>{f'<lastmod>{date}</lastmod>' if date else ''}</{tag}>"
        for url, date in dates.items()
    )


def sitemap(urls):
    """Of a list of URLs, or of their dates by URL."""
    return f'<?xml version="1.0" encoding="UTF-8"?><urlset {NAMESPACE}>{_entries("url", urls)}</urlset>'


def index(urls):
    return f"<sitemapindex {NAMESPACE}>{_entries('sitemap', urls)}</sitemapindex>"


def atom(dates):
    entries = "".join(
        f'<entry><title>{url}</title><link href="{url}"/><updated>{date}</updated></entry>'
        for url, date in dates.items()
    )
    return f'<feed xmlns="http://www.w3.org/2005/Atom"><title>News</title>{entries}</feed>'


class Source:
    """It is paused, and so is whatever it adds."""

    def __init__(self, api, site, path="/sitemap.xml", **fields):
        self.api, self.site, self.path = api, site, path
        spec = {"url": site.url(path), "paused": True, "resource": {"paused": True}} | fields
        self.key = api.ok("POST", "/v1/sources", json=spec)["id"]
        self.url = f"/v1/sources/{self.key}"

    def show(self, body, status=200, **options):
        """Serves this, has it read, and gives the source."""
        self.site.set(self.path, body, status, **{"content_type": "application/xml"} | options)
        return self.api.ok("POST", f"{self.url}/poll")

    def read_children(self):
        children = self.api.all("/v1/sources", parent=self.key)
        return [self.api.ok("POST", f"/v1/sources/{child['id']}/poll") for child in children]
