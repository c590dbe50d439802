"""axe-core on every page and state, in light and dark."""

from gpoks.web.pages import PAGES
from tests.support.shop import BUY, shop_page
from tests.web.browsing import accessibility_faults, expect, follow, press, watch


def settled(page):
    expect(page.get_by_text("Loading…").locator("visible=true")).to_have_count(0)
    return page


def test_every_page_passes_axe_with_something_in_it(page, server, site):
    def table(*rows):
        return "<h2>Fares</h2><table>" + "".join(f"<tr><td>{row}<td>{len(row)} EUR" for row in rows)

    page.goto("/")
    faults = accessibility_faults(settled(page))
    watch(server.api, site, "/a", table("Bus", "Ferry") + "</table><p>Old news", table("Bus", "Night train"))
    prices = (shop_page(f"<b class=price>€{price}.00</b>{BUY}") for price in (249, 229, 199))
    kettle = watch(server.api, site, "/kettle", *prices, product=True, below=200, tags=["shop"])
    server.api.edit(kettle, paused=False)
    server.api.poll(server.api.add(site.url("/gone")))
    server.api.ok("POST", "/v1/subscriptions", json={"url": site.url("/hook"), "enabled": False})
    server.api.ok("POST", "/v1/sources", json={"url": site.url("/sitemap.xml"), "paused": True})
    page.expected = {"404"}
    for path in *PAGES, "/resources/0", f"/resources/{kettle}":
        page.goto(path)
        faults += accessibility_faults(settled(page))
    for tab in "Compare", "Latest text", "Schedule":
        follow(page, tab)
        faults += accessibility_faults(settled(page))
    press(page, "Edit")
    settled(page).evaluate("document.querySelectorAll('details').forEach((fold) => (fold.open = true))")
    faults += accessibility_faults(page)
    press(page, "Delete Steel Kettle 1.7 l | Shop")
    assert faults + accessibility_faults(page) == []


def test_adding_dismissing_and_selecting_pass_axe(page, server, site):
    watch(server.api, site, "/a", "<p>3 likes</p>", "<p>4 likes</p>")
    page.goto("/")
    press(page, "Show all")
    press(page, "Not interesting")
    page.get_by_label("URLs to watch").fill(site.set("/kettle", shop_page(f"<b class=price>€9.00</b>{BUY}")))
    press(page, "Watch")
    expect(page.locator("#setup-all")).to_be_visible()
    faults = accessibility_faults(page)
    page.get_by_text("The price", exact=True).click()
    faults += accessibility_faults(page)
    page.goto("/resources")
    page.get_by_label("Select all").check()
    press(page, "Pause selected")
    expect(page.locator("#toast")).to_contain_text("Paused")
    assert faults + accessibility_faults(page) == []


def test_axe_does_find_faults_under_the_content_security_policy(page):
    page.goto("/import")
    page.evaluate("document.querySelector('.brand img').removeAttribute('alt')")
    page.evaluate("document.querySelector('h1').style.color = '#222'")
    found = {tuple(fault.split(", ", 1)[1].split(": ")[:2]) for fault in accessibility_faults(page)}
    assert found == {("light", "image-alt"), ("dark", "color-contrast")}
