import json
import random
import re

from tests.web.browsing import expect, follow, press, refresh, watch


def unread(server):
    return server.api.ok("GET", "/v1/changes/unread")["count"]


def test_alerts_stand_under_their_page_with_old_and_new_in_one_line(page, server, site):
    def menu(price, *extra):
        rows = "".join(f"<tr><td>{dish}<td>{cost} EUR" for dish, cost in [("Soup", price), *extra])
        return f"<title>Chez Ada</title><h2>Lunch</h2><table><tr><th>Dish<th>Price{rows}</table>"

    watch(server.api, site, "/a", menu(4), menu(5), menu(6), menu(7, ("Pie", 9)))
    page.goto("/")
    expect(page.locator("#recent h2")).to_have_text("Chez Ada")
    expect(page.locator("#unread")).to_have_text("3 unread")
    newest = page.locator(".change").first
    expect(newest.locator(".context")).to_contain_text("Lunch")
    expect(newest.locator("td")).to_have_text(["Soup", "6 → 7 EUR", "Added: Pie", "9 EUR"])
    press(newest, "Show all")
    expect(newest.locator(".diff tr").first.locator("td")).to_have_text(["Dish", "Price"])
    press(page, "Show 1 earlier alert")
    expect(page.locator(".change").nth(2)).to_be_focused()
    press(page, "Mark 3 read of Chez Ada")
    expect(page.locator("#recent")).to_contain_text("You are up to date")
    press(page, "Undo")
    expect(page.locator("#inbox-count")).to_have_text("3 unread")


def test_an_edit_that_is_repeated_is_told_once_and_unlike_lines_are_not_merged(page, server, site):
    def programme(day, notice):
        return "".join(f"<p>The film {film}</p><p>Showing on {day}</p>" for film in "ABC") + f"<hr>{notice}"

    notices = "Our car park is closed for repairs all week", "Gift vouchers can be bought at the box office"
    watch(server.api, site, "/a", programme("Monday", ""), programme("Friday", ""))
    watch(server.api, site, "/b", *(programme("Monday", notice) for notice in notices))
    page.goto("/")
    unlike, repeated = (page.locator(".excerpt").nth(place).locator("p:not(.context)") for place in (0, 1))
    expect(unlike).to_have_text([f"Removed: {notices[0]}", f"Added: {notices[1]}"])
    expect(repeated).to_have_text(["Showing on Monday → Friday", "… and the same in 2 more places"])


def test_the_inbox_is_emptied_by_keyboard(page, server, site):
    keys = [
        watch(server.api, site, f"/{name}", "<p>Seen 5 times</p>", "<p>Seen 6 times</p>", name=name)
        for name in ("Oldest", "Middle", "Newest")
    ]
    page.goto("/")
    expect(page.locator(".change")).to_have_count(3)
    for key in "jjjko":
        page.keyboard.press(key)
    expect(page.get_by_role("article", name="Middle").locator(".diff")).to_be_visible()
    page.keyboard.press("r")
    expect(page.locator("#recent h2")).to_have_text(["Newest", "Oldest"])
    expect(page.get_by_role("article", name="Oldest")).to_be_focused()
    dismissals = f"/v1/resources/{keys[0]}/dismissals"
    page.keyboard.press("n")
    expect(page.locator("#recent .notice")).to_contain_text("Held back from now on")
    assert len(server.api.all(dismissals)) == 1
    page.keyboard.press("u")
    expect(page.locator("#recent .notice")).to_have_count(0)
    assert (server.api.all(dismissals), unread(server)) == ([], 2)
    page.get_by_label("URLs to watch").press_sequentially("jr")
    expect(page.get_by_label("URLs to watch")).to_have_value("jr")


def test_marking_all_read_spares_an_alert_that_was_not_yet_shown(page, server, site):
    watch(server.api, site, "/a", "one", "two", name="Seen")
    page.clock.install()
    page.goto("/")
    expect(page.locator("#recent h2")).to_have_text("Seen")
    page.clock.pause_at(page.evaluate("Date.now()") / 1000 + 1)
    watch(server.api, site, "/b", "one", "two", name="Unseen")
    press(page, "Mark all read")
    expect(page.locator("#recent h2")).to_have_text("Unseen")
    assert unread(server) == 1


def test_held_changes_are_one_click_away_and_a_dismissal_is_undone_on_its_resource(page, server, site):
    key = watch(server.api, site, "/a", "<p>Post</p><p>3 likes</p>", "<p>Post</p><p>4 likes</p>", name="Post")
    page.goto("/")
    press(page, "Not interesting")
    press(page, "OK")
    site.set("/a", "<p>Post</p><p>5 likes</p>")
    server.api.poll(key)
    refresh(page)
    expect(page.locator("#recent")).to_contain_text("You are up to date")
    follow(page, "Held back")
    expect(page.locator(".change")).to_contain_text([re.compile("4 → 5 likes.*Held back")])
    follow(page, "Post")
    page.locator("#dismissals").get_by_role("button", name="Undo").click()
    expect(page.locator("#dismissals li")).to_have_count(0)
    assert server.api.all(f"/v1/resources/{key}/dismissals") == []


def test_a_merged_line_holds_exactly_the_old_line_and_the_new(page):
    chance = random.Random(1)
    words = [
        "a",
        "price",
        " ",
        " ",
        ", ",
        "1,299.00",
        "7",
        "2026-01-02",
        "価",
        "格",
        "é",
        "🙂",
        "-",
        "|",
        "\u2028",
    ]

    def line():
        return "".join(chance.choices(words, k=chance.choice([0, 1, 5, 30, 400])))

    pairs = [(line(), line()) for _ in range(200)]
    pairs += [(old, old[: len(old) // 2] + line() + old[len(old) // 2 :]) for old, _ in pairs]
    page.goto("/import")
    merged = page.evaluate(
        """async (pairs) => {
          const { mergeWords } = await import("/static/word-diff.js");
          return JSON.stringify(pairs.map((pair) => mergeWords(...pair)));
        }""",
        [list(pair) for pair in pairs],
    )
    for pair, parts in zip(pairs, json.loads(merged), strict=True):
        sides = tuple("".join(text for text, *mark in parts if mark != [other]) for other in ("ins", "del"))
        assert sides == pair
