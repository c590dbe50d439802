import pytest

from tests.importing.files import A, B, Imported

FORM, JSON = "application/x-www-form-urlencoded", "application/json"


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
        f"url: {A}\nmethod: PUT\n---\nurl: {B}\nkind: my-hook\n---\nurl: file://{tmp_path}\n---\nname: lost"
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
        ("[css: {selector: main, exclude: .ad}, html2text]", {"css": "main", "exclude": [".ad"]}),
        (
            """[xpath: {path: //main, exclude: '//p[@id="ad"]'}, html2text]""",
            {"xpath": "//main", "exclude": ['p[id="ad"]']},
        ),
        ("[element-by-class: a b, html2text]", {"css": '[class="a b"]'}),
        ("[html2text: {method: lynx}, sort]", {"ignore_order": True, "links": True}),
        ("[format-json, jq: {query: '.items[] | .price'}]", {"jsonpath": "$.items[*].price"}),
        ("[sha1sum]", {"raw": True}),
        ("[css: div.map, sha1sum]", {"css": "div.map", "markup": True}),
        ("[xpath: //a/@href]", {"xpath": "//a/@href"}),
        ("[xpath: '//item[1]/guid', html2text]", {"xpath": "//item[1]/guid"}),
        ("[html2text, grep: Version, strip]", {"keep": ["Version"]}),
        (r"[html2text, re.sub: {pattern: '\s+', repl: ' '}]", {}),
        ("[ical2text]", {}),
    ],
)
def test_filters_are_translated_without_noise(filters, expected):
    got = job(filters)
    assert (got.values, got.problems) == ([{"url": A, **expected}], [])


@pytest.mark.parametrize(
    "lost",
    [
        "grep: '(?<=a)b'",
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
    got = job(f"[css: main, {lost}, html2text]")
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


@pytest.mark.parametrize(
    "chain",
    [
        "[html2text, grep: a, grep: b]",
        "[html2text, re.sub: a, grep: b]",
        "[html2text, grep: 'a &amp; b']",
        r"[html2text, grep: 'a\nb']",
        r"[html2text, grep: '\bÉté']",
        r"[html2text: pyhtml2text, grep: '\[Download']",
        "[html2text, re.findall: 'v[0-9]+']",
        "[grep: a, css: p]",
        "[beautify, grep: a]",
        r"[html2text, re.sub: {pattern: ', ', repl: '\n'}, grepi: a]",
        "[html2text, re.sub: ' ', grep: ab]",
        "[html2text, css: p]",
        "[css: li, css: 'li:first-child']",
        "[css: {selector: ul, exclude: .a}, xpath: '//li[1]']",
        "[css: {selector: li, sort: true}]",
        "[xpath: //item, grep: '<title>']",
    ],
)
def test_a_chain_that_may_mean_something_else_is_reported(chain):
    assert job(chain).reported == [(1, True)]


def test_lines_are_not_kept_by_a_pattern_that_may_never_match():
    assert job("[html2text, grep: '<b>']").values == [{"url": A}]


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ("max_tries: 10", {"broken_after": 10}),
        ("max_tries: 0", {"broken_after": 1}),
        ("diff_filter: [grep: '^[@+]']", {"only": "added"}),
        (r"diff_filter: [grepi: '^\+']", {"only": "removed"}),
        ("additions_only: true", {"only": "added"}),
        ("differ: {name: unified, deletions_only: true}", {"only": "removed"}),
        ("params: {q: a b}", {"url": f"{A}?q=a+b"}),
        ("referer: x\nhttp_credentials: a:b", {"headers": {"Referer": "x", "Authorization": "Basic YTpi"}}),
        ("method: post", {"method": "POST"}),
        (
            "data: {q: é &, n: [1, 2]}",
            {"method": "POST", "body": "q=%C3%A9+%26&n=1&n=2", "headers": {"Content-Type": FORM}},
        ),
        (
            "data: '{}'\nheaders: {content-type: text/json}",
            {"method": "POST", "body": "{}", "headers": {"content-type": "text/json"}},
        ),
        (
            "data: {a: 1, b: '1', c: no}\ndata_as_json: true",
            {"method": "POST", "body": '{"a":1,"b":"1","c":false}', "headers": {"Content-Type": JSON}},
        ),
        (
            "use_browser: true\nwait_for_selector: [main, '//p[@id=\"a\"]']",
            {"browser": True, "wait_for": "main", "steps": [{"wait_for": 'p[id="a"]'}]},
        ),
    ],
)
def test_options_are_carried_over(options, expected):
    got = Imported(f"url: {A}\nfilter: [html2text: re]\n{options}")
    assert (got.values, got.problems) == ([{"url": A, **expected}], [])


def test_a_browser_job_is_rendered_and_waits_for_its_element():
    got = Imported(f"navigate: {A}\nwait_until: networkidle\nwait_for: 'tr >> nth=0'\nfilter: html2text")
    assert (got.values, got.problems) == ([{"url": A, "browser": True, "wait_for": "tr"}], [])
    got = Imported(f"navigate: {A}\nwait_for: text=Done\nbrowser: firefox\nfilter: html2text")
    assert (got.values, got.reported) == ([{"url": A, "browser": True}], [(1, True), (1, True)])


def test_a_webchanges_job_has_its_own_names_and_defaults():
    got = Imported(f"url: {A}\nfilters: [css: main, html2text, keep_lines_containing: a.b]\nmonospace: true")
    assert got.values == [{"url": A, "css": "main", "links": True, "keep": [r"a\.b"]}]
    assert (got.format, got.problems) == ("webchanges", [])


def test_job_defaults_apply_if_the_configuration_is_in_the_file():
    got = Imported(f"""report: {{email: {{password: hunter2}}}}
job_defaults:
  all: {{filter: [html2text], max_tries: 5}}
  url: {{headers: {{A: b}}, max_tries: 7}}
---
url: {A}
headers: {{C: d}}
---
url: {B}
max_tries: 9
""")
    assert got.problems == []
    assert got.values == [
        {"url": A, "headers": {"A": "b", "C": "d"}, "broken_after": 7},
        {"url": B, "headers": {"A": "b"}, "broken_after": 9},
    ]


def test_what_differs_for_every_such_job_is_a_caveat():
    assert "hidden elements" in job("[html2text]").caveats
    assert "hidden elements" not in job("[css: a]").caveats
    assert "set markup" in job("[]").caveats


@pytest.mark.parametrize(
    "layout",
    [
        "- {first}\n- {second}",
        "---\n{first}\n---\n{second}",
        "format: gpoks\nversion: 1\nresources:\n  - {first}\n  - {second}",
    ],
)
def test_yaml_in_our_own_fields_is_read(layout):
    first = f"{{url: '{A}', css: main, ignore: ad, weight: 2, max_interval: 1h, links: yes, moves_by: 5}}"
    got = Imported(layout.format(first=first, second=f"{{url: '{B}'}}"))
    own = {"css": "main", "ignore": ["ad"], "weight": 2, "max_interval": 3600, "links": True, "moves_by": 5}
    assert (got.format, got.values, got.problems) == ("yaml", [{"url": A, **own}, {"url": B}], [])


@pytest.mark.parametrize(("seconds", "reported"), [(10, []), (120, [(1, True)]), (0, [(1, True)])])
def test_a_timeout_is_a_loss_if_gpoks_would_give_up_sooner(seconds, reported):
    assert Imported(f"url: {A}\ntimeout: {seconds}").reported == reported
