import pytest

from gpoks.content.extract import extract
from gpoks.content.filters import Filters


def read(markup, **filters):
    page = f"<h1>Shop</h1><p>Welcome to our shop.</p>{markup}"
    return extract(page.encode(), "text/html", Filters(**filters), explain=True)


@pytest.mark.parametrize(
    ("markup", "rule"),
    [
        ("<p>Request ID: 7f3a9c2e-1b4d-4e8a-9c3f-2d5e6a7b8c9d</p>", "request id"),
        ("<p>trace_id=4bf92f3577b34da6a3ce929d0e0e4736</p>", "request id"),
        ("<p>Request ID: fcbdaebcaf</p>", "request id"),
        ("<dl><dt>Correlation ID<dd>8a1b2c3d4e5f</dl>", "request id"),
        ("<table><tr><td>Ray ID:<td>8a1b2c3d4e5f-AMS</table>", "request id"),
        ("<p>Page generated in 0.0231 seconds.</p>", "generation time"),
        ("<p>Generated at 2026-03-01T12:00:07.123+01:00</p>", "generation time"),
        ("<p>Generated: Sun, 01 Mar 2026 12:00:07 GMT in 12 ms</p>", "generation time"),
        ("<p>This page was rendered on March 1, 2026 at 9:05 pm EST</p>", "generation time"),
        ("<p>Page generated Sun Mar  1 12:00:07 UTC 2026</p>", "generation time"),
        ("<p>Server time: 12:00:07</p>", "generation time"),
        ("<div id=cookie-banner>We use cookies.</div>", "consent banner"),
        ("<div class=cookie-notice>This site uses cookies. <a href=#>Got it</a></div>", "consent banner"),
        ("<div role=dialog><h2>Cookies</h2><button>Alle akzeptieren</button></div>", "consent banner"),
        ("<div class=consent>We value your privacy. <button>Accept all</button></div>", "consent banner"),
        ("<div id=onetrust-consent-sdk>Your choices</div>", "consent banner"),
        ("<div class='box ad-slot'>Shoes from $20</div>", "ad slot"),
        ("<div id=div-gpt-ad-123>Shoes</div>", "ad slot"),
        ("<aside aria-label=Advertisement>Shoes from $20</aside>", "ad slot"),
        ("<div class=advertisement>Buy shoes</div>", "ad slot"),
        ("<div class=ad><small>Sponsored</small> Buy shoes</div>", "ad slot"),
        ("<div>ADVERTISEMENT</div>", "ad slot"),
    ],
)
def test_noise_is_dropped_and_listed_and_can_be_kept(markup, rule):
    result = read(markup)
    assert result.text == read("").text
    assert {item.rule for item in result.ignored} == {rule}
    assert read(markup, auto_ignore=False).text != result.text


@pytest.mark.parametrize(
    "markup",
    [
        "<p>Price: $19.99, 3 left. Status: sold out</p>",
        "<p>Apply by 2026-03-01 12:00:00 UTC</p>",
        "<p>Last updated: March 1, 2026 10:15</p>",
        "<p>Order ID: 7f3a9c2e1b4d. Tracking ID: 1Z999AA10123456784</p>",
        "<p>Commit 4bf92f3577b34da6a3ce929d0e0e4736a1b2c3d4, version 2.4.1, build 20260301.7</p>",
        "<p>SHA-256: " + "9f86d081" * 8,
        "<p>Dinner is served at 19:00. Orders are processed in 30 seconds.</p>",
        "<p>Your invoice was generated on 2026-03-01 12:00.</p>",
        "<p>Generated 1200 MW. Current time to wait: 15 minutes</p>",
        "<p>Quote the request ID whenever you write.</p>",
        "<p>Your support request ID: REQ-2026-0012</p>",
        "<p>Pull request ID: 48213377</p>",
        "".join(f"<p>Request ID: a81f0c2{digit}</p>" for digit in range(5)),
        "<section id=cookies><h2>Cookies</h2><p>We use cookies for a year.</p></section>",
        "<div class=cookie-policy><p>We use cookies.</p><button>Accept all</button></div>",
        "<div class=cookie-notice><h1>Cookie notice</h1>We use cookies. <button>Accept</button></div>",
        "<main><div id=cookie-consent><p>We use cookies with your consent.</p></div></main>",
        "<div id=cookies><p>We use cookies. See our <a href=/use>acceptable use policy</a>.</p></div>",
        "<div class=cookie-banner>Our cookies are now $2 <button>OK</button></div>",
        "<div role=dialog>The shop closes on Friday. <button>OK</button></div>",
        "<div class=consent>Informed consent is needed. <button>I agree</button></div>",
        "<div class=ad>Used bicycle, £80</div><div class='ads'>Room to let</div>",
        "<div class='download-banner head-unit address'>Get it</div>",
        "<div class=advert>Cook wanted</div> <div class=advert>Driver wanted</div>",
        "<ol class=carousel><li>Zoe<li>Max<li>Ann</ol>",
    ],
)
def test_what_only_resembles_noise_is_kept(markup):
    assert read(markup).text == read(markup, auto_ignore=False).text != read("").text


def test_a_price_on_the_same_line_as_noise_is_kept():
    assert read("<p>Total $5 | Request ID: a81f0c2d9 | 3 left</p>").text.endswith("Total $5 | | 3 left")


@pytest.mark.parametrize("markup", ["<p id=x>Server time: 12:00:07</p>", "<p id=x class=ad-slot>Shoes</p>"])
def test_noise_that_the_user_selects_is_watched(markup):
    assert read(markup, css="#x").text == read(markup, css="#x", auto_ignore=False).text != ""


def test_a_carousel_may_turn_but_an_edited_slide_is_a_change():
    def slides(*texts):
        return read("<div class=carousel>" + "".join(f"<div class=slide>{text}</div>" for text in texts)).text

    assert slides("a", "b", "c $1") == slides("c $1", "a", "b") != slides("c $2", "a", "b")
