"""The commonest jobs take at most five clicks after the URL is pasted, and then they work.

Text is only ever typed where the focus is, so a field that needs a click costs one.
"""

import ssl

import pytest

from tests.support.mail import mail_server
from tests.support.shop import BUY, shop_page
from tests.support.waiting import wait_until
from tests.web.browsing import expect, follow, press, refresh


@pytest.fixture
def paste(page):
    """Pastes a URL and presses Watch. The test fails if it ends with over five clicks, that one included."""
    clicks = []
    page.expose_function("noteClick", lambda: clicks.append(1))
    page.add_init_script("addEventListener('pointerdown', () => noteClick(), true)")

    def paste(url):
        page.goto("/")
        page.get_by_label("URLs to watch").fill(url)
        press(page, "Watch")

    yield paste
    page.title()  # A round trip, so that the last click has been heard of.
    assert 2 <= len(clicks) <= 5


def finish(page, server):
    """The id of the resource, once the dashboard says that it is being watched."""
    expect(page.locator("#setup-done")).to_contain_text("Watching")
    (resource,) = server.api.all("/v1/resources")
    return resource["id"]


def alerts_after(server, site, key, *bodies):
    """For each body in turn, whether it was an alert; None if it was no change."""
    alerts = []
    for body in bodies:
        site.set("/", body)
        changed = server.api.poll(key) == "changed"
        alerts.append(server.api.all("/v1/changes", resource_id=key)[-1]["alert"] if changed else None)
    return alerts


def test_a_price_under_a_limit(page, paste, server, site):
    def kettle(price):
        return shop_page(f"<s>€300.00</s> <b class=price>€{price}.00</b>{BUY}", seed=price)

    paste(site.set("/", kettle(249)))
    expect(page.locator("#setup-title")).to_have_text("Steel Kettle 1.7 l | Shop")
    expect(page.locator("#setup-all")).to_contain_text("It boils a litre")
    page.get_by_text("The price", exact=True).click()
    expect(page.locator("#setup-found")).to_contain_text("249 EUR, in stock")
    page.get_by_label("Tell me when it falls below").click()
    page.keyboard.type("200")
    press(page, "Done")
    assert alerts_after(server, site, finish(page, server), kettle(229), kettle(199)) == [False, True]
    refresh(page)
    expect(page.locator("#recent .change-summary")).to_contain_text("229.00 → 199.00 EUR")


def test_one_part_of_a_page(page, paste, server, site):
    def library(news, hours):
        return f"<h1>Library</h1><p class=news>{news}</p><p class=hours>Open {hours}</p>"

    paste(site.set("/", library("A talk on bees", "every day")))
    page.get_by_text("One part", exact=True).click()
    page.locator(".picker-page").get_by_text("Open every day").click()
    press(page, "Watch only this")
    later = library("A talk on ants", "every day"), library("A talk on ants", "on Mondays")
    assert alerts_after(server, site, finish(page, server), *later) == [None, True]


def test_a_page_built_by_script(page, paste, server, site):
    def script(text):
        source = f"document.getElementById('root').textContent = '{text}'"
        site.set("/app.js", source, content_type="text/javascript")

    script("The ferry sails at noon")
    paste(
        site.set("/", "<!doctype html><title>Ferry</title><div id=root></div><script src=/app.js></script>")
    )
    press(page, "Use a browser")
    expect(page.locator("#setup-all")).to_contain_text("The ferry sails at noon")
    press(page, "Done")
    key = finish(page, server)
    script("The ferry is cancelled")
    assert server.api.poll(key) == "changed"
    (change,) = server.api.all("/v1/changes")
    assert "cancelled" in change["excerpt"]


def test_mail_on_change(page, paste, server, site, authority):
    tls = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    authority.issue_cert("127.0.0.1").configure_cert(tls)
    with mail_server(tls) as (port, received):
        paste(site.set("/", "<p>The gate is shut</p>"))
        press(page, "Done")
        key = finish(page, server)
        follow(page, "Get them by email or chat")
        expect(page.get_by_label("Send to")).to_be_focused()
        page.keyboard.type("ann+watch@example.org")
        page.get_by_label("Outgoing mail server").click()
        page.keyboard.type(f"127.0.0.1:{port}")
        press(page, "Add")
        expect(page.get_by_role("button", name="Send a test")).to_be_focused()
        alerts_after(server, site, key, "<p>The gate is open</p>")
        # Until the sender has hung up, so that the mail server is not stopped in mid-connection.
        wait_until(lambda: server.api.all("/v1/subscriptions")[0]["delivered_at"], 60)
    assert received[0]["To"] == "ann+watch@example.org"
    assert "The gate is open" in received[0].get_body("plain").get_content()


def test_silencing_a_counter(page, paste, server, site):
    def post(comments, state="open"):
        return f"<h1>Road works</h1><p>The bridge is {state}.</p><p>{comments} comments</p>"

    paste(site.set("/", post(3)))
    press(page, "Done")
    key = finish(page, server)
    alerts_after(server, site, key, post(4))
    press(page, "Not interesting")
    expect(page.locator("#recent .notice")).to_contain_text("comments")
    assert alerts_after(server, site, key, post(9), post(12, "closed")) == [False, True]
