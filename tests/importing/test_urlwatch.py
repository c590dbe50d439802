import pytest

from tests.importing.files import A, B, Imported


def job(filters):
    return Imported(f"url: {A}\nfilter: {filters}\n")


def test_jobs_keep_their_fields_and_fragments():
    got = Imported(f"""# my jobs
---
name: no
url: {A}#1
tags: [shop, 2024]
enabled: false
headers: {{X-Key: 0012, DNT: true}}
cookies: {{a: 1, b: two}}
encoding: utf-8
ignore_connection_errors: true
ssl_no_verify: false
---
---
kind: url
url: "{A}#2"
tags: solo
""")
    headers = {"X-Key": "0012", "DNT": "true", "Cookie": "a=1; b=two"}
    first = {"name": "no", "tags": ["shop", "2024"], "paused": True, "headers": headers, "encoding": "utf-8"}
    assert got.values == [{"url": f"{A}#1", **first}, {"url": f"{A}#2", "tags": ["solo"]}]
    assert (got.format, got.rows, got.problems) == ("urlwatch", [1, 2], [])


def test_commands_are_reported_and_never_run(tmp_path):
    command = f"touch {tmp_path}/ran"
    got = Imported(
        f"command: {command}\n---\nurl: {A}\nfilter: [shellpipe: {command}]\ndiff_tool: {command}\n---\n"
        f"url: {A}\ndata: a=1\n---\nnavigate: {B}\n---\nurl: file://{tmp_path}\n---\nname: lost"
    )
    assert got.urls == [A, B]
    assert got.reported == [(1, False), (2, True), (2, True), (3, False), (4, True), (5, False), (6, False)]
    assert "touch" not in got.reasons
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize(
    ("filters", "expected"),
    [
        ("[css: main, html2text, strip]", {"css": "main"}),
        ("'element-by-id:price,html2text:re'", {"css": "#price"}),
        ("[css: {selector: main, exclude: .ad}]", {"css": "main", "exclude": [".ad"]}),
        (
            """[xpath: {path: //main, exclude: '//p[@id="ad"]'}]""",
            {"xpath": "//main", "exclude": ['p[id="ad"]']},
        ),
        ("[element-by-class: a b]", {"css": '[class="a b"]'}),
        ("[html2text: {method: lynx}, sort]", {"ignore_order": True}),
        ("[format-json, jq: {query: '.items[] | .price'}]", {"jsonpath": "$.items[*].price"}),
        ("[sha1sum]", {"raw": True}),
    ],
)
def test_filters_are_translated_without_noise(filters, expected):
    got = job(filters)
    assert (got.values, got.problems) == ([{"url": A, **expected}], [])


@pytest.mark.parametrize(
    "lost",
    [
        "grep: price",
        "ocr",
        "made-up: 1",
        "grepi: '(?<=a)b'",
        "re.sub: {pattern: a, repl: b}",
        "jq: 'map(.a)'",
        "css: 'p['",
        "css: {selector: a, namespaces: {a: b}}",
        "css: #comment\n  ",
        "pdf2text: {password: hunter2}",
    ],
)
def test_a_filter_without_an_equivalent_is_named_and_the_others_kept(lost):
    got = job(f"[css: main, {lost}]")
    assert (got.values, got.reported) == ([{"url": A, "css": "main"}], [(1, True)])
    assert lost.partition(":")[0] in got.reasons
    assert "hunter2" not in got.reasons


def test_a_pattern_that_saw_markup_is_reported():
    assert job("[grepi: generated, html2text]").reported == [(1, True)]


def test_modest_aliases_and_merges_work():
    got = Imported(f"- &base {{url: '{A}', tags: [x]}}\n- <<: *base\n  url: {B}")
    assert got.values == [{"url": A, "tags": ["x"]}, {"url": B, "tags": ["x"]}]


def test_problems_hold_no_header_value_or_password():
    got = Imported(
        f'url: {A}\nheaders: {{Good: ok, Bad: "hunter2\\nx", "Auth hunter2": x, Deep: [hunter2]}}\n---\n'
        "url: ftp://me:hunter2@a.example/\n---\nurl: https://me:hun/ter2 hunter2@a.example/\n---\n"
        f"url: {B}\nheaders: 'Authorization: hunter2'\nhttp_proxy: http://me:hunter2@p.example"
    )
    assert got.values == [{"url": A, "headers": {"Good": "ok"}}, {"url": B}]
    assert len(got.problems) == 7
    assert "hun" not in repr(got.problems)
