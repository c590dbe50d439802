import re

from gpoks.resources import SECRETS, ResourceSpec
from tests.web.browsing import expect, press, watch

# For options whose text has a form: what is typed, and what the service then shows.
TYPED = {
    "css": ("p", "p"),
    "xpath": ("//p", "//p"),
    "jsonpath": ("$.a", "$.a"),
    "encoding": ("utf-8", "utf-8"),
    "moves_by": ("10%", "10%"),
    "min_interval": ("2m", 120),
    "max_interval": ("2h", 7200),
    "active_hours": ("Sat,Sun", "Sat,Sun"),
    "steps": ("click #a\nfill #b => hush", [{"click": "#a"}, {"fill": "#b"}]),
    "headers": ("X-Key: hush", ["X-Key"]),
    "body": ("hush", True),
}


def open_editor(page, key):
    page.goto(f"/resources/{key}#edit")
    expect(page.locator("#settings")).to_be_visible()
    page.evaluate("document.querySelectorAll('#settings details').forEach((fold) => (fold.open = true))")


def give_another_value(page, name, site):
    """Returns what the service should then show."""
    control = page.locator(f"#settings [name={name}]")
    if name == "headers":
        page.get_by_label("Replace the request headers").check()
    tag, kind = control.evaluate("(control) => [control.localName, control.dataset.kind]")
    if kind == "check":
        control.click()
        return control.is_checked()
    if tag == "select":
        return control.select_option(index=1)[0]
    by_kind = {"number": ("7", 7), "lines": ("p\nb", ["p", "b"]), "commas": ("p, b", ["p", "b"])}
    typed, shown = (TYPED | {"url": (site.url("/b"),) * 2}).get(name) or by_kind.get(kind, ("word", "word"))
    control.fill(typed)
    return shown


def test_every_option_of_a_resource_can_be_edited(page, server, site):
    # These cannot be set together with the rest, or with each other.
    alone = ["xpath", "jsonpath", "raw", "markup", "product"]
    together = [name for name in ResourceSpec.model_fields if name not in [*alone, "paused"]]
    for names in together, *([name] for name in alone), ["paused"]:
        key = server.api.add(site.set(f"/{names[0]}", "<p>a</p>"), paused=True)
        open_editor(page, key)
        before = server.api.resource(key)
        wanted = {SECRETS[n].name if n in SECRETS else n: give_another_value(page, n, site) for n in names}
        press(page, "Save")
        expect(page.locator("#editor")).to_be_hidden()
        stored = server.api.resource(key)
        assert {name: stored[name] for name in wanted} == wanted
        assert [name for name in wanted if before[name] == stored[name]] == []
        assert "hush" not in page.evaluate("[...settings.elements].map((control) => control.value).join()")


def test_an_option_that_the_dashboard_has_never_heard_of_gets_a_control(page, server, site):
    description = server.api.ok("GET", "/openapi.json")
    description["components"]["schemas"]["ResourceSpec"]["properties"] |= {
        "tongue": {"anyOf": [{"type": "string"}, {"type": "null"}], "description": "What to ask for."},
        "go_gently": {"type": "boolean"},
        "patience": {"type": "integer"},
        "mood": {"anyOf": [{"enum": ["calm", "keen"], "type": "string"}, {"type": "null"}]},
        "cookies": {"type": "array", "items": {"type": "string"}},
        "limits": {"type": "object"},
    }
    page.route("**/openapi.json", lambda route: route.fulfill(json=description))
    page.expected = {"422"}  # The service itself has not heard of them either.
    open_editor(page, watch(server.api, site, "/a"))
    expect(page.get_by_label("Tongue")).to_have_accessible_description(re.compile("^What to ask for."))
    for label, text in {"Tongue": "nb", "Patience": "3", "Cookies": "a\nb", "Limits": '{"a": 1'}.items():
        page.get_by_label(label, exact=True).fill(text)
    page.get_by_label("Go gently").check()
    page.get_by_label("Mood").select_option("keen")
    press(page, "Save")
    expect(page.locator("#settings").get_by_role("alert")).to_have_text("Limits: is not valid JSON.")
    page.get_by_label("Limits").fill('{"a": 1}')
    with page.expect_request(lambda request: request.method == "PATCH") as sent:
        press(page, "Save")
    assert sent.value.post_data_json == {
        "tongue": "nb",
        "go_gently": True,
        "patience": "3",
        "mood": "keen",
        "cookies": ["a", "b"],
        "limits": {"a": 1},
    }


def test_saving_a_selector_that_matches_nothing_warns(page, server, site):
    page.expected = {"422"}
    key = watch(server.api, site, "/a", "<p>Menu</p><p id=price>20 EUR</p>")
    open_editor(page, key)
    for label in "Watch only", "Leave out":
        page.get_by_label(label, exact=True).fill("#prize")
        press(page, "Save")
        expect(page.locator("#confirm")).to_contain_text("#prize")
        press(page.locator("#confirm"), "Cancel")
        page.get_by_label(label, exact=True).fill("")
    assert (server.api.resource(key)["css"], server.api.resource(key)["exclude"]) == (None, [])
    page.get_by_label("Watch only").fill("#soon")
    press(page, "Save")
    press(page, "Save anyway")
    expect(page.get_by_role("button", name="Edit", exact=True)).to_be_focused()
    expect(page.locator("#editor")).to_be_hidden()
    assert server.api.resource(key)["css"] == "#soon"


def test_a_part_is_left_out_by_pointing_at_it(page, server, site):
    key = watch(server.api, site, "/a", "<h1>Terms</h1><p class=tip>Tip of the day</p><p>Be kind.</p>")
    open_editor(page, key)
    press(page, "Point at a part")
    page.locator(".picker-page").get_by_text("Tip of the day").click()
    press(page, "Leave this out")
    expect(page.locator("#preview pre")).to_have_text("Terms\nBe kind.")
    press(page, "Save")
    expect(page.locator("#about")).to_contain_text("All but some parts")
    assert server.api.content(key) == "Terms\nBe kind."


def test_steps_and_a_body_that_are_never_shown_survive_an_edit(page, server, site):
    steps = [{"fill": "#user", "value": "hush"}, {"click": "#go"}]
    key = watch(server.api, site, "/a", browser=True, steps=steps, method="POST", body="hush too")
    open_editor(page, key)
    box = page.get_by_label("Steps in the browser")
    expect(box).to_have_value("fill #user\nclick #go")
    box.fill("click #agree\nfill #user\nclick #go")
    press(page, "Save")
    expect(page.locator("#editor")).to_be_hidden()
    (exported,) = server.api.ok("GET", "/v1/export?secrets=true")["resources"]
    assert (exported["steps"], exported["body"]) == ([{"click": "#agree"}, *steps], "hush too")


def test_a_number_that_is_pointed_at_when_adding_can_be_given_a_limit(page, server, site):
    page.expected = {"422"}  # The page is no product's.
    page.goto("/resources")
    page.get_by_label("URLs to watch").fill(
        site.set("/a", "<h1>River</h1><p>Gauge 7</p><p id=level>3.4 m</p>")
    )
    press(page, "Watch")
    page.get_by_text("The price", exact=True).click()
    press(page, "Point at it")
    page.locator(".picker-page").get_by_text("3.4 m").click()
    press(page, "Watch only this")
    expect(page.get_by_label("Tell me when it falls below")).to_be_focused()
    page.keyboard.type("2.5\n")
    expect(page.locator("#setup-done")).to_contain_text("Watching a number on")
    (stored,) = server.api.all("/v1/resources")
    assert (stored["value"], stored["below"], stored["product"]) == (3.4, 2.5, False)


def test_a_url_that_cannot_be_read_says_why_and_can_be_removed(page, server, site):
    page.goto("/")
    page.get_by_label("URLs to watch").fill(site.url("/typo"))
    press(page, "Watch")
    expect(page.locator("#setup")).to_contain_text("404")
    press(page, "Remove it")
    expect(page.get_by_role("heading", name="Watch your first page")).to_be_visible()
    expect(page.get_by_label("URLs to watch")).to_be_focused()
