import pytest

from gpoks.content.extract import extract
from gpoks.content.filters import Filters
from gpoks.errors import Kind, PollError


def read(body, **filters):
    return extract(body.encode(), None, Filters(**filters)).text


def xml(body, entities=""):
    return f'<?xml version="1.0"?><!DOCTYPE n [{entities}]><n>{body}</n>'


LAUGHS = '<!ENTITY e0 "ha">' + "".join(f'<!ENTITY e{n + 1} "{f"&e{n};" * 10}">' for n in range(9))
REFUSED = {
    "divs": ("<div>" * 40_000 + "x" + "</div>" * 40_000, {}, "nested"),
    "stray end tags": ("<div></span>" * 40_000, {}, "nested"),
    "misnested": ("<span><div></span>" * 40_000, {}, "nested"),
    "self-closed": ("<div/>" * 40_000, {}, "nested"),
    "in a template": ("<p>a<template>" + "<div>" * 40_000, {}, "nested"),
    "xpath": ("<div>" * 3000 + "x", {"xpath": "//body"}, "nested"),
    "json": ("[" * 257 + "]" * 257, {}, "nested"),
    "more json": ('{"a":' * 100_000, {}, "nested"),
    "jsonpath": ("[" * 300 + "]" * 300, {"jsonpath": "$..a"}, "nested"),
    "xml": (xml("<a>" * 300 + "</a>" * 300), {}, "nested"),
    "html in a feed": (
        f"<rss><item><description>{'&lt;div>' * 9000}</description></item></rss>",
        {},
        "nested",
    ),
    "nested entities": (xml("&e9;", LAUGHS), {}, "expand"),
    "one large entity": (xml("&a;" * 20_000, f'<!ENTITY a "{"x" * 20_000}">'), {}, "expand"),
    "entity loop": (xml("&a;", '<!ENTITY a "&b;"><!ENTITY b "&a;">'), {}, "expand"),
}


@pytest.mark.parametrize("case", REFUSED)
def test_input_past_a_limit_is_refused_with_the_cause(case):
    body, filters, cause = REFUSED[case]
    with pytest.raises(PollError, match=cause) as caught:
        read(body, **filters)
    assert caught.value.kind is Kind.LIMIT


KEPT = {
    "divs": ("<div>" * 4000 + "deep" + "</div>" * 4000 + "end", {}),
    "xpath": ("<div>" * 1000 + "deep" + "</div>" * 1000 + "end", {"xpath": "//body"}),
    "unclosed items": ("<ul>" + "<li><span>deep" * 12_000 + "</ul>end", {}),
    "unclosed cells": ("<table>" + "<tr><td><font>deep<br>" * 6000 + "</table>end", {}),
    "tags in a script": ("<p>deep<script>" + "<div>" * 9000 + "</script>end", {}),
    "json": ("[" * 256 + '"deep", "end"' + "]" * 256, {}),
    "jsonpath": ("[" * 250 + '{"a": "deep end"}' + "]" * 250, {"jsonpath": "$..a"}),
    "xml": (xml("<a>" * 250 + "deep" + "</a>" * 250 + "end"), {}),
    "an ordinary entity": (xml("&a; end", '<!ENTITY a "deep">'), {}),
}


@pytest.mark.parametrize("case", KEPT)
def test_input_within_the_limits_keeps_all_its_text(case):
    body, filters = KEPT[case]
    text = read(body, **filters)
    assert "deep" in text
    assert "end" in text


def test_xml_cannot_read_a_file(tmp_path):
    file = tmp_path / "own.dtd"
    file.write_text('<!ENTITY a "private">')
    with pytest.raises(PollError, match="external entity"):
        read(xml("&a;", f'<!ENTITY a SYSTEM "{file.as_uri()}">'))
    assert read(f'<?xml version="1.0"?><!DOCTYPE n SYSTEM "{file.as_uri()}"><n>&a;</n>') == "n: &a;"
