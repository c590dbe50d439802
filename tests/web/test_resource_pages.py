import re

from tests.web.browsing import expect, follow, press, refresh, watch


def test_a_newcomer_adds_a_page_by_keyboard_and_sees_its_change(page, server, site):
    page.expected = {"422"}
    found_before = server.api.ok("GET", "/v1/status")["changes_last_day"]
    page.goto("/")
    box = page.get_by_label("URLs to watch")
    box.fill("ftp://127.0.0.1/file")
    box.press("Enter")
    expect(page.locator("#add").get_by_role("alert")).to_contain_text("only http")
    expect(box).to_be_focused()
    box.fill(site.set("/price", "<p>It costs 20 EUR</p>"))
    box.press("Enter")
    expect(page.locator("#shares")).to_contain_text(f"{site.host}/price")
    (resource,) = server.api.all("/v1/resources")
    server.api.poll(resource["id"])
    site.set("/price", "<p>It costs 18 EUR</p>")
    server.api.poll(resource["id"])
    expect(page.locator("#recent")).to_contain_text("It costs 20 → 18 EUR")  # With no reload.
    expect(page.locator("#figures")).to_contain_text(f"found{found_before + 1} in 24 hours")
    page.locator("#recent a").click()
    expect(page.locator("del")).to_have_text("20")
    expect(page.locator("ins")).to_have_text("18")
    follow(page, "Schedule")
    expect(page.locator("#posterior svg .band")).to_be_visible()
    expect(page.locator("#schedule")).to_contain_text(re.compile("Next poll.*so it is polled about every"))
    press(page, "Poll now")
    expect(page.locator("#polls tbody tr").first).to_contain_text("No change")


def test_of_many_pasted_urls_the_refused_ones_stay_in_the_box(page, server, site):
    page.goto("/resources")
    page.get_by_label("URLs to watch").fill(
        f"{site.url('/a')}, {site.url('/b')}\n\nftp://c\n{site.url('/a')}"
    )
    page.get_by_label("Tags (optional)").fill("one, two")
    press(page, "Watch")
    expect(page.locator("#added")).to_contain_text("Added 2 URLs. Already watched: 1.")
    expect(page.get_by_label("URLs to watch")).to_have_value("ftp://c")
    stored = [(item["url"], item["tags"]) for item in server.api.all("/v1/resources")]
    assert stored == [(site.url(path), ["one", "two"]) for path in ("/a", "/b")]


def test_the_list_is_paged_searched_filtered_and_sorted(page, server, site):
    rows = [{"url": site.url(f"/{n}"), "name": f"Page {n:02}", "tags": ["odd"] * (n % 2)} for n in range(55)]
    server.api.ok("POST", "/v1/import?paused=true", json=rows)
    page.goto("/resources")
    names = page.locator("#list a.name")
    expect(names).to_have_count(50)
    press(page, "Next")
    expect(names).to_have_text([f"Page 0{n}" for n in (4, 3, 2, 1, 0)])
    page.keyboard.press("/")
    page.keyboard.type("page 0")
    page.get_by_label("Tag", exact=True).select_option("odd")
    page.get_by_label("Sort by").select_option("Name")
    expect(names.first).to_have_text("Page 01")
    expect(page).to_have_url(re.compile(r"q=page\+0&tag=odd&sort=name"))
    page.reload()
    expect(names.nth(1)).to_have_text("Page 03")
    page.get_by_label("Search").fill("absent")
    expect(page.locator("#list")).to_contain_text("Nothing matches")


def test_a_refresh_keeps_focus_and_input_and_buttons_keep_their_resource(page, server, site):
    key = watch(server.api, site, "/a", name="Kept")
    page.goto("/resources")
    page.get_by_label("URLs to watch").fill("half typed")
    page.get_by_role("button", name="Resume Kept").focus()
    newer = watch(server.api, site, "/b", name="Newer")
    refresh(page)
    expect(page.locator("#list a.name")).to_have_text(["Newer", "Kept"])
    page.keyboard.press("Enter")
    expect(page.get_by_role("button", name="Pause Kept")).to_be_focused()
    expect(page.get_by_label("URLs to watch")).to_have_value("half typed")
    assert not server.api.resource(key)["paused"]

    press(page, "Delete Kept")
    page.keyboard.press("Escape")
    press(page, "Delete Newer")
    press(page.get_by_role("dialog"), "Delete")
    expect(page.locator("#list a.name")).to_have_text(["Kept"])
    expect(page.get_by_label("Select Kept")).to_be_focused()
    assert server.api.get(f"/v1/resources/{newer}").status_code == 404


def test_editing_neither_shows_nor_loses_what_was_not_touched(page, server, site):
    page.expected = {"422"}
    key = watch(
        server.api, site, "/a", "one", headers={"X-Key": "hush-hush"}, tags=["a, b"], max_interval=5401
    )
    page.goto(f"/resources/{key}#edit")
    expect(page.locator("#header-names")).to_contain_text("X-Key")
    assert "hush-hush" not in page.content()
    page.get_by_label("Name", exact=True).fill("Renamed")
    page.get_by_text("When to poll").click()
    page.get_by_label("No more often than every").fill("soon")
    press(page, "Save")
    expect(page.locator("#settings").get_by_role("alert")).to_contain_text("than every: 'soon' is not a")
    page.get_by_label("No more often than every").fill("2m")
    press(page, "Save")
    expect(page.get_by_role("heading", level=1)).to_have_text("Renamed")
    stored = server.api.resource(key)
    assert (stored["tags"], stored["min_interval"], stored["max_interval"]) == (["a, b"], 120, 5401)
    server.api.poll(key)
    assert site.requests("/a")[-1].headers["X-Key"] == "hush-hush"

    press(page, "Edit")
    page.get_by_label("URL", exact=True).fill(site.url("/a").replace("http:", "https:"))
    press(page, "Save")
    expect(page.locator("#confirm")).to_contain_text("would lose X-Key")
    press(page.locator("#confirm"), "Cancel")
    page.get_by_label("URL", exact=True).fill(site.url("/a"))
    page.get_by_text("How to fetch it").click()
    page.get_by_label("Replace the request headers").check()
    page.get_by_label("New headers").fill("X-Other: a: b")
    press(page, "Save")
    expect(page.locator("#editor")).to_be_hidden()
    server.api.poll(key)
    sent = site.requests("/a")[-1].headers
    assert (sent["X-Key"], sent["X-Other"]) == (None, "a: b")


def test_a_filter_is_previewed_before_it_is_saved(page, server, site):
    key = watch(server.api, site, "/a", "<p>Menu</p><p id=price>20 EUR</p>")
    page.goto(f"/resources/{key}#edit")
    expect(page.locator("#preview pre")).to_have_text("Menu\n20 EUR")
    page.get_by_label("Watch only").fill("#price")
    server.api.edit(key, name="Refreshed")
    refresh(page)
    expect(page.get_by_role("heading", level=1)).to_have_text("Refreshed")
    press(page, "Preview")
    expect(page.locator("#preview pre")).to_have_text("20 EUR")
    assert server.api.resource(key)["css"] is None
    press(page, "Save")
    expect(page.locator("#editor")).to_be_hidden()
    press(page, "Edit")
    expect(page.locator("#preview h3")).to_have_text("The text that is compared")
    assert server.api.resource(key)["css"] == "#price"


def test_an_offered_rule_is_accepted_in_one_click(page, server, site):
    def version(number):
        return f"<h1>Terms</h1><p>Nothing new here.</p><p>Visitor {hash((number, 7)) % 16**15:015x}</p>"

    key = watch(server.api, site, "/a", *map(version, range(5)))
    page.goto(f"/resources/{key}")
    page.locator("#offers").get_by_role("button", name="Accept").click()
    expect(page.locator("#offers")).to_be_hidden()
    press(page, "Edit")
    expect(page.locator("#preview")).to_contain_text("What was ignored (1)")
    site.set("/a", version(6))
    assert server.api.poll(key) == "unchanged"


def test_an_open_diff_stays_while_newer_changes_arrive(page, server, site):
    key = watch(server.api, site, "/a", "<p>first</p>", "<p>second</p>")
    page.goto(f"/resources/{key}")
    press(page, "Show all")
    expect(page.locator("#changes .diff")).to_contain_text("second")
    for number in range(9):
        site.set("/a", f"<p>later {number}</p>")
        server.api.poll(key)
    refresh(page)
    expect(page.locator("#changes .change").first).to_contain_text("later 7 → 8")
    expect(page.locator("#changes .diff")).to_contain_text("first")


def test_ticked_resources_are_resumed_tagged_and_deleted_together(page, server, site):
    rows = [
        {"url": site.url(f"/{n}"), "name": f"Page {n:02}", "tags": ["many"] * (n < 53)} for n in range(55)
    ]
    server.api.ok("POST", "/v1/import?paused=true", json=rows)

    def names(**filters):
        return [item["name"] for item in server.api.all("/v1/resources", **filters)]

    page.goto("/resources")
    page.get_by_label("Select Page 54").check()
    page.get_by_label("Select Page 52").click(modifiers=["Shift"])
    refresh(page)
    press(page, "Tag selected")
    page.get_by_label("Tags to add or remove").fill("few")
    press(page, "Add tags")
    expect(page.locator("#toast")).to_have_text("Tagged 3 resources.")
    assert (names(tag="few"), len(names(tag="many"))) == (["Page 52", "Page 53", "Page 54"], 53)

    page.get_by_label("Tag", exact=True).select_option("many")
    expect(page.locator("#list a.name").first).to_have_text("Page 52")
    expect(page.locator("#list :checked")).to_have_count(0)
    page.get_by_label("Select all").check()
    press(page, "Select those on other pages too")
    press(page, "Delete selected")
    press(page.locator("#confirm"), "Delete")
    expect(page.locator("#toast")).to_have_text("Deleted 53 resources.")
    assert names() == ["Page 53", "Page 54"]

    follow(page, "clear the filters")
    page.get_by_label("Select all").check()
    press(page, "Resume selected")
    expect(page.locator("#toast")).to_have_text("Resumed 2 resources.")
    assert names(state="paused") == []


def test_a_value_is_listed_and_charted_and_any_two_versions_are_compared(page, server, site):
    watch(server.api, site, "/a", *(f"<p>{level} m</p>" for level in ("-1.5", "2.25", "0.125")), name="River")
    page.goto("/resources")
    expect(page.locator("#list tbody tr")).to_contain_text(re.compile(r"River2 unread.*0\.125"))
    expect(page.locator("#list").get_by_role("img")).to_have_accessible_name("2 changes in 14 days")
    follow(page, "River")
    expect(page.locator("#value-chart .curve")).to_be_visible()
    expect(page.locator("#value-chart td.number")).to_have_text(["-1.5", "2.25", "0.125"])
    follow(page, "Compare")
    expect(page.locator("#comparison .edited")).to_have_text("2.25 → 0.125 m")
    page.get_by_label("From", exact=True).select_option("1")
    expect(page.locator("#comparison .edited")).to_have_text("-1.5 → 0.125 m")
    page.go_back()
    expect(page.locator("#value-chart")).to_be_visible()


def test_an_answer_in_place_of_the_page_is_shown_and_can_be_accepted(page, server, site):
    article = "".join(f"<p>Paragraph {number} of a long article about tides.</p>" for number in range(60))
    key = watch(server.api, site, "/a", article)
    site.set("/a", "<p>We have moved.</p>")
    assert server.api.poll(key) == "error"
    page.goto(f"/resources/{key}")
    press(page, "See what came")
    expect(page.locator("#latest pre")).to_have_text("We have moved.")
    press(page, "That is the page")
    expect(page.locator("#warnings")).to_be_empty()
    assert server.api.content(key) == "We have moved."
