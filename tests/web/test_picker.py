import json

import pytest

from tests.web.browsing import expect, press, visit, watch

SHOP = """<nav><a href="/">Home</a> <a href="/sale">Sale</a></nav>
<main><h1>Blue kettle</h1><p class="mt-4 price">{price} EUR</p><img src="/kettle.png" alt="The kettle">
<table><tr><th>Weight</th><td>1 kg</td></tr><tr><th colspan=2>Made in Spain</th></tr></table>
<ul id="reviews"><li>Boils fast</li><li>Too loud</li><li>Good value</li></ul></main>
<footer>Visitor 7</footer>"""

HOSTILE = """<head><base href="{far}/"><link rel="stylesheet" href="{far}/a.css">
<link rel="prefetch" href="{far}/b"><style>@import "{far}/c.css"; body {{ background: url({far}/d) }}</style>
<script src="{far}/e.js"></script></head>
<body onload="alert(1)"><script>window.ran = true; fetch("{far}/f")</script>
<h1 id="main" class="picked" style="position: fixed; background: url({far}/g)" onclick="alert(2)">Heading</h1>
<p>&lt;img src={far}/h onerror=alert(3)&gt;</p>
<img src="{far}/i" alt="<script>alert(4)</script>" onerror="alert(5)">
<p><a href="{far}/j" ping="{far}/k">A link</a> <a href="javascript:alert(6)">A script link</a></p>
<form action="{far}/l"><input name="parentElement" autofocus onfocus="alert(7)"><button>Send</button></form>
<iframe src="{far}/m"></iframe><iframe srcdoc="<script>alert(8)</script>"></iframe>
<object data="{far}/n"></object><video src="{far}/o" poster="{far}/p" autoplay></video>
<svg onload="alert(9)"><image href="{far}/q"/><text>Chart</text></svg>
<table background="{far}/s"><tr><td colspan="9999999999" id='"><script>alert(10)</script>'>Cell</td></table>
<math><mtext><table><mglyph><style><img src={far}/r onerror=alert(11)></style></table></mtext></math>"""

MOUNT = """async (id) => {
  const { picker } = await import("/static/picker.js");
  const sheet = document.createElement("link");
  Object.assign(sheet, { rel: "stylesheet", href: "/static/picker.css" });
  await new Promise((loaded) => { sheet.onload = loaded; document.head.append(sheet); });
  const container = document.querySelector("main").appendChild(document.createElement("div"));
  window.view = picker(container, id, { onPick: (pick) => { window.pick = pick; } });
}"""


def mount(page, key):
    """Shows the picker alone, under the dashboard's policy, on a page that has no script of its own."""
    page.expected.add("404")
    page.goto("/resources/0")
    page.evaluate(MOUNT, key)
    return page.locator(".picker-page")


def picked(page, selector):
    expect(page.locator(".picker-selector")).to_have_text(selector)
    return page.evaluate("window.pick")


def test_one_click_picks_a_part_whose_selector_watches_just_that(page, server, site):
    key = watch(server.api, site, "/shop", SHOP.format(price=20), SHOP.format(price=18))
    price = mount(page, key).get_by_text("18 EUR")
    price.hover()
    expect(page.locator(".hovered")).to_have_text("18 EUR")
    price.click()
    pick = picked(page, ".price")
    assert (pick["field"], pick["text"], pick["matches"], pick["value"]) == ("css", "18 EUR", 1, 18)
    expect(page.locator(".picker-result")).to_contain_text("Found in the earlier version")
    press(page, "Wider")
    assert picked(page, "main")["text"].startswith("Blue kettle\n18 EUR")
    press(page, "Narrower")
    server.api.ok("PATCH", f"/v1/resources/{key}", json={"css": picked(page, ".price")["selector"]})
    assert server.api.get(f"/v1/resources/{key}/content").text == "18 EUR"


def test_all_of_it_works_by_keyboard(page, server, site):
    shown = mount(page, watch(server.api, site, "/shop", SHOP.format(price=20)))
    expect(shown).to_be_visible()
    shown.press("ArrowDown")
    picked(page, "h1")
    for key in "Down", "Down", "Down", "Down", "Right", "Down":
        page.keyboard.press(f"Arrow{key}")
    assert picked(page, "#reviews > li:nth-of-type(2)")["text"] == "Too loud"
    expect(page.locator(".picker-result")).to_contain_text("Found by its position")
    for key in "Tab", "Tab", "Tab", "Space":
        page.keyboard.press(key)
    expect(page.get_by_label("All 3 like this")).to_be_checked()
    assert picked(page, "#reviews > li")["matches"] == 3
    expect(page.locator(".picked")).to_have_count(3)


def test_a_hostile_page_runs_no_script_and_makes_no_request(browser, server, site):
    key = watch(server.api, site, "/hostile", HOSTILE.format(far=site.url("/far")))
    before = len(site.log)
    # Without the policy, to show that the drawing is safe by itself. A dialog or a request fails the visit.
    with visit(browser, server.url, bypass_csp=True) as page:
        shown = mount(page, key)
        expect(shown).to_contain_text("onerror=alert(3)>")
        expect(shown).to_contain_text("<script>alert(4)</script>")
        for words in "Heading", "A link", "A script link", "Send", "Chart", "Cell":
            shown.get_by_text(words, exact=True).click()
            expect(page.locator(".picker-text")).to_have_text(words)
        tags, attributes = shown.evaluate(
            """(shown) => { const all = [...shown.querySelectorAll("*")];
            return [all.map((e) => e.localName), all.flatMap((e) => e.getAttributeNames())]; }"""
        )
        assert set(tags) <= {"div", "span", "table", "tbody", "tr", "td"}
        assert set(attributes) <= {"class", "data-part", "colspan", "role"}
        assert page.evaluate("window.ran") is None and page.url.endswith("/resources/0")
    assert len(site.log) == before


def test_a_json_value_is_found_by_the_id_of_its_item(page, server, site):
    body = json.dumps({"items": [{"id": 7, "stock": 31}, {"id": 9, "stock": 45}]})
    mount(page, watch(server.api, site, "/stock", body)).get_by_text("45").click()
    pick = picked(page, "$.items[?@.id == 9].stock")
    assert (pick["field"], pick["text"]) == ("jsonpath", "45")


def test_a_resource_with_no_body_says_so_and_shows_it_after_a_failed_poll(page, server, site):
    key = server.api.add(
        site.set("/shop", SHOP.format(price=20)), paused=True, css=".gone", exclude=["footer"]
    )
    shown = mount(page, key)
    expect(page.locator(".picker")).to_contain_text("poll it first")
    assert server.api.poll(key) == "error"
    page.evaluate("view.reload()")
    expect(shown.locator(".left-out")).to_have_text("Visitor 7")


@pytest.mark.parametrize(("scheme", "width"), [("light", 1200), ("dark", 360)])
def test_it_passes_axe_and_fits_the_screen(browser, server, site, scheme, width):
    axe = pytest.importorskip("axe_playwright_python.sync_playwright").Axe()
    key = watch(server.api, site, "/shop", SHOP.format(price=20) + "<p>Text</p>" * 40, exclude=["footer"])
    with visit(browser, server.url, color_scheme=scheme, viewport={"width": width, "height": 800}) as page:
        mount(page, key).get_by_text("Too loud").click()
        expect(page.get_by_label("All 3 like this")).to_be_visible()
        results = axe.run(page, context=".picker")
        assert results.violations_count == 0, results.generate_report()
        assert page.evaluate("document.documentElement.scrollWidth") <= width
