import html
import json
import re

import pytest
from standardwebhooks import Webhook

from gpoks.web.pages import PAGES
from tests.support.server import Server
from tests.web.browsing import accessibility_faults, expect, press, refresh, visit, watch

HOSTILE = "<img src=x onerror=alert(1)>'\"</script>{{7*7}}"
UNNAMED = """[...document.querySelectorAll("input:not([type=hidden]), select, textarea, button, a")]
  .filter((e) => e.checkVisibility() && !(e.labels?.length || e.ariaLabel || e.textContent.trim()))
  .map((e) => e.outerHTML)"""


def test_every_page_shows_hostile_text_as_text_and_fits_a_dark_phone(page, server, site):
    text, versions = HOSTILE + "W" * 300, ("one", "two")
    bodies = [f"<p>{html.escape(text)} {version}</p>" for version in versions]
    key = watch(server.api, site, "/" + "w" * 300, *bodies, name=text, tags=[HOSTILE], ignore=["<b>x</b>"])
    server.api.edit(key, paused=False)
    server.api.ok("POST", "/v1/subscriptions", json={"url": site.url("/hook"), "tags": [HOSTILE]})
    page.set_viewport_size({"width": 390, "height": 800})
    page.emulate_media(color_scheme="dark")
    marks = dict.fromkeys(PAGES, HOSTILE) | {
        "/budget": "expect about",
        "/sources": "No sitemap or feed yet",
        "/import": "Dry run",
        "/docs": "/v1/tags",
    }
    for path, mark in (marks | {f"/resources/{key}": f"{text} one"}).items():
        page.goto(path)
        if path not in PAGES:
            press(page, "Show all")
        expect(
            page.locator("main :is(a, p, code, span, button):visible", has_text=mark).first
        ).to_be_visible()
        assert page.locator("main img, main script, main b").count() == 0, path
        assert page.evaluate("document.documentElement.scrollWidth") <= 390, path
        assert page.evaluate(UNNAMED) == [], path
        assert not re.search(r"NaN|undefined|\[object", page.locator("main").inner_html()), path
    colour = page.evaluate("getComputedStyle(document.body).backgroundColor")
    assert max(map(int, re.findall(r"\d+", colour))) < 40


def test_the_browser_refuses_markup_from_strings_and_that_fails_a_visit(browser, server):
    with pytest.raises(AssertionError, match="TrustedHTML"), visit(browser, server.url) as page:
        page.goto("/import")
        with page.expect_console_message():
            page.evaluate("try { document.body.innerHTML = '<b>x</b>' } catch {}")


def test_the_overview_says_what_is_broken_and_why(page, server, site):
    key = server.api.add(site.url("/gone"), name="Old catalogue")
    for _ in range(3):
        server.api.poll(key)
    page.goto("/")
    expect(page.locator("#attention")).to_contain_text(re.compile("Broken.*Old catalogue.*404"))


def test_a_small_share_draws_a_small_bar_and_failing_does_not_look_healthy(page, server, site):
    for url in site.set("/a", "one"), site.url("/gone"):
        server.api.poll(server.api.add(url))
    page.goto("/")
    share = page.locator("#shares li", has_text=f"{site.host}/a")
    expect(share).to_contain_text("<0.1% of the budget")
    expect(share.locator("rect:not(.track)")).to_have_attribute("width", "0.0%")
    links = (page.locator("#figures").get_by_role("link", name=name) for name in ("healthy", "failing"))
    assert len({link.evaluate("(link) => getComputedStyle(link).color") for link in links}) == 2


def test_the_comparison_with_uniform_polling_is_labelled_and_shown_only_when_known(page, server, site):
    server.api.poll(server.api.add(site.set("/a", "one")))
    status = server.api.ok("GET", "/v1/status") | {"versus_uniform": None}
    page.route("**/v1/status", lambda route: route.fulfill(json=status))
    page.goto("/")
    expect(page.locator("#figures")).to_contain_text("more than is needed")
    expect(page.locator("#figures .bar")).to_have_count(0)
    status["versus_uniform"] = {"found": 30, "uniform": 40.2}
    refresh(page)
    expect(page.locator("#figures .split")).to_have_text(["gpoks30", "Polling all pages equallyabout 40"])
    expect(page.locator("#figures .bar rect:not(.track)").first).to_have_attribute("width", "74.6%")


def test_a_budget_is_forecast_and_then_applied(page, server, site):
    page.expected = {"422"}
    page.goto("/budget")
    expect(page.locator("#found")).to_contain_text("Nothing to forecast yet")
    server.api.add(site.set("/a", "one"))
    box = page.get_by_role("textbox", name="Budget")
    box.fill("lots")
    press(page, "Apply")
    expect(page.locator("#aim").get_by_role("alert")).to_contain_text("use a form such as")
    box.fill("900/h")
    press(page, "Forecast")
    expect(page.locator("#found .marker-label")).to_have_text("trying 900/h")
    expect(page.locator("#forecast .curve")).to_have_count(4)
    page.locator("#found svg").hover()
    expect(page.locator("#found .readout")).to_contain_text("(uniform ")
    assert server.api.ok("GET", "/v1/settings")["budget"] == "600/min"
    page.get_by_label("Least delay").check()
    press(page, "Apply")
    expect(page.locator("#found .marker-label")).to_have_text("now 15/min")
    assert server.api.ok("GET", "/v1/settings")["objective"] == "delay"
    box.fill("24/day/url")
    page.get_by_label("Poll no page more often than every").fill("2m")
    press(page, "Apply")
    expect(page.locator("#found .marker-label")).to_have_text("now 24/day/url")
    assert server.api.ok("GET", "/v1/status")["min_interval"] == 120
    usual = {"budget": "600/min", "objective": "changes", "min_interval": "5m"}
    server.api.ok("PATCH", "/v1/settings", json=usual)
    refresh(page)
    expect(box).to_have_value("600/min")
    expect(page.get_by_label("Most changes")).to_be_checked()


def test_a_receiver_is_added_tested_seen_failing_retried_and_deleted(page, server, site):
    page.goto("/notifications")
    page.get_by_role("radio", name="Webhook").check()
    page.get_by_label("Webhook URL", exact=True).fill(site.set("/hook", "ok"))
    press(page, "Add")
    secret = page.locator(".secret").inner_text()
    page.get_by_role("button", name="Send a test").click()
    expect(page.locator("#receivers")).to_contain_text("was delivered")
    (request,) = site.requests("/hook")
    assert Webhook(secret).verify(request.body, dict(request.headers))
    page.reload()
    expect(page.locator("#receivers")).to_contain_text(site.host)
    assert secret not in page.content()

    site.set("/hook", "refused", 410)
    watch(server.api, site, "/a", "one", "two", name="Watched")
    expect(page.locator("#receivers .notice")).to_contain_text("410")
    expect(page.locator("#receivers table")).to_contain_text("Watched")
    site.set("/hook", "ok")
    page.get_by_role("button", name="Retry now").click()
    expect(page.locator("#receivers")).to_contain_text("Working")
    page.locator("#receivers").get_by_role("button", name="Delete").click()
    press(page.get_by_role("dialog"), "Delete")
    expect(page.locator("#receivers")).to_contain_text("Nobody is notified yet")


def test_a_receiver_is_named_worded_edited_and_turned_off(page, server, site):
    page.goto("/notifications")
    form, editor, receivers = page.locator("#subscribe"), page.locator("#editor"), page.locator("#receivers")
    form.get_by_role("radio", name="Webhook").check()
    form.get_by_label("Webhook URL", exact=True).fill(site.set("/hook", "ok"))
    form.get_by_text("Name, digest, wording and tags").click()
    form.get_by_label("Name", exact=True).fill(HOSTILE)
    form.get_by_label("Format").select_option("Slack")
    form.get_by_label("Body template").fill("{{ excerp }}")
    page.expected.add("422")
    press(page, "Add")
    expect(form.get_by_role("alert")).to_contain_text("no variable `excerp`")
    form.get_by_label("Body template").fill("Look:\n{{ excerpt }}")
    press(page, "Add")
    expect(receivers.locator("strong")).to_have_text(HOSTILE)

    receivers.get_by_role("button", name="Edit").click()
    expect(editor.get_by_label("Body template")).to_have_value("Look:\n{{ excerpt }}")
    editor.get_by_label("Name", exact=True).fill("Team")
    editor.get_by_label("Send").select_option("A daily digest")
    press(editor, "Save")
    expect(receivers).to_contain_text("daily digest")
    receivers.get_by_role("button", name="Turn off Team").click()
    expect(receivers.locator(".badge")).to_have_text("Off")
    (stored,) = server.api.all("/v1/subscriptions")
    assert [stored[name] for name in ("name", "format", "digest", "enabled")] == [
        "Team",
        "slack",
        "daily",
        False,
    ]
    receivers.get_by_role("button", name="Send a test").click()
    (request,) = site.wait_for("/hook")
    assert json.loads(request.body)["text"] == "Test from gpoks\nLook:\nThis subscription works."


def test_a_file_is_tried_imported_and_exported(page, server, site):
    content = f"url;name\r\n{site.url('/a')};Café\r\nftp://b;Bad\r\n".encode("utf-16")
    page.goto("/import")
    page.get_by_label("File").set_input_files({"name": HOSTILE, "mimeType": "text/csv", "buffer": content})
    page.get_by_label("Import as paused").check()
    press(page, "Dry run")
    expect(page.locator("#report")).to_contain_text("1 resource would be added")
    expect(page.locator("#report tbody td")).to_contain_text(["3", "only http", "Left out"])
    assert server.api.all("/v1/resources") == []
    press(page, "Import")
    expect(page.locator("#report")).to_contain_text("1 resource added")
    with page.expect_download() as download:
        page.get_by_role("link", name="Download JSON").click()
    (exported,) = json.loads(download.value.path().read_text())["resources"]
    assert (exported["name"], exported["paused"]) == ("Café", True)


def test_an_import_says_what_works_differently_than_in_the_other_tool(page, server, site):
    content = f"url: {site.url('/a')}\nfilter:\n  - html2text\n".encode()
    (caveat,) = server.api.ok("POST", "/v1/import?dry_run=true", content=content)["caveats"]
    page.goto("/import")
    page.get_by_label("File").set_input_files(
        {"name": "urls.yaml", "mimeType": "text/yaml", "buffer": content}
    )
    press(page, "Dry run")
    expect(page.locator("#report li")).to_contain_text(caveat, ignore_case=True)


def test_the_reference_lists_every_operation(page, server):
    paths = server.api.ok("GET", "/openapi.json")["paths"]
    page.goto("/docs")
    expect(page.locator("#reference summary")).to_have_count(sum(map(len, paths.values())))


def test_signing_in_and_out_and_an_outage_between(browser, sqlite_url, site):
    with Server(sqlite_url, api_token="open sesame & more") as server, visit(browser, server.url) as page:
        page.expected = {"401", "net::ERR_CONNECTION_REFUSED", "net::ERR_CONNECTION_RESET"}
        page.expected |= {"net::ERR_EMPTY_RESPONSE", "net::ERR_CONTENT_LENGTH_MISMATCH"}
        page.goto("/resources?sort=name")
        assert accessibility_faults(page) == []
        for token in "wrong", "open sesame & more":
            page.get_by_label("API token").fill(token)
            press(page, "Sign in")
        expect(page).to_have_url(f"{server.url}/resources?sort=name")
        expect(page.locator("#total")).to_have_text("0 resources")  # The form works once its script has run.
        page.get_by_label("URLs to watch").fill(site.set("/a", "one"))
        press(page, "Watch")
        expect(page.locator("#total")).to_have_text("1 resource")
        assert page.evaluate("document.cookie") == ""

        server.kill()
        refresh(page)
        expect(page.locator("#trouble")).to_contain_text("cannot be reached")
        server.start()
        refresh(page)
        expect(page.locator("#trouble")).to_be_empty()

        press(page, "Sign out")
        expect(page.get_by_label("API token")).to_be_visible()
        page.goto("/budget")
        expect(page.get_by_label("API token")).to_be_visible()


def test_a_simulated_web_shows_the_truth_beside_what_was_learned(browser, sqlite_url):
    with Server(sqlite_url, "--simulate", "0.9/0.1") as server, visit(browser, server.url) as page:
        page.goto("/")
        expect(page.locator("#simulation tbody tr")).to_have_count(2)
        expect(page.locator("#simulation")).to_contain_text("Optimum")
        assert accessibility_faults(page) == []
        assert not re.search("NaN|undefined|null", page.locator("main").inner_html())
