import json
from io import BytesIO

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pypdf import PdfWriter
from pypdf.generic import ContentStream, DictionaryObject, NameObject

from gpoks.content.diff import unified
from gpoks.content.extract import extract
from gpoks.content.filters import Filters
from gpoks.errors import Kind, PollError

seeded = settings(derandomize=True, deadline=None, database=None, max_examples=150)


def read(body, content_type=None, **filters):
    return extract(body.encode() if isinstance(body, str) else body, content_type, Filters(**filters))


def failure(body, content_type=None, **filters):
    with pytest.raises(PollError) as caught:
        read(body, content_type, **filters)
    return caught.value.kind


def pdf(text, producer="a", password=None):
    writer = PdfWriter()
    page = writer.add_blank_page(200, 200)
    font = DictionaryObject({NameObject("/Subtype"): NameObject("/Type1")})
    font[NameObject("/BaseFont")] = NameObject("/Helvetica")
    fonts = DictionaryObject({NameObject("/F"): font})
    page[NameObject("/Resources")] = DictionaryObject({NameObject("/Font"): fonts})
    stream = ContentStream(None, writer)
    stream.set_data(f"BT /F 12 Tf 20 100 Td ({text}) Tj ET".encode())
    page.replace_contents(stream)
    writer.add_metadata({"/Producer": producer})
    if password is not None:
        writer.encrypt(password, "owner")
    writer.write(file := BytesIO())
    return file.getvalue()


def rss(*items, built="Mon, 02 Mar 2026 10:00:00 GMT"):
    entries = "".join(f"<item>{item}</item>" for item in items)
    return f"<rss><channel><title>News</title><lastBuildDate>{built}</lastBuildDate>{entries}</channel></rss>"


@pytest.mark.parametrize("content_type", [None, "text/plain", "application/octet-stream", "text/html"])
@pytest.mark.parametrize(
    ("body", "kind"),
    [
        ("<!-- a -->\n<!DOCTYPE html><p>Hi", "html"),
        ('<?xml version="1.0"?><html xmlns="http://www.w3.org/1999/xhtml"><p>Hi</p></html>', "html"),
        (' {"a": 1}', "json"),
        (rss(), "feed"),
        ('<?xml version="1.0"?><stock>3</stock>', "xml"),
        (pdf("Hi"), "pdf"),
        (b"\x89PNG\r\n\x1a\n\0\0", "binary"),
    ],
    ids=lambda value: value if len(value) < 8 else "",
)
def test_the_body_decides_its_kind_whatever_the_header_says(body, kind, content_type):
    assert read(body, content_type).kind == kind


def test_json_is_the_same_in_any_order_spacing_or_spelling():
    first = read('{"b":[1.50,1e2,-0.0],"a":"\\u00e9"}')
    assert first.text == '{\n  "a": "é",\n  "b": [\n    1.5,\n    100,\n    0\n  ]\n}'
    assert read('\ufeff{ "a": "e\u0301",\r\n "b": [1.5, 100.0, 0] }\n').fingerprint == first.fingerprint


@pytest.mark.parametrize(
    ("before", "after"),
    [
        ("[9007199254740992]", "[9007199254740993]"),
        ("[0.10000000000000000000000000000001]", "[0.10000000000000000000000000000002]"),
        ("[1e999]", "[2e999]"),
        (f"[{'1' * 5000}0]", f"[{'1' * 5000}1]"),
        ("[1, 2]", "[2, 1]"),
        ("[1]", '["1"]'),
        ("[1]", "[true]"),
        ("[1]", "[]"),
        ('"1"', "1"),
        ('["\\ud800"]', '["\\ud801"]'),
        ('{"a": 1}\n{"a": 2}', '{"a": 1}\n{"a": 3}'),
        ('{"a": 1, "generated": 5}', '{"a": 1, "generated": 6}'),
        ('{"a": 1, "updated_at": "2026-01-01T10:00Z"}', '{"a": 1, "updated_at": "2026-02-01T10:00Z"}'),
        ('{"log": [{"request_id": "a1"}]}', '{"log": [{"request_id": "b2"}]}'),
        ('{"timestamp": 1770000000}', '{"timestamp": 1770000001}'),
    ],
    ids=lambda value: value[:30],
)
def test_json_differences_are_changes(before, after):
    assert read(before, "application/json").text != read(after, "application/json").text


@seeded
@given(
    st.recursive(
        st.none() | st.booleans() | st.integers() | st.text('ab"\\\n\0é語 '),
        lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.text("abc"), inner, max_size=3),
        max_leaves=8,
    )
)
def test_the_text_of_json_parses_to_the_same_value(value):
    assert json.loads(read(json.dumps([value])).text) == [value]


def test_the_ids_and_times_of_a_json_envelope_are_dropped():
    body = '{"requestId": "a1", "meta": {"generated_at": "2026-01-01T10:00:00Z", "count": 2}, "took": 4}'
    assert json.loads(read(body).text) == {"meta": {"count": 2}}
    assert json.loads(read(body, auto_ignore=False).text) == json.loads(body)
    assert read(body, jsonpath="$.requestId").text == "a1"


@pytest.mark.parametrize(
    ("path", "text"),
    [
        ("$.items[?@.price == 19.9].name", "Tea"),
        ("$.items[?match(@.name, 'J.m')].price", "3"),
        ("$.items[?search(@.name, '(e+)+a')].price", "19.9"),
        ("$.sizes.*", "1\n2"),
        ("$..name", "Tea\nJam"),
        ("$.none", "[]"),
    ],
)
def test_jsonpath_picks_values(path, text):
    items = '[{"name": "Tea", "price": 19.90}, {"name": "Jam", "price": 3}]'
    assert read(f'{{"items": {items}, "sizes": {{"b": 2, "a": 1}}, "none": []}}', jsonpath=path).text == text


def test_ignoring_order_in_json_keeps_records_whole():
    first, moved, swapped = (
        read(json.dumps([{"name": name, "price": price} for name, price in pairs]), ignore_order=True).text
        for pairs in (["a1", "b2"], ["b2", "a1"], ["a2", "b1"])
    )
    assert first == moved != swapped


def test_a_feed_is_its_entries():
    first = "<title>One</title><pubDate>Sun, 01 Mar 2026 11:00:00 +0100</pubDate><g:price>4 EUR</g:price>"
    second = "<title>Two</title><description>&lt;p&gt;A &lt;b&gt;cat&lt;/b&gt;</description>"
    text = read(rss(first, second + "<slash:comments>1</slash:comments>")).text
    assert text == "One\n  g:price: 4 EUR\n  published: 2026-03-01 10:00:00 UTC\nTwo\n  A cat"
    assert read(rss(second + "<slash:comments>9</slash:comments>", first, built="later")).text == text
    assert read(rss()).text == ""


def test_an_atom_feed_can_be_filtered_without_naming_its_namespace():
    feed = """<feed xmlns="http://www.w3.org/2005/Atom"><updated>1</updated><entry><title>緑茶</title>
    <updated>2</updated><link href="https://a.test/?utm_medium=rss"/>
    <content type="xhtml"><div xmlns="http://www.w3.org/1999/xhtml"><p>a</p><p>b</p></div></content>
    </entry></feed>"""
    assert read(feed).text == "緑茶\n  a\n  b\n  link: https://a.test/"
    assert read(feed, xpath="//entry/title").text == read(feed, css="entry > title").text == "緑茶"
    assert read(feed, exclude=("content", "link")).text == "緑茶"


def test_the_usual_slips_of_a_feed_lose_no_text():
    feed = "\n" + rss("<title>R&D&nbsp;news\x0b</title><description>a<br>b</description>")
    assert read(feed).text == "R&D news\n  a\n  b"


def test_xml_is_an_outline_with_its_attributes():
    body = '<shop z="1" a="2"><!-- built --><item>Tea <b>hot</b> now</item></shop>'
    assert read(body, "application/xml").text == 'shop a="2" z="1"\n  item: Tea\n    b: hot\n    now'


def test_a_pdf_is_its_text_and_one_without_text_is_its_bytes():
    assert read(pdf("Fee: 10")).text == read(pdf("Fee: 10", producer="b", password="")).text == "Fee: 10"
    assert read(pdf("")).kind == read(pdf("Fee: 10", password="secret")).kind == "binary"


@pytest.mark.parametrize(
    ("body", "content_type"),
    [
        ('{"a": [1, 2', "application/json"),
        ('{"a": [1, 2', None),
        (rss("<title>One</title>")[:-20], None),
        (pdf("Fee")[:-40], None),
        (b"%PDF-1.4\nrubbish\n%%EOF", None),
    ],
    ids=range(5),
)
def test_a_document_that_is_cut_off_is_an_error_and_not_a_change(body, content_type):
    assert failure(body, content_type) is Kind.CONTENT


@pytest.mark.parametrize(
    ("body", "filters"),
    [("[1]", {"css": "p"}), ("<p>a", {"jsonpath": "$"}), ("a", {"xpath": "//p"}), ("<p>a", {"css": "p["})],
)
def test_a_filter_that_cannot_apply_is_an_error(body, filters):
    assert failure(body, **filters) is Kind.FILTER


def test_a_stray_nul_does_not_make_text_binary():
    assert read("Opening hours\0\n" + "9 to 5\n" * 9).text.startswith("Opening hours\ufffd\n9 to 5")


def test_plain_text_is_kept_as_it_is_but_for_line_endings():
    assert read("[a]  1\r\n\r\n\tb <c>\rd\r\n", "text/plain").text == "[a]  1\n\n\tb <c>\nd"


@pytest.mark.parametrize(
    ("before", "after", "raw"), [(b"a\n", b"a\r\n", True), (b"\0\1\2", b"\0\1\3", False), (b" ", b"  ", True)]
)
def test_bytes_that_differ_give_a_diff(before, after, raw):
    assert "SHA-256" in unified(read(before, raw=raw).text, read(after, raw=raw).text)


PIECES = [
    *(b"<", b">", b"<p>", b"</p>", b"<table>", b"<td>", b"<svg>", b"<frameset>", b"<pre>", b"<a href=//[>"),
    *(b"<div hidden>", b"<template>", b"<rss>", b"<item>", b"</item></rss>", b"<?xml version='1.0'?>", b"&"),
    *(b"&#0;", b"&#xd800;", b"{", b"}", b"[", b"]", b'"\\ud800"', b'"\\u0000"', b"1e9999999999999999999"),
    *(
        b"\0",
        b"\xff\xfe",
        b"\xe9",
        b"\n",
        b"text",
        b"%PDF-",
        b"%%EOF",
        b"<meta charset=utf-7>",
        b"<x:y \x01>",
    ),
]


@settings(seeded, max_examples=1000)
@given(
    st.lists(st.sampled_from(PIECES), max_size=12).map(b"".join),
    st.sampled_from([None, "text/html", "application/json", "text/xml", "text/plain; charset=utf-16"]),
    st.sampled_from(
        [
            *(Filters(), Filters(css="*"), Filters(xpath="//node()"), Filters(jsonpath="$..*")),
            *(Filters(raw=True), Filters(links=True, unordered=("*",), exclude=("p",), ignore=(r"\C$",))),
        ]
    ),
)
def test_any_body_gives_storable_text_or_a_poll_error(body, content_type, filters):
    try:
        result = extract(body, content_type, filters, explain=True)
    except PollError as error:
        shown = error.message
    else:
        shown = result.text + "".join(item.text for item in result.ignored)
        assert result.fingerprint == extract(body, content_type, filters).fingerprint
    assert b"\0" not in shown.encode()
