"""Answers that are not the page."""

import json

import pytest

from tests.support.watching import Watch, subscribe

MENU = "<nav><p>Home</p><p>Kitchen</p><p>Garden</p></nav>"
TEXT = "".join(f"<p>Paragraph {n} says what the kettle can do, and at some length.</p>" for n in range(12))
SIGN_IN = (
    "<title>Anmelden</title><form><label>Kennwort</label><input type=password><button>Los</button></form>"
)


def page(price=30, text=TEXT):
    return f"<title>Kettle</title>{MENU}<h1>Kettle</h1><p class=price>{price} EUR</p>{text}"


@pytest.mark.parametrize(
    "stand_in",
    [
        "<title>Robot Check</title><p>Enter the characters you see below.</p>",
        "<title>確認</title><p>あなたが人間であることを確認してください。</p>",
        "<title>Kettle</title><p>Chargement en cours…</p>",
        "Wartungsarbeiten",
    ],
)
@pytest.mark.parametrize(
    "fields", [{}, {"css": ".price", "allow_missing": True}, {"keep": ["EUR"]}, {"css": "p"}]
)
def test_a_stand_in_is_a_failed_poll_and_the_page_returns_without_an_alert(api, site, stand_in, fields):
    watch = Watch(api, site, **fields)
    assert watch.show(page()) == "baseline"
    assert (watch.show(stand_in), watch.result["error_kind"]) == ("error", "stand_in")
    assert (watch.show(page()), watch.changes, watch.resource["state"]) == ("unchanged", [], "paused")
    assert watch.alerts_on(page(25)) == [True]


def test_a_short_page_is_told_from_a_robot_check_by_its_form(api, site):
    watch = Watch(api, site)
    watch.show("<title>Stock</title><p>In stock</p>")
    assert watch.show("<title>Vérification</title><form><p>Êtes-vous humain ?</p></form>") == "error"
    assert watch.alerts_on("<title>Gone</title><p>Sold out</p>") == [True]


@pytest.mark.parametrize(
    ("real", "stand_in"),
    [
        (
            "<title>Kettle</title><h1>Kettle</h1><p>20 EUR<p>In stock",
            "<title>Robot Check</title><p>Are you human?",
        ),
        (
            "".join(f"<p>Line {n} about the kettle" for n in range(9)),
            f"<h1>Check</h1><p>{'Please wait. ' * 10}",
        ),
    ],
)
def test_a_stand_in_need_not_be_much_shorter_than_a_small_page(api, site, real, stand_in):
    watch = Watch(api, site)
    assert (watch.show(real), watch.show(stand_in)) == ("baseline", "error")


def test_a_web_page_in_place_of_json_is_a_failed_poll_and_an_empty_list_is_not(api, site):
    watch, items = Watch(api, site), [{"name": f"Item {n}", "price": n} for n in range(20)]
    as_json = {"content_type": "application/json"}
    watch.show(json.dumps({"items": items}), **as_json)
    assert watch.show("<p>Bitte warten</p>") == "error"
    assert watch.show('{"message": "Zu viele Anfragen"}', **as_json) == "error"
    assert watch.alerts_on('{"items": []}', json.dumps(items), "[]", **as_json) == [True] * 3


def test_status_202_is_a_failed_poll_even_at_first(api, site):
    watch = Watch(api, site)
    assert (watch.show("<p>Preparing</p>", 202), watch.show(page())) == ("error", "baseline")
    assert watch.show(page(text=TEXT * 9), 202) == "error" and "202" in watch.result["error"]


@pytest.mark.parametrize("fields", [{}, {"css": ".price"}])
def test_a_redirect_to_a_sign_in_form_says_so(api, site, fields):
    watch = Watch(api, site, **fields)
    watch.show(page())
    site.set("/login", MENU + SIGN_IN)
    assert watch.show("", 302, headers={"Location": "/login?next=/"}) == "error"
    assert "sign in" in watch.resource["error"]


@pytest.mark.parametrize(
    "real",
    [
        page(text="<p>This product is discontinued.</p>"),
        "<title>Kettle</title><h1>Kettle</h1><p>Gone.<p>Try again in May.<p>Or write to us.",
        page(text=TEXT + SIGN_IN),
        f"<title>Toaster</title>{TEXT.replace('kettle', 'toaster')}",
    ],
    ids=[
        "emptied within its menu",
        "emptied under its heading",
        "gains a sign-in box",
        "all new and as long",
    ],
)
def test_a_real_change_is_not_taken_for_a_stand_in(api, site, real):
    watch = Watch(api, site)
    watch.show(page())
    assert watch.alerts_on(real) == [True]


def test_a_lasting_one_is_told_of_and_can_be_accepted_for_good(each_api, site):
    told, watch = subscribe(each_api), Watch(each_api, site)
    closed = "<title>Closed</title><p>The shop has closed.</p>"
    watch.show(page())
    assert each_api.post(f"{watch.url}/accept").status_code == 409
    assert [watch.show(closed) for _ in range(3)] == ["error"] * 3
    (event,) = told()
    assert event["type"] == "resource.broken" and f"gpoks accept {watch.key}" in event["data"]["error"]
    assert each_api.ok("POST", f"{watch.url}/preview")["text"] == "The shop has closed."

    assert each_api.ok("POST", f"{watch.url}/accept")["outcome"] == "changed"
    assert (each_api.content(watch.key), watch.resource["error"]) == ("The shop has closed.", None)
    assert watch.alerts_on(page(), closed) == [True, True]


def test_a_short_page_that_brings_the_awaited_text_is_the_page(api, site):
    watch = Watch(api, site, appears=["available"])
    assert (watch.show(page()), watch.show("<p>Service unavailable</p>")) == ("baseline", "error")
    assert watch.alerts_on("<title>Tickets</title><p>Available now</p>") == [True]


def test_without_auto_ignore_every_answer_is_the_page(api, site):
    watch = Watch(api, site, auto_ignore=False)
    watch.show(page())
    assert watch.alerts_on("<title>Robot Check</title><p>Are you human?</p>") == [True]
