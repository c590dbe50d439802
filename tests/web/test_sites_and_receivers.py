import json

import apprise
import pytest

from tests.web.browsing import expect, press

ODD = "p@ss:/w%41rd +?&#=é"


def sitemap(site, paths):
    urls = "".join(f"<url><loc>{site.set(path, '<p>Text</p>')}</loc></url>" for path in paths)
    body = f'<urlset xmlns="http://www.sitemaps.org/schemas/sitemap/0.9">{urls}</urlset>'
    return site.set("/sitemap.xml", body, content_type="application/xml")


def add_receiver(page, kind, fields):
    """Returns the URL that the form made of the fields."""
    page.get_by_role("radio", name=kind, exact=True).check()
    for label, text in fields.items():
        page.get_by_role("textbox", name=label).fill(text)
    with page.expect_response(lambda response: response.request.method == "POST") as answer:
        press(page, "Add")
    assert answer.value.status == 201, answer.value.text()
    expect(page.locator(f'#receivers [data-key="{answer.value.json()["id"]}"]')).to_be_visible()
    return answer.value.request.post_data_json["url"]


def test_a_whole_site_is_watched_from_its_sitemap(page, server, site):
    page.goto("/sources")
    form, sources = page.locator("#source"), page.locator("#sources")
    expect(sources).to_contain_text("No sitemap or feed yet")
    form.get_by_label("Address of a sitemap").fill(sitemap(site, ["/docs/a", "/docs/b", "/blog/c"]))
    form.get_by_label("Watch every page").check()
    form.get_by_text("Which pages, and how many").click()
    form.get_by_label("Add only addresses that match").fill("/docs/")
    press(form, "Add")
    expect(sources).to_contain_text("2 added")
    assert sorted(item["url"] for item in server.api.all("/v1/resources")) == [
        site.url("/docs/a"),
        site.url("/docs/b"),
    ]
    sources.get_by_role("button", name="Edit").click()
    page.locator("#editor").get_by_label("Name", exact=True).fill("Manual")
    press(page, "Save")
    press(page, "Pause Manual")
    expect(sources).to_contain_text("Paused")
    press(page, "Delete Manual")
    press(page.locator("#confirm"), "Delete")
    expect(sources).to_contain_text("No sitemap or feed yet")
    assert len(server.api.all("/v1/resources")) == 2


def test_the_sitemap_of_a_site_with_many_resources_is_offered(page, server, site):
    paths = [f"/{number}" for number in range(20)]
    site.set("/robots.txt", f"Sitemap: {sitemap(site, paths)}", content_type="text/plain")
    server.api.ok("POST", "/v1/import?paused=true", json=[{"url": site.url(path)} for path in paths])
    page.goto("/sources")
    page.get_by_role("button", name="Use it").click()
    expect(page.locator("#sources")).to_contain_text("20 watched")
    expect(page.locator("#offers")).to_be_empty()


def test_the_forms_for_chat_make_receivers_that_deliver(page, server, site):
    page.goto("/notifications")
    add_receiver(page, "Slack", {"webhook URL": site.set("/slack", "ok")})
    add_receiver(page, "Discord", {"webhook URL": site.set("/discord", "ok")})
    site.set("/", "{}")
    add_receiver(page, "ntfy", {"Topic": "my-news", "Server": site.url(""), "Access token": "tk_1"})
    site.set("/raw", "ok")
    add_receiver(page, "Something else", {"Apprise URL": f"json://{site.host}/raw"})
    for receiver in server.api.all("/v1/subscriptions"):
        assert server.api.ok("POST", f"/v1/subscriptions/{receiver['id']}/test")["delivered"], receiver
    sent = {request.path: json.loads(request.body) for request in site.requests()}
    assert "works" in sent["/slack"]["text"] and "works" in sent["/discord"]["content"]
    assert "works" in sent["/raw"]["message"] and sent["/"]["topic"] == "my-news"
    assert site.requests("/")[0].headers["Authorization"] == "Bearer tk_1"


@pytest.mark.filterwarnings("ignore:'imghdr' is deprecated")  # Apprise's mail plugin imports it.
def test_the_mail_form_passes_on_any_password_and_the_usual_port(page):
    page.goto("/notifications")
    fields = {"Send to": "a@example.org, b@example.org", "Outgoing": "127.0.0.1", "Password": ODD}
    for security, port in ("starttls", 587), ("ssl", 465), ("insecure", 25):
        page.get_by_label("Encryption").select_option(security)
        mail = apprise.Apprise.instantiate(add_receiver(page, "Email", fields | {"User name": "a+b@c.org"}))
        assert (mail.user, mail.password, mail.from_addr[1]) == ("a+b@c.org", ODD, "a+b@c.org")
        assert (mail.smtp_host, mail.port, mail.secure_mode) == ("127.0.0.1", port, security)
        assert [address for _, address in mail.targets] == ["a@example.org", "b@example.org"]
        assert "w%41rd" not in page.content()
