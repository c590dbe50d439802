"""Which changes are alerts, and what their messages say."""

import json

import pytest

from gpoks.testing import Simulation
from tests.support.watching import Watch, subscribe


def paragraphs(*lines):
    return "".join(f"<p>{line}</p>" for line in lines)


def test_keep_watches_only_the_matching_lines(api, site):
    watch = Watch(api, site, keep=["^Price", "(?i)stock"])
    pages = [paragraphs("Price 1", "News"), paragraphs("Price 1", "Other"), paragraphs("Price 1", "In Stock")]
    assert watch.alerts_on(*pages) == [None, None, True]
    assert api.content(watch.key) == "Price 1\nIn Stock"
    assert watch.alerts_on(paragraphs("Cost 1", "Available")) == [True]
    assert "keep matches no line" in watch.resource["warnings"][0]


@pytest.mark.parametrize(
    ("only", "expected"), [("added", [True, False, False]), ("removed", [False, True, False])]
)
def test_only_alerts_on_lines_that_come_or_on_those_that_go(api, site, only, expected):
    watch = Watch(api, site, only=only)
    watch.show(paragraphs("Apples", "Pears"))
    pages = paragraphs("Apples", "Pears", "Plums"), paragraphs("Pears", "Plums"), paragraphs("Plums", "Pears")
    assert watch.alerts_on(*pages) == expected
    assert watch.change["reason"] == f"No line was {only}."


def test_a_missing_page_or_element_is_a_state_if_that_is_allowed(api, site):
    watch = Watch(api, site, css=".offer", allow_missing=True)
    assert (watch.show("gone", 404), watch.show("gone", 410)) == ("baseline", "unchanged")
    assert watch.show(paragraphs("Shop")) == "unchanged"
    assert watch.alerts_on("<p>Shop<p class=offer>Half price", paragraphs("Shop")) == [True, True]
    assert watch.change["excerpt"] == "- Half price"
    assert (watch.show("oops", 500), watch.show("")) == ("error", "error")


def test_an_element_that_goes_is_what_disappears_waits_for_but_a_blank_answer_is_not(api, site):
    watch, sold_out = (
        Watch(api, site, css=".gone", disappears=["sold out"]),
        "<p>Kettle<p class=gone>Sold out",
    )
    assert [watch.show(page) for page in (sold_out, "<html><body></body>", sold_out)] == [
        "baseline",
        "error",
        "unchanged",
    ]
    assert watch.alerts_on("<p>Kettle", sold_out) == [True, False]
    assert watch.changes[0]["summary"] == "“sold out” disappeared"
    assert watch.show("gone", 404) == "error"


def test_a_page_that_comes_after_404s_is_told_of(api, site):
    told, watch, other = subscribe(api), Watch(api, site), Watch(api, site, "/other")
    assert [other.show("oops", 500), other.show("fine")] == ["error", "baseline"]
    assert [watch.show("no", 404), watch.show("no", 404), watch.show("Results")] == [
        "error",
        "error",
        "baseline",
    ]
    assert [(event["type"], event["data"]["excerpt"]) for event in told()] == [
        ("resource.appeared", "Results")
    ]


def test_a_confirmed_change_alerts_once_and_one_that_does_not_last_never(each_api, site):
    told, watch = subscribe(each_api), Watch(each_api, site, confirm=True)
    assert watch.alerts_on("Open", "Glitch", "Open", "Closed") == [None, False, False, False]
    assert told() == [] and "confirm" in watch.change["reason"]
    assert (watch.show("oops", 500), watch.show("Closed"), watch.show("Closed")) == (
        "error",
        "unchanged",
        "unchanged",
    )
    assert [(change["alert"], bool(change["reason"])) for change in watch.changes] == [(False, True)] * 2 + [
        (True, False)
    ]
    assert [(event["data"]["change_id"], event["data"]["excerpt"]) for event in told()] == [
        (watch.change["id"], "- Open\n+ Closed")
    ]


def test_a_page_that_moves_on_before_its_confirmation_alerts_on_the_whole(each_api, site):
    watch = Watch(each_api, site, confirm=True, appears=["closed"])
    assert watch.alerts_on("Open", "Closed today", "Closed all week") == [None, False, True]
    assert watch.change["excerpt"] == "- Open\n+ Closed all week"
    assert "-Open" in each_api.ok("GET", f"/v1/changes/{watch.change['id']}/diff")


async def test_the_confirming_poll_comes_soon_within_the_budget_and_survives_a_restart():
    async with Simulation(budget="6/min", min_interval="1h") as simulation:
        pages = [await simulation.watch(f"https://site{n}.example/", confirm=True) for n in range(10)]
        await simulation.advance("5m")
        for page in pages:
            page.change()
            await simulation.api.post(f"/v1/resources/{simulation.id(page)}/poll")
        await simulation.restart()
        await simulation.advance("50s")
        assert 1 <= len(simulation.polls(last="49s")) <= 6
        await simulation.advance("2m")
        assert [change["alert"] for change in (await simulation.api.get("/v1/changes")).json()["items"]] == [
            True
        ] * 10


def products(kettle, toaster):
    return f"<title>Shop</title><h2>Kettle</h2><p>{kettle}</p><h2>Toaster</h2><p>{toaster}</p>"


def test_an_excerpt_names_what_each_line_belongs_to(api, site):
    told, watch = subscribe(api), Watch(api, site)
    watch.alerts_on(products("20 EUR", "30 EUR"), products("20 EUR", "25 EUR"))
    assert (told()[0]["data"]["title"], told()[0]["data"]["excerpt"]) == (
        "Shop",
        "[Toaster]\n- 30 EUR\n+ 25 EUR",
    )
    watch.alerts_on(products("In stock", "Sold out"), products("Sold out", "In stock"))
    assert (watch.change["added"], watch.change["removed"], watch.resource["title"]) == (2, 2, "Shop")
    assert watch.change["excerpt"] == "[Kettle]\n- In stock\n+ Sold out\n[Toaster]\n- Sold out\n+ In stock"


def test_an_excerpt_of_json_names_the_record(api, site):
    watch = Watch(api, site)
    for status in "up", "down":
        parts = [{"id": 1, "name": "Web", "status": "up"}, {"id": 2, "name": "Mail", "status": status}]
        watch.show(json.dumps({"parts": parts}), content_type="application/json")
    assert watch.change["excerpt"].startswith("[parts › Mail]\n- ")


def test_what_fired_the_alert_comes_first(api, site):
    watch = Watch(api, site, appears=["in stock"])
    for state, last in ("first", "sold out"), ("second", "in stock"):
        watch.show(
            paragraphs(
                *(f"Row {n} has its {state} wording, at some length" for n in range(20)), f"Kettle {last}"
            )
        )
    assert watch.change["excerpt"].startswith("- Kettle sold out\n+ Kettle in stock\n")
