"""Plain text, JSON and calendars."""

import json

import pytest
from hypothesis import given
from hypothesis import strategies as st

from gpoks.errors import Kind
from tests.support.documents import assert_every_edit_shows, edits, ignored, places, read, refusal, seeded

TEXT = '<p align="{attribute}">{first}</p>\n<!-- {comment} -->\ntool <{argument}>\n<script>{script}</script>'
JSON = '{{"a": "{earlier}", "a": "{later}", "k{key}": [{{"b": null, "c": ["{nested}"]}}]}}\n"{next_line}"'
CALENDAR = (
    "BEGIN:VCALENDAR\r\nX-WR-CALNAME:{name}\r\nBEGIN:VEVENT\r\nDTSTAMP:20261220T100000Z\r\n"
    "DTSTART;TZID={zone}:{start}\r\nSUMMARY:{summary}\r\n {folded}\r\nX-{unknown}:1\r\n"
    "BEGIN:VALARM\r\nSUMMARY:{alarm}\r\nEND:VALARM\r\nEND:VEVENT\r\nEND:VCALENDAR\r\n{after}"
)


@seeded
@given(edits(places(TEXT)))
def test_any_edit_of_plain_text_is_a_change(edit):
    assert_every_edit_shows(TEXT.format, edit, "text/plain")


@seeded
@given(edits(places(JSON)))
def test_any_edit_of_json_is_a_change(edit):
    assert_every_edit_shows(JSON.format, edit, "application/json")


@seeded
@given(edits(places(CALENDAR)))
def test_any_edit_of_a_calendar_is_a_change(edit):
    assert_every_edit_shows(CALENDAR.format, edit, "text/calendar")


@pytest.mark.parametrize("content_type", ["text/plain; charset=utf-8", "text/markdown", "text/x-rst"])
def test_plain_text_that_starts_with_a_tag_is_html_only_for_a_selector(content_type):
    body = "<p>Usage</p>\ntool <file>"
    assert read(body, content_type).text == body
    assert read(body, content_type, css="p").text == "Usage"
    assert read(body, content_type, exclude=("p",)).text == "tool"


def test_every_member_with_one_key_is_kept_and_a_path_picks_the_last():
    body = '{"a": 1, "a (duplicate 1)": 2, "a": 3}'
    assert json.loads(read(body).text) == {"a": 3, "a (duplicate 1)": 2, "a (duplicate 2)": 1}
    assert read(body, jsonpath="$.a").text == "3"


def page(*scripts):
    blocks = "".join(f'<script type="application/ld+json">{script}</script>' for script in scripts)
    return f"<html lang=de><title>Shop</title>{blocks}<p>Tea"


@pytest.mark.parametrize(
    "wrapper",
    [
        "//<![CDATA[\n%s\n//]]>",
        "// <![CDATA[%s// ]]>",
        "/*<![CDATA[*/%s/*]]>*/",
        "<![CDATA[%s]]>",
        "<!--\n%s\n//-->",
        "<!--//--><![CDATA[//><!--\n%s\n//--><!]]>",
        "<!-- by a plug-in -->%s;",
        "// the product\n%s /* end */",
    ],
)
def test_json_in_a_script_is_read_through_its_wrapping(wrapper):
    found = read(page(wrapper % '{"url": "https://a.test/*;,]]>*/", /* net */ "price": 3,}'), jsonpath="$.*")
    assert found.text == "3\nhttps://a.test/*;,]]>*/"
    assert (found.facts.title, found.facts.language) == ("Shop", "de")


def test_a_script_that_cannot_be_read_is_listed_or_named():
    assert ignored(page('{"a": 1}', '{"a": '), jsonpath="$.a") == [("malformed JSON", '{"a":')]
    error = refusal(page('{"a": '), jsonpath="$.a")
    assert error.kind is Kind.FILTER
    assert "malformed" in error.message


def calendar(*events, stamp="20261220T100000Z"):
    lines = [
        f"BEGIN:VEVENT\r\nDTSTAMP:{stamp}\r\nDTSTART:{start}\r\nSUMMARY:{summary}\r\nEND:VEVENT\r\n"
        for start, summary in events
    ]
    return f"BEGIN:VCALENDAR\r\nX-WR-CALNAME:Bins\\, east\r\n{''.join(lines)}END:VCALENDAR\r\n"


def test_the_stamps_and_the_order_of_a_calendar_are_no_change():
    events = ("20270102", "Paper"), ("20270101", "Glass")
    found = read(calendar(*events))
    assert found.text == read(calendar(*reversed(events), stamp="20261221T100000Z")).text
    assert found.text.split("\n")[2:6] == ["BEGIN:VEVENT", "SUMMARY:Glass", "DTSTART:20270101", "END:VEVENT"]
    assert ignored(calendar(events[0])) == [("calendar stamp", "DTSTAMP:20261220T100000Z")]
    assert "DTSTAMP" in read(calendar(*events), auto_ignore=False).text
    assert (found.facts.title, found.facts.headings) == ("Bins, east", ("SUMMARY:Glass", "SUMMARY:Paper"))


@seeded
@given(st.integers(1, 40), st.sampled_from([b"\r\n ", b"\n\t"]))
def test_folding_a_calendar_at_any_width_is_no_change(width, fold):
    body = calendar(("20270101", "Glas für die Straße 日本語 " * 3)).encode()
    lines = [
        fold.join(line[start : start + width] for start in range(0, len(line), width))
        for line in body.split(b"\r\n")[1:]
    ]
    assert read(b"\r\n".join([b"BEGIN:VCALENDAR", *lines])).text == read(body).text
