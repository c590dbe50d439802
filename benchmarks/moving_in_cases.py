"""The pages, their edits and the urlwatch jobs that moving_in.py tries in every combination."""

from typing import NamedTuple


class Edit(NamedTuple):
    old: str
    new: str
    caveats: tuple[str, ...] = ()  # words of the only caveats that may excuse a difference on this edit


class Sample(NamedTuple):
    content_type: str
    body: str
    edits: dict[str, Edit]
    jobs: list[str]  # each a job's options, in YAML


def chains(text):
    return [f"filter: {line}" for line in text.strip().split("\n")]


NO_FILTER = "a job with no filter"
EMPTIED = "a line that they empty"
REMOVAL = "stops matching", "empty diff", EMPTIED

PAGE = Sample(
    "text/html; charset=utf-8",
    """<!DOCTYPE html>
<html><head><title>Tools 4</title>
<script>var build = "a1";</script></head>
<body>
<h1>Downloads</h1>
<div id="main" class="box">
<p class="release">Version <b>1.2</b> is out</p>
<p><a class="dl" href="/v1.zip">Download</a></p>
<div class="map"><img src="/1.png" alt=""></div>
<ul>
<li class="pinned">Read this first</li>
<li class="item">Tea 3 &amp; milk</li>
<li class="item">Coffee 4</li>
<li class="item new">Crème 5</li>
</ul>
<dl><dt>Licence</dt><dd>MIT</dd></dl>
<span class="ad">Buy socks</span>
<p hidden>Sold out</p>
</div>
<table><tr><td>CASES</td><td>17</td></tr></table>
<table><tr><td>Tests</td><td>90</td></tr></table>
<div class="box" style="color:red">
<p>Visits: 1024 today</p>
</div>
<!-- node 7 -->
</body></html>
""",
    {
        "heading": Edit("Downloads", "Files"),
        "version": Edit("1.2", "1.3"),
        "link": Edit("/v1.zip", "/v2.zip", (NO_FILTER,)),
        "image": Edit("/1.png", "/2.png", (NO_FILTER,)),
        "class": Edit('"map"><img', '"map"><img class="grey"', (NO_FILTER,)),
        "first item": Edit("Tea 3", "Tea 6"),
        "second item": Edit("Coffee 4", "Coffee 7"),
        "last item": Edit("Crème 5", "Crème 8"),
        "item added": Edit("</ul>", '<li class="item">Juice 2</li>\n</ul>', (EMPTIED,)),
        "item removed": Edit('<li class="item">Coffee 4</li>\n', "", REMOVAL),
        "items swap": Edit(
            'Tea 3 &amp; milk</li>\n<li class="item">Coffee 4',
            'Coffee 4</li>\n<li class="item">Tea 3 &amp; milk',
            (EMPTIED, "empty diff"),
        ),
        "advert": Edit("socks", "shoes"),
        "first table": Edit("17", "18"),
        "second table": Edit("90", "95"),
        "counter": Edit("1024", "1025"),
        "comment": Edit("node 7", "node 8", (NO_FILTER,)),
        "title": Edit("Tools 4", "Tools 5", ("the title", NO_FILTER)),
        "script": Edit('"a1"', '"b2"', ("scripts", NO_FILTER)),
        "hidden text": Edit("Sold out", "Gone", ("hidden elements", NO_FILTER)),
        "two blocks on a source line": Edit("MIT", "GPL", ("as one line",)),
        "element removed": Edit('<p><a class="dl" href="/v1.zip">Download</a></p>\n', "", REMOVAL),
    },
    [
        "name: no filter",
        "filter: [html2text]\ndiff_filter: [grep: '^\\+[^+]']",
        "filter: [html2text]\ndiff_filter: [grep: '^[@+]']",
        "filter: [css: ul, html2text]\ndata: {q: a b, n: 1}",
        "filter: [css: ul, html2text]\nmethod: POST\ndata: 'q=a+b&n=1'\nmax_tries: 3",
        *chains(r"""
[sha1sum]
[beautify, strip]
[beautify, grep: MIT]
[beautify, html2text, grepi: Visits]
[html2text]
[html2text: bs4]
[html2text: pyhtml2text]
[html2text: {method: pyhtml2text, ignore_links: true, ignore_images: true}]
[html2text, sort]
[html2text, reverse, striplines, sha1sum]
[html2text, remove-duplicate-lines]
[css: a.dl]
[css: div.map, sha1sum]
[css: '#main']
[css: title]
[css: script, html2text]
[css: '#main', html2text]
[css: {selector: '#main', exclude: '.ad, ul'}]
[css: {selector: '#main', exclude: .ad}, html2text]
[css: 'table:contains("Cases")', html2text]
[css: 'li:contains("CRÈME")']
[css: 'li:contains("Tea") ~ li', html2text]
[css: {selector: li, skip: 1, maxitems: 2}, html2text]
[css: {selector: li, exclude: .pinned, maxitems: 1}, html2text]
[css: {selector: li, sort: true}, html2text]
[xpath: '//a/@href']
[xpath: '//li[2]/text()']
[xpath: '/html/body/table[2]/tr/td[2]', html2text]
[xpath: {path: '//div[@id="main"]', exclude: '//span[@class="ad"] | //ul'}, html2text]
[xpath: {path: //a, exclude: //@href}]
[element-by-id: main, html2text]
[element-by-class: item, html2text]
[element-by-style: 'color:red', html2text]
[element-by-tag: table]
'element-by-class:box,html2text:re,strip'
[xpath: '//div[@id="main"]', css: {selector: body, exclude: span}, html2text]
[css: .box, css: 'body > div > p', html2text]
[css: li, xpath: '//li[2]', html2text]
[css: .item, xpath: '/html/body/li[last()]', html2text]
[css: .box, xpath: '(//p)[1] | //img/@src']
[css: .item, css: 'li:first-child', html2text]
[css: {selector: ul, exclude: .pinned}, css: {selector: li, maxitems: 1}, html2text]
[element-by-id: main, css: 'li:contains("coffee")', html2text]
[css: body, xpath: /html/body/table, html2text]
[html2text, grep: Version]
[html2text, grep: '(?i)^(tea|cr\w+) \d']
[html2text, grep: '3 &amp; m']
[html2text, grep: Licence]
[html2text, grep: e, grep: Tea]
[html2text, grep: 'Tea|Coffee', grepi: Tea]
[html2text, grepi: Visits]
[html2text, grepi: 'Visits|Buy', grep: '\d']
[html2text, grepi: '(?s)Version.*']
[html2text, grepi: '(?<=Tea) 3']
[html2text: pyhtml2text, grep: Download]
[html2text: pyhtml2text, grep: '^  \* ']
[grep: 'href=']
[grepi: 'Visits|<!--']
[grep: 'class="item', html2text]
[css: '#main', grep: '<li', html2text, grepi: Tea]
[grepi: 'class="ad"', html2text]
[grep: item, css: li, html2text]
[html2text, re.sub: '\d+ today']
[html2text, re.sub: '^\w+ \d']
[html2text, re.sub: '(?m)^\w+ \d$']
[html2text, re.sub: '(?s)Tea.*?Crème']
[html2text, re.sub: {pattern: '\s+', repl: ' '}]
[html2text, re.sub: {pattern: '\d+ today', repl: N}]
[html2text, re.sub: ' ', grep: Tea3]
[html2text, re.sub: {pattern: ' & ?|amp;', repl: '\n'}, grepi: milk]
[html2text, re.sub: '\d', grep: 'Tea  ']
[re.sub: '(?s)<script.*?</script>|<!--.*?-->']
[css: '#main', re.sub: ' href="[^"]*"']
[html2text, re.findall: 'Version [\d.]+']
[re.findall: '/v\d+\.zip']
"""),
    ],
)

RSS = Sample(
    "application/rss+xml",
    """<?xml version="1.0"?>
<rss version="2.0" xmlns:dc="http://purl.org/dc/elements/1.1/"><channel>
<title>News</title>
<lastBuildDate>Mon, 03 Mar 2025 10:00:00 GMT</lastBuildDate>
<item>
<title>Second post</title>
<link>https://example.com/second</link>
<guid isPermaLink="false">two</guid>
<pubDate>Mon, 03 Mar 2025 09:00:00 GMT</pubDate>
</item>
<item>
<title>First post</title>
<link>https://example.com/first</link>
<guid>one</guid>
<dc:creator>Ann</dc:creator>
<pubDate>Sat, 01 Mar 2025 08:00:00 GMT</pubDate>
</item>
</channel></rss>
""",
    {
        "build date": Edit("10:00", "11:00", (NO_FILTER,)),
        "new title": Edit("Second", "Latest"),
        "old title": Edit("First", "Oldest"),
        "link": Edit("/second", "/2nd"),
        "guid": Edit(">two<", ">deux<"),
        "attribute": Edit('"false"', '"true"'),
        "author": Edit("Ann", "Bob"),
        "new date": Edit("09:00", "09:30"),
        "old date": Edit("08:00", "08:30"),
    },
    [
        "name: no filter",
        *chains(r"""
[xpath: '//item[1]/pubdate']
[xpath: '/html/body/rss/channel/lastbuilddate', html2text]
[xpath: '//channel/item[1]/guid', html2text]
[xpath: '//item[1]/guid/@ispermalink']
[xpath: '//channel/item[1]/text()']
[xpath: '//item/title/text()']
[css: 'item > pubdate', html2text]
[css: item, css: {selector: title, maxitems: 1}, html2text]
[css: {selector: item > pubDate, method: xml, maxitems: 1}]
[css: {selector: item, method: xml, exclude: 'pubDate, guid'}]
[xpath: {path: '//item[1]/guid', method: xml}]
[xpath: {path: '//dc:creator', method: xml, namespaces: {dc: 'http://purl.org/dc/elements/1.1/'}}]
[grep: '<pubDate>']
[grep: '<title>']
[grepi: lastBuildDate]
"""),
    ],
)

ATOM = Sample(
    "application/atom+xml",
    """<feed xmlns="http://www.w3.org/2005/Atom"><title>Tags</title>
<entry><title>v2</title><link href="https://example.com/v2"/></entry>
<entry><title>v1</title><link href="https://example.com/v1"/></entry></feed>""",
    {"new": Edit(">v2", ">v3"), "old": Edit(">v1", ">v0"), "link": Edit("/v2", "/v4")},
    chains("""
[xpath: '//entry[1]/title', html2text]
[xpath: '//entry[1]/link/@href']
[xpath: {path: '//a:entry[1]/a:title/text()', method: xml, namespaces: {a: 'http://www.w3.org/2005/Atom'}}]
[css: {selector: 'a|entry a|title', method: xml, skip: 1, namespaces: {a: 'http://www.w3.org/2005/Atom'}}]
"""),
)

JSON = Sample(
    "application/json",
    '{"name": "Shop", "items": [{"id": 1, "price": 30}, {"id": 2, "price": 40}], "visits": 700}',
    {
        "name": Edit("Shop", "Store"),
        "first": Edit("30", "35"),
        "second": Edit("40", "45"),
        "counter": Edit("700", "701"),
    },
    [
        "name: no filter",
        *chains(r"""
[format-json]
[format-json, grep: price]
[format-json, grepi: '"visits"']
[jq: '.items[0].price']
[jq: '.items[] | .price', sort]
[jq: .items, jq: '.[-1]']
[jq: '.items | map(.price) | add']
[grep: price]
[re.sub: '"visits": \d+']
[re.findall: '"name": "\w+"']
"""),
    ],
)

TEXT = Sample(
    "text/plain",
    "Changes in 2.0\n  * faster\nChanges in 1.0\n  * first\nBuilt 100\n",
    {"version": Edit("2.0", "2.1"), "entry": Edit("faster", "slower"), "build": Edit("100", "101")},
    ["name: no filter", *chains("[grep: '^Changes']\n[grep: '^  ']\n[grepi: Built]\n[re.sub: '\\d+$']")],
)

SAMPLES = {"page": PAGE, "rss": RSS, "atom": ATOM, "json": JSON, "text": TEXT}
