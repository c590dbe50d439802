import gzip

import pytest

from gpoks.content.extract import extract
from gpoks.content.filters import Filters
from gpoks.content.formats.entry_dates import read_date
from gpoks.content.listings import Listing
from gpoks.errors import PollError
from tests.support.listings import NAMESPACE, sitemap

A, B = "https://site.example/å?x=1&y=2", "https://site.example/b"
NOON = 1_767_614_400.0  # 5 January 2026
PLAIN = sitemap({A: "2026-01-05T12:00:00Z", B: None})


def read(body, content_type="application/xml"):
    body = body.encode() if isinstance(body, str) else body
    return Listing.of_text(
        extract(body, content_type, Filters(listing=True), "https://site.example/map").text
    )


@pytest.mark.parametrize("content_type", ["application/xml", "text/html", "application/octet-stream", None])
@pytest.mark.parametrize(
    "body",
    [
        PLAIN,
        gzip.compress(PLAIN.encode(), mtime=0),
        "\ufeff\r\n" + PLAIN.replace("><", ">\r\n<").replace("<loc>", "<loc>\n  "),
        PLAIN.replace("UTF-8", "UTF-16").encode("utf-16"),
        PLAIN.replace("UTF-8", "ISO-8859-1").encode("latin-1"),
        PLAIN.replace("&amp;", "&"),
        PLAIN.replace(NAMESPACE, "").replace(B, "<![CDATA[/b#top]]>"),
        PLAIN.replace("</url>", '<i:image xmlns:i="i"><i:loc>https://site.example/i</i:loc></i:image></url>'),
        "<br /><b>Warning</b>: headers already sent<br />\n" + PLAIN + "<!-- cached -->",
    ],
    ids=["plain", "gzip", "spaced", "utf-16", "latin-1", "ampersand", "relative", "images", "junk"],
)
def test_a_sitemap_reads_the_same_however_it_is_served(body, content_type):
    assert read(body, content_type) == ("sitemap", {A: NOON, B: None})


@pytest.mark.parametrize(
    "text",
    [
        "2026-01-05T13:00+01:00",
        "2026-01-05t12:00:00.000z",
        " 2026-01-05 12:00:00 UTC",
        "Mon, 05 Jan 2026 07:00:00 EST",
    ],
)
def test_dates_are_read_in_each_usual_form(text):
    assert read_date(text) == NOON


def test_a_date_that_cannot_be_read_is_none():
    assert {read_date(text) for text in ("", "soon", "0000", "2026-13-45", "0000-00-00 00:00:00")} == {None}
    assert read_date("2026-01") == read_date("2026") == read_date("2026-01-01")


def test_an_rss_entry_is_known_by_its_link_or_its_permalink():
    body = f"""<rss><channel><link>https://site.example/</link>
    <item><link>{B}</link><guid>{B}?id</guid><pubDate>Mon, 05 Jan 2026 12:00:00 GMT</pubDate></item>
    <item><guid>{B}/2</guid></item><item><guid isPermaLink="false">{B}/3</guid></item></channel></rss>"""
    assert read(body) == ("feed", {B: NOON, f"{B}/2": None})


def test_plain_text_is_a_sitemap_or_a_robots_txt():
    assert read(f"{A}\r\n\r\n{B}\r\n", "text/plain") == ("sitemap", {A: None, B: None})
    assert read(f"User-agent: *\nSITEMAP: {B} # all\n", "text/plain") == ("index", {B: None})


@pytest.mark.parametrize(
    "body", [PLAIN[:-9], "<html><p>Soon</p></html>", "{}", b"\x89PNG\0\xff", f"{B}\nor not"]
)
def test_anything_else_is_refused(body):
    with pytest.raises(PollError):
        read(body)
