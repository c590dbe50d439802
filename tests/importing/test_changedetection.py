import json

import pytest

from tests.importing.files import A, B, Imported, zipped

TAG = "11111111-2222-3333-4444-555555555555"
UNTOUCHED = {
    "browser_steps": [{"operation": "Choose one", "selector": ""}],
    "conditions": [{"operator": "None", "field": "None", "value": ""}],
    "conditions_match_logic": "ALL",
    "check_count": 40,
    "content-type": "text/html",
    "date_created": 1700000000,
    "fetch_backend": "system",
    "filter_failure_notification_send": True,
    "filter_text_added": True,
    "follow_price_changes": True,
    "in_stock_only": True,
    "include_filters": [""],
    "last_checked": 1700009000,
    "llm_backend_profile": True,
    "method": "GET",
    "notification_format": "System default",
    "previous_md5": "abc",
    "processor": "text_json_diff",
    "time_between_check": {"hours": None, "minutes": None},
    "time_between_check_use_default": True,
    "time_schedule_limit": {"enabled": False, "monday": {"enabled": True}},
    "title": None,
    "uuid": "w",
}


def watch(**fields):
    return Imported(zipped({"w/watch.json": {**UNTOUCHED, "url": A, **fields}}))


@pytest.mark.parametrize("layout", ["new", "rezipped", "old"])
def test_a_watch_gets_its_tags_their_filters_the_global_ones_and_its_history(layout):
    fields = {
        **UNTOUCHED,
        "url": A,
        "title": "Shop",
        "paused": True,
        "tags": [TAG],
        "headers": {"X-Key": "k"},
    }
    fields |= {"include_filters": ["#price"], "subtractive_selectors": [".ad"], "trigger_text": ["In stock"]}
    tag = {**UNTOUCHED, "title": "Prices", "include_filters": [".stock"]}
    application = {"global_subtractive_selectors": ["footer"], "fetch_backend": "html_requests"}
    files = {"w/history.txt": "1700003600,b.txt.br\r\n1700000000,a.txt\r\n", "w/a.txt": "", "url-list.txt": A}
    if layout == "old":
        settings = {"application": application | {"tags": {TAG: tag}}}
        files["url-watches.json"] = {"watching": {"w": fields}, "settings": settings}
    else:
        files |= {"w/watch.json": fields, f"{TAG}/tag.json": tag}
        files["changedetection.json"] = {"settings": {"application": application}}
        files["url-watches.json"] = {"watching": {"deleted": {"url": B}}}
    got = Imported(zipped({f"backup/{n}" if layout == "rezipped" else n: c for n, c in files.items()}))
    expected = {"url": A, "name": "Shop", "paused": True, "tags": ["Prices"], "headers": {"X-Key": "k"}}
    expected |= {"css": "#price, .stock", "exclude": [".ad", "footer"], "appears": ["In stock"]}
    assert (got.format, got.values, got.problems) == ("changedetection", [expected], [])
    assert got.resources[0].history == [1700000000, 1700003600]


def test_the_oldest_data_file_is_read_without_a_zip():
    old = {"url": A, "tag": "a, b", "css_filter": "main", "history": {"1600000000": "x.txt"}}
    got = Imported(json.dumps({"watching": {"w": old}}))
    assert (got.values, got.problems) == ([{"url": A, "tags": ["a", "b"], "css": "main"}], [])
    assert got.resources[0].history == [1600000000]


@pytest.mark.parametrize(
    ("fields", "expected"),
    [
        ({"include_filters": ["//h1", "xpath:(//p)[1]", "xpath1://b"]}, {"xpath": "//h1 | (//p)[1] | //b"}),
        ({"include_filters": ["json:$..price"]}, {"jsonpath": "$..price"}),
        ({"include_filters": ["json:data.price"]}, {"jsonpath": "$.data.price"}),
        ({"include_filters": ["json:$.a.b", "jq:.a.c"]}, {"jsonpath": '$.a["b","c"]'}),
        (
            {"subtractive_selectors": ["xpath://div[2]/p[@hidden]"]},
            {"exclude": ["div:nth-of-type(2) > p[hidden]"]},
        ),
        ({"text_should_not_be_present": ["/Sold out/i"]}, {"disappears": ["Sold out"]}),
        ({"sort_text_alphabetically": True}, {"ignore_order": True}),
        ({"url": f"source:{A}"}, {"raw": True}),
    ],
)
def test_filters_are_translated_without_noise(fields, expected):
    got = watch(**fields)
    assert (got.values, got.problems) == ([{"url": A, **expected}], [])


@pytest.mark.parametrize(
    "fields",
    [
        {"include_filters": ["h1", "json:$.a"]},
        {"include_filters": ["json:$.a.b", "json:$.c"]},
        {"include_filters": ["h1", "jq:map(.a)"]},
        {"subtractive_selectors": ["//p[text()='x']"]},
        {"ignore_text": [r"/(a)\1/"]},
        {"trigger_text": ["sale", r"/\d+%/"]},
        {"extract_text": ["/x/"]},
        {"browser_steps": [{"operation": "Enter text in field", "optional_value": "hunter2"}]},
        {"fetch_backend": "html_webdriver"},
        {"notification_urls": ["mailto://me:hunter2@a.example"]},
        {"processor": "restock_diff"},
        {"filter_text_removed": False},
        {"time_between_check": {"hours": 1}, "time_between_check_use_default": False},
        {"headers": {"X-Key": "{{ hunter2 }}"}},
        {"tags": [TAG]},
        {"feature_of_a_later_release": 1},
    ],
    ids=lambda fields: next(iter(fields)),
)
def test_what_cannot_be_carried_over_is_named(fields):
    got = watch(**fields)
    assert (got.values, got.reported) == ([{"url": A}], [(1, True)])
    assert next(iter(fields)).removesuffix("s") in got.reasons
    assert "hunter2" not in got.reasons


@pytest.mark.parametrize("fields", [{"method": "POST"}, {"url": A + "{% now 'utc' %}"}, {"url": None}])
def test_a_request_that_cannot_be_made_is_not_imported(fields):
    got = watch(**fields)
    assert (got.values, got.reported) == ([], [(1, False)])


def test_a_damaged_watch_or_history_line_spoils_nothing_else():
    got = Imported(zipped({"v/watch.json": "{", "w/watch.json": {"url": A}, "w/history.txt": "nan,a\n17,b"}))
    assert (got.urls, got.resources[0].history, got.reported) == ([A], [17], [(1, False), (2, True)])


def test_tags_apply_by_url_pattern_and_header_files_are_read():
    files = {"t/tag.json": {"title": "A", "url_match_pattern": "*//A.example*"}, "v/watch.json": {"url": A}}
    files |= {"w/watch.json": {"url": B, "headers": {"x-key": "old"}}, "w/headers.txt": "# a: b\nX-Key: a:b"}
    assert Imported(zipped(files)).values == [
        {"url": A, "tags": ["A"]},
        {"url": B, "headers": {"X-Key": "a:b"}},
    ]


def test_the_first_releases_list_of_watches_is_read_and_a_forms_button_is_no_loss():
    got = Imported(json.dumps({"watching": [{"url": A, "uuid": "w", "save_button": True}, {"url": B}]}))
    assert (got.urls, got.problems) == ([A, B], [])
