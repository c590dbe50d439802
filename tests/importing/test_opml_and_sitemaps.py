import gzip

import pytest

from tests.importing.files import A, B, C, Imported

SITEMAP = f"""
<?xml version="1.0" encoding="UTF-8"?>
<!-- <opml> -->
<urlset xmlns="http://www.sitemaps.org/schemas/sitemap/0.9" xmlns:image="urn:image">
  <url><image:image><image:loc>{C}</image:loc></image:image><loc>
    {A}?a=1&amp;b=2&c=3</loc><changefreq>Hourly</changefreq><lastmod>2025-01-01</lastmod></url>
  <url><loc><![CDATA[{B}?a=1&b=2]]></loc></url>
  <url><loc>{C}</loc><changefreq>often</changefreq></url>
  <url><changefreq>daily</changefreq></url>
</urlset>""".encode()


@pytest.mark.parametrize(
    "data", [SITEMAP, gzip.compress(SITEMAP), gzip.compress(gzip.compress(SITEMAP))], ids="012"
)
def test_a_sitemap_gives_its_pages_with_changefreq_as_their_prior(data):
    got = Imported(data)
    assert (got.format, got.urls) == ("sitemap", [f"{A}?a=1&b=2&c=3", f"{B}?a=1&b=2", C])
    assert [resource.prior_rate for resource in got.resources] == [1 / 3600, None, None]
    assert got.reported == [(3, True), (4, False)]


def test_each_sitemap_of_an_index_is_reported():
    got = Imported(f"<sitemapindex><sitemap><loc>{A}1.xml</loc></sitemap></sitemapindex>")
    assert (got.urls, [problem.url for problem in got.problems]) == ([], [f"{A}1.xml"])


@pytest.mark.parametrize(
    ("encoding", "name"),
    [("utf-8", "Café"), ("utf-16", "東京"), ("ISO-8859-2", "Łódź"), ("Shift_JIS", "東京")],
)
def test_opml_folders_become_tags(encoding, name):
    got = Imported(
        f"""<?xml version="1.0" encoding="{encoding}"?><opml version="2.0"><body>
        <outline text="News"><outline title="R&D">
          <outline text="{name}" xmlUrl="{A}" htmlUrl="{C}" category="/daily"/>
        </outline></outline>
        <outline type="link" text="Caf&eacute;" URL="{B}"/>
        <outline type="rss" text="Lost"/>
        <outline type="include" url="{C}.opml"/>
        </body></opml>""".encode(encoding)
    )
    assert got.values == [
        {"url": A, "name": name, "tags": ["News", "R&D", "daily"]},
        {"url": B, "name": "Café"},
    ]
    assert (got.format, got.reported) == ("opml", [(3, False), (4, False)])


def test_quotes_and_brackets_in_a_title_spoil_nothing():
    got = Imported(f"""<?xml version="1.0"?><opml><body>
<outline text="The "best" blog" xmlUrl="{A}"/>
<outline xmlUrl="{B}" text="12" records, <3"></outline>
<outline text="Never closed xmlUrl="{C}"/>
<outline text='C' xmlUrl="{C}"/></body></opml>""")
    assert [(spec.url, spec.name) for spec in got.specs] == [
        (A, 'The "best" blog'),
        (B, '12" records, <3'),
        (C, "C"),
    ]
    assert got.reported == [(3, False)]
