"""Imported filters, run on pages, watch what they watched in the tool they came from."""

import json

import pytest

from gpoks.alerts.awaited import should_alert
from gpoks.content.extract import extract
from tests.importing.files import A, Imported, zipped

PAGE = """<html><body><h1>Shop</h1><div id="list" class="box">
<p class="item">Tea 3 (net)</p><p class="item new">Coffee 4</p><p class="item">Updated by Zoë</p>
</div><div class="box"><p>Visits: 1024 today</p></div></body></html>"""
ALL = ["Shop", "Tea 3 (net)", "Coffee 4", "Updated by Zoë", "Visits: 1024 today"]


def filters_of(data):
    got = Imported(data)
    assert got.problems == []
    return got.specs[0].filters()


def lines(filters):
    return extract(PAGE.encode(), "text/html; charset=utf-8", filters).text.splitlines()


def backup(**fields):
    return zipped({"w/watch.json": {"url": A, **fields}})


@pytest.mark.parametrize(
    ("chain", "kept"),
    [
        ("[html2text, grepi: Visits]", [0, 1, 2, 3]),
        ("[html2text, grepi: visits]", [0, 1, 2, 3, 4]),
        ("[html2text, grepi: '(?i)^tea|4$']", [0, 3, 4]),
        ("[html2text, grep: '(?i)^tea|Zo\\w$']", [1, 3]),
        ("[html2text, grepi: '(?s)Tea.*']", [0, 2, 3, 4]),
        ("[html2text, re.sub: '^\\w+']", [1, 2, 3, 4]),
        ("[html2text, re.sub: '(?s)Tea.*Zoë']", [0, 4]),
        ("[grep: '<p>', html2text]", [4]),
        ("[element-by-class: item, html2text]", [1, 3]),
        ("[element-by-id: list, css: '.new, h1', html2text]", [2]),
        ("[element-by-id: list, element-by-tag: div, html2text]", [1, 2, 3]),
        ("[css: .box, xpath: '//p[1]', html2text]", [1, 4]),
        ("[css: p, xpath: '//p[2]', html2text]", [2]),
        ("[css: p, xpath: '/html/body/p[last()] | (//p)[1]', html2text]", [1, 4]),
        ("[css: {selector: p, skip: 1, maxitems: 2}, html2text]", [2, 3]),
        ("[css: {selector: p, exclude: '.item', maxitems: 1}, html2text]", [4]),
        ("[css: {selector: div, exclude: '.item'}, css: {selector: p, maxitems: 1}, html2text]", [4]),
        ("[xpath: //div, css: {selector: body, exclude: .item}, html2text]", [4]),
        ("""[css: 'div:contains("ZOË") p:contains("coffee") ~ p', html2text]""", [3]),
        ("""[xpath: {path: //div, exclude: '//p[contains(@class, "item")]'}, html2text]""", [4]),
    ],
)
def test_a_urlwatch_chain_keeps_the_same_lines(chain, kept):
    assert lines(filters_of(f"url: {A}\nfilter: {chain}")) == [ALL[i] for i in kept]


@pytest.mark.parametrize("chain", ["[css: a]", "[css: p, sha1sum]", "[beautify]", "[grep: href]"])
@pytest.mark.parametrize("edit", [("v1", "v2"), ("new", "old")])
def test_a_job_that_compared_markup_finds_a_change_in_an_attribute(chain, edit):
    page, filters = '<p><a class="new" href="/v1.zip">Get</a></p>', filters_of(f"url: {A}\nfilter: {chain}")
    before, after = (extract(text.encode(), "text/html", filters) for text in (page, page.replace(*edit)))
    assert before.fingerprint != after.fingerprint


@pytest.mark.parametrize(
    ("chain", "text"),
    [
        ("[xpath: '//item[1]/pubdate', html2text]", "Monday"),
        ("[xpath: '/html/body/rss/channel/item[2]/pubdate/text()']", "Sunday"),
        ("[css: 'item + item > pubdate', html2text]", "Sunday"),
        ("[xpath: '//item/guid/@ispermalink']", "false"),
        ("[xpath: '//item[1]/text()']", "/new"),
        ("[css: {selector: item > pubDate, method: xml, maxitems: 1}, html2text]", "Monday"),
        ("[xpath: {path: '//x:by/text()', method: xml, namespaces: {x: 'urn:a'}}]", "Ann"),
        ("[grep: '<a:by']", '<a:by xmlns:a="urn:a">Ann</a:by>'),
    ],
)
def test_a_path_into_a_feed_selects_what_it_did_whichever_parser_it_was_written_for(chain, text):
    feed = b"""<rss><channel><item><link>/new</link><pubDate>Monday</pubDate><guid isPermaLink="false"/>
<a:by xmlns:a="urn:a">Ann</a:by>
</item><item><pubDate>Sunday</pubDate></item></channel></rss>"""
    assert extract(feed, "text/xml", filters_of(f"url: {A}\nfilter: {chain}")).text == text


def test_re_sub_removes_only_its_matches():
    assert lines(filters_of(f"url: {A}\nfilter: [html2text, re.sub: ': \\d{{,5}}']"))[-1] == "Visits today"


@pytest.mark.parametrize(
    ("fields", "kept"),
    [
        ({"ignore_text": ["VISITS:", " (net) ", "c.ffee"]}, [0, 2, 3]),
        ({"ignore_text": [r"/^visits: \d+/", r"/by \w+$/"]}, [0, 1, 2]),
        ({"ignore_text": ["/tea/m", r"/Zo\u00eb\Z/m"]}, [0, 1, 2, 4]),
        ({"ignore_text": ["/coffee.*zoë/si"]}, [0, 1, 4]),
        ({"extract_lines_containing": ["TEA", "by z"]}, [1, 3]),
        ({"include_filters": ['p:-soup-contains("Tea")', 'p:contains("Visits")']}, [1, 4]),
        ({"include_filters": [".new", "//h1"]}, [0, 2]),
        ({"include_filters": ["h1", "#list"], "subtractive_selectors": ["//div/p[2]"]}, [0, 1, 3]),
    ],
)
def test_a_watch_keeps_the_same_lines(fields, kept):
    assert lines(filters_of(backup(**fields))) == [ALL[i] for i in kept]


def test_json_filters_select_the_same_values():
    filters = filters_of(backup(include_filters=["json:data.unit-price", "json:$.data.'in stock'"]))
    body = json.dumps({"data": {"unit-price": 17, "in stock": 42, "time": 99}}).encode()
    assert extract(body, "application/json", filters).text.split() == ["17", "42"]


def test_a_global_exclusion_does_not_trouble_a_json_watch():
    settings = {"application": {"global_subtractive_selectors": ["nav"], "render_anchor_tag_content": True}}
    data = {"watching": {"w": {"url": A, "include_filters": ["json:$.a"]}}, "settings": settings}
    assert filters_of(json.dumps(data)).jsonpath == "$.a"


def test_trigger_text_alerts_in_any_letter_case():
    filters = filters_of(backup(trigger_text=["In Stock"]))
    assert should_alert(filters, "sold out", "IN STOCK")
    assert not should_alert(filters, "sold out", "coming soon")
