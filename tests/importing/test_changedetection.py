import json

import pytest

from tests.importing.files import A, B, Imported, zipped
from tests.support.watching import Watch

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


OWN_TIMES = {"time_between_check_use_default": False}


def condition(field, operator, value):
    return {"field": field, "operator": operator, "value": value}


def day(start, hours, minutes=0):
    return {"enabled": True, "start_time": start, "duration": {"hours": str(hours), "minutes": str(minutes)}}


def step(operation, selector="", value=""):
    return {"operation": operation, "selector": selector, "optional_value": value}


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
        ({"url": f"source:{A}", "include_filters": ["a"]}, {"css": "a", "markup": True}),
        ({"filter_text_removed": False}, {"only": "added"}),
        ({"filter_text_added": False}, {"only": "removed"}),
        ({"trigger_text": ["/sale|offer/"]}, {"appears": ["sale", "offer"]}),
        ({"conditions": [condition("extracted_number", "<", "19.5")]}, {"below": 19.5}),
        ({"conditions": [condition("extracted_number", ">=", "20")]}, {"above": 19.999999}),
        ({"conditions": [condition("page_filtered_text", "!in", "Full")]}, {"disappears": ["Full"]}),
        ({"method": "POST", "body": "a=1"}, {"method": "POST", "body": "a=1"}),
        ({"fetch_backend": "html_webdriver", "method": "POST"}, {"browser": True}),
        ({"track_ldjson_price_data": "accepted"}, {"product": True}),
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
        {"extract_text": ["/(?<=a)x/"]},
        {"browser_steps": [{"operation": "Enter text in field", "optional_value": "hunter2"}]},
        {"fetch_backend": "html_plugin"},
        {"notification_urls": ["mailto://me:hunter2@a.example"]},
        {"processor": "image_ssim_diff"},
        {"filter_text_removed": False, "filter_text_added": False},
        {"conditions": [condition("word_count", ">", "3")], "trigger_text": ["sale"]},
        {"time_schedule_limit": {"enabled": True, "monday": day("25:00", 1)}, **OWN_TIMES},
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


@pytest.mark.parametrize(
    "fields",
    [{"method": "PUT"}, {"method": "POST", "body": "{{ a }}"}, {"url": A + "{% now 'utc' %}"}, {"url": None}],
)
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


def test_extracted_text_keeps_its_lines_and_says_so():
    got = watch(extract_text=[r"/v\d+/"])
    assert (got.values, got.reported) == ([{"url": A, "keep": [r"(?i)v\d+"]}], [(1, True)])


def test_browser_steps_are_carried_over_all_or_none():
    steps = [step("Goto site"), step("Enter text in field", "#user", "hunter2"), step("Choose one")]
    steps += [step("<select> by option text", "select", "Oslo"), step("Click element", "//form/button[2]")]
    got = watch(fetch_backend="html_webdriver", browser_steps=steps)
    assert got.problems == []
    assert got.values[0]["steps"] == [
        {"fill": "#user", "value": "hunter2"},
        {"select": "select", "value": "Oslo"},
        {"click": "form > button:nth-of-type(2)"},
    ]
    got = watch(fetch_backend="html_webdriver", browser_steps=[*steps, step("Execute JS", value="hunter2")])
    assert (got.values, got.reported) == ([{"url": A, "browser": True}], [(1, True)])
    assert "hunter2" not in got.reasons


def test_a_watch_follows_its_own_schedule_or_the_global_one():
    own = {"enabled": True, "timezone": "Europe/Oslo", "sunday": day("22:00", 8), "wednesday": {}}
    own |= {"monday": day("08:00", 9, 30), "tuesday": day("08:00", 9, 30)}
    settings = {"requests": {"time_schedule_limit": {"enabled": True, "friday": day("00:00", 24)}}}
    settings["application"] = {"scheduler_timezone_default": "Asia/Tokyo"}
    watches = [{**UNTOUCHED, "url": A, "time_schedule_limit": own, **OWN_TIMES}, {**UNTOUCHED, "url": B}]
    got = Imported(json.dumps({"watching": watches, "settings": settings}))
    assert got.problems == []
    assert [spec.active_hours for spec in got.specs] == [
        "Mon-Tue 08:00-17:30; Sun 22:00-24:00 Europe/Oslo",
        "Fri 00:00-24:00 Asia/Tokyo",
    ]


RESTOCK = {"in_stock_processing": "in_stock_only", "follow_price_changes": True, "price_change_max": None}
LIMITS = RESTOCK | {"price_change_min": 200, "price_change_max": 300.5, "price_change_threshold_percent": 10}


@pytest.mark.parametrize("place", ["file", "field", "tag"])
def test_a_restock_watch_keeps_its_limits_wherever_they_are_stored(place):
    fields = {**UNTOUCHED, "url": A, "processor": "restock_diff", "include_filters": ["h1"]}
    files = {"w/watch.json": fields, "w/restock_diff.json": {"restock_diff": RESTOCK}}
    if place == "file":
        files["w/restock_diff.json"] = {"restock_diff": LIMITS}
    elif place == "field":
        files = {"w/watch.json": fields | {"restock_settings": LIMITS}}
    else:
        fields["tags"] = [TAG]
        files[f"{TAG}/tag.json"] = {"overrides_watch": True, "processor_config_restock_diff": LIMITS}
    got = Imported(zipped(files))
    assert got.values == [{"url": A, "product": True, "below": 200, "above": 300.5, "moves_by": "10%"}]
    assert (got.problems, "once, when it comes to hold" in got.caveats) == ([], True)


@pytest.mark.parametrize(
    ("settings", "alerts"),
    [
        ({}, [True, True, True, True]),
        ({"price_change_min": 200}, [False, True, False, True]),
        ({"price_change_min": 200, "in_stock_processing": "all_changes"}, [False, True, True, True]),
        ({"follow_price_changes": False, "price_change_min": 200}, [False, False, False, True]),
    ],
)
def test_a_restock_watch_alerts_on_the_prices_and_stock_that_it_asked_for(api, site, settings, alerts):
    def page(price, stock="InStock"):
        offer = {"@type": "Offer", "price": price, "priceCurrency": "EUR", "availability": stock}
        product = json.dumps({"@type": "Product", "name": "Kettle", "offers": offer})
        return f'<script type="application/ld+json">{product}</script><h1>Kettle</h1><p>€{price}.00</p>'

    fields = watch(processor="restock_diff", restock_settings=RESTOCK | settings).values[0]
    watched = Watch(api, site, **{name: value for name, value in fields.items() if name != "url"})
    watched.show(page(250))
    assert watched.alerts_on(page(240), page(190), page(190, "OutOfStock"), page(190)) == alerts
