"""Prices and other numbers, through the service."""

import pytest

from tests.support.server import running
from tests.support.shop import json_ld, kettle, offer, shop_page
from tests.support.watching import Watch, subscribe


def shop(price, availability="InStock", seed=0):
    shown = f"<h1>Kettle</h1><p class=price>€{price}</p>"
    return shop_page(shown, json_ld(kettle(offer(price, availability))), seed=seed)


def test_a_product_alerts_once_under_its_limit_and_again_after_crossing_back(each_api, site):
    told, watch = subscribe(each_api), Watch(each_api, site, product=True, below=200, name="Kettle")
    assert (watch.show(shop("249.00")), watch.show(shop("249", seed=1))) == ("baseline", "unchanged")
    assert [watch.resource[name] for name in ("value", "currency", "in_stock")] == [249, "EUR", True]
    prices = "199.00", "189.00", "200.00", "199.99"
    assert watch.alerts_on(*map(shop, prices)) == [True, False, False, True]
    assert watch.changes[1]["reason"] == "The value was below 200 already."
    assert watch.changes[2]["reason"] == "The value did not fall below 200 with this change."
    first = told()[0]["data"]
    assert first["summary"] == "Kettle: 249.00 → 199.00 EUR (−20%), the lowest seen"
    assert first["excerpt"].startswith(first["summary"]) and (first["value"], first["currency"]) == (
        199,
        "EUR",
    )
    assert [item["value"] for item in each_api.all(f"{watch.url}/values", limit=2)] == [
        249,
        199,
        189,
        200,
        199.99,
    ]


def test_a_return_to_stock_alerts_whatever_the_price(api, site):
    watch = Watch(api, site, product=True, below=200)
    assert watch.alerts_on(shop("249.00"), shop("249.00", "OutOfStock"), shop("249.00")) == [
        None,
        False,
        True,
    ]
    assert watch.change["summary"].endswith(": back in stock, 249.00 EUR")


def test_a_page_with_no_sure_price_fails_and_names_the_way_out(api, site):
    watch, page = Watch(api, site, product=True), "<h1>Notes</h1><p>Nothing is sold here.</p><i>12,50</i>"
    assert watch.show(page) == "error" and "css" in watch.result["error"]
    api.edit(watch.key, css="i")
    assert (watch.show(page), watch.resource["value"]) == ("baseline", 12.5)


def test_a_product_is_offered_previewed_and_accepted(api, site):
    watch, article = Watch(api, site), Watch(api, site, "/article")
    watch.show(shop("249.00"))
    article.show("<h1>Kettles</h1><p>A kettle cost €5 in 1990.</p>")
    assert api.all(f"{article.url}/suggestions") == []
    preview = api.ok("POST", f"{watch.url}/preview", json={"product": True})
    assert (preview["text"], preview["value"]) == ("Price: 249.00 EUR\nIn stock", 249) and preview["evidence"]
    (suggestion,) = api.all(f"{watch.url}/suggestions")
    accepted = api.ok("POST", f"{watch.url}/suggestions/{suggestion['id']}/accept")
    assert (accepted["product"], accepted["value"], len(api.all(f"{watch.url}/values"))) == (True, 249, 1)
    assert watch.alerts_on(shop("239.00")) == [True]


@pytest.mark.parametrize(
    ("fields", "values", "expected"),
    [
        ({"above": 30}, [20, 31, 35, 30, 31], [True, False, False, True]),
        ({"moves_by": 5}, [100, 103, 105, 108, 100], [False, True, False, True]),
        ({"moves_by": "10%"}, [100, 95, 90, 98, 99], [False, True, False, True]),
        ({"below": 0, "above": 10}, [5, -1, 11, 5], [True, True, False]),
        ({"below": 200}, [150, 140, 250, 150], [False, False, True]),
    ],
)
def test_any_number_alerts_on_crossing_or_on_moving_far(api, site, fields, values, expected):
    watch = Watch(api, site, **fields)
    assert watch.alerts_on(*(f"<p>Level: {value}</p>" for value in values)) == [None, *expected]


def test_conditions_that_lose_their_number_say_so_once(api, site):
    watch = Watch(api, site, below=200)
    assert watch.alerts_on("250", "Call us", "Ask us") == [None, True, False]
    assert "not one number" in watch.resource["warnings"][0]
    assert (watch.alerts_on("199"), watch.resource["warnings"]) == ([True], [])


def test_conditions_that_cannot_read_their_number_alert_on_any_new_one(api, site):
    watch = Watch(api, site, below=200)
    assert watch.alerts_on("$250", "<s>$250</s> $220", "<s>$250</s> $150") == [None, True, True]


def test_a_sold_out_notice_that_goes_is_an_alert_once(api, site):
    watch = Watch(api, site, product=True, below=100)
    pages = (f"<h1>Kettle</h1><p class=price>{rest}" for rest in ("$250<p>Sold out", "$250", "$240"))
    assert watch.alerts_on(*pages) == [None, True, False]


def test_a_value_that_proves_to_have_been_misread_alerts(api, site):
    watch = Watch(api, site, below=1000)
    assert watch.alerts_on("<html lang=en>1.099 €", "<html lang=en>999 €") == [None, True]
    assert "may have meant 1099" in watch.change["summary"]


def test_an_ambiguous_number_is_settled_by_the_language_or_an_earlier_value_or_reported(api, site):
    watch = Watch(api, site)
    watch.show("<p>1.299</p>")
    assert watch.resource["value"] is None and "may mean" in watch.resource["warnings"][0]
    for page, value in ("<html lang=de><p>1.298</p>", 1298), ("<p>1.297</p>", 1297):
        watch.show(page)
        assert (watch.resource["value"], watch.resource["warnings"]) == (value, [])


def test_a_dismissed_number_still_alerts_at_its_limit_and_a_glitch_is_not_the_lowest_seen(api, site):
    watch = Watch(api, site, below=200, confirm=True)
    watch.alerts_on("Price: 250 EUR", "Price: 240 EUR")
    api.ok("POST", f"/v1/changes/{watch.change['id']}/dismiss")
    watch.alerts_on("Price: 1 EUR", "Price: 240 EUR", "Price: 190 EUR", "Price: 190 EUR")
    assert [change["alert"] for change in watch.changes] == [False, False, False, True]
    assert watch.change["summary"] == "240.00 → 190.00 EUR (−21%), the lowest seen"


def test_values_have_their_own_retention_and_a_csv(database_url, site):
    with running(database_url, keep_values=3, keep_changes=1) as api:
        watch = Watch(api, site)
        watch.alerts_on(*(f"{value} EUR" for value in (5, 4, 3, "-2.5", 1)))
        rows = [line.split(",")[1:] for line in api.ok("GET", f"{watch.url}/values.csv").splitlines()]
        assert rows == [
            ["value", "currency", "in_stock"],
            *([value, "EUR", ""] for value in ("3.0", "-2.5", "1.0")),
        ]


@pytest.mark.parametrize(
    "fields", [{"moves_by": "a lot"}, {"moves_by": 0}, {"below": "nan"}, {"product": True, "raw": True}]
)
def test_a_condition_that_cannot_work_is_refused(api, fields):
    answer = api.post("/v1/resources", json={"url": "https://a.test/", **fields})
    assert (answer.status_code, answer.json()["errors"][0]["field"]) == (422, next(iter(fields)))


def test_a_price_that_nobody_awaits_is_summed_up_in_one_line_once_it_had_a_currency(api, site):
    watch = Watch(api, site, name="Tea\r\npot")
    watch.alerts_on("Size: 20", "Price: 18 EUR", "Price: 9 EUR")
    assert [change["summary"] for change in watch.changes] == [
        None,
        "Tea pot: 18.00 → 9.00 EUR (−50%), the lowest seen",
    ]
