"""The commands of the getting-started page and the recipes, run as they are written, against loopback."""

import json
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

from tests.support.mail import mail_server
from tests.support.programs import program
from tests.support.server import Server, environment
from tests.support.shop import json_ld, kettle, offer, shop_page
from tests.support.site import Reply, Site
from tests.support.waiting import wait_until
from tests.support.watching import Watch

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
SECRETS = {"SESSION": "abc", "PORTAL_USER": "me", "PORTAL_PASSWORD": "open sesame", "ORDERS_TOKEN": "t0ken"}


def blocks(page, heading, language="sh"):
    section = (ROOT / "docs" / page).read_text().split(f"\n## {heading}\n")[1].split("\n## ")[0]
    return re.findall(rf"```{language}\n(.*?)```", section, re.S)


class Reader:
    """Follows the manual in a folder of their own. Every example host is the one test site."""

    def __init__(self, server, site, folder):
        self.server, self.api, self.site, self.folder = server, server.api, site, folder

    def localised(self, text):
        text = re.sub(r"https://\w+\.example", f"http://{self.site.host}", text)
        return text.replace("http://127.0.0.1:8000", self.server.url)

    def run(self, commands):
        script = f'gpoks() {{ "{sys.executable}" -m gpoks "$@"; }}\n{self.localised(commands)}'
        done = subprocess.run(
            ["bash", "-ec", script],
            env=environment(server=self.server.url) | SECRETS | {"no_proxy": "*"},
            cwd=self.folder,
            capture_output=True,
            text=True,
            timeout=120,
        )
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout

    def add(self, commands):
        """Runs commands that add one resource, and polls it. Gives its id."""
        self.run(commands)
        key = self.api.all("/v1/resources")[-1]["id"]
        result = self.api.ok("POST", f"/v1/resources/{key}/poll")
        assert result["error"] is None
        return key

    def alerts_after(self, key, path, body, **options):
        self.site.set(path, body, **options)
        self.api.poll(key)
        return self.api.all("/v1/changes", resource_id=key, alert=True)


@pytest.fixture(scope="module")
def reader(tmp_path_factory):
    folder = tmp_path_factory.mktemp("manual")
    settings = {"budget": "20/s", "browser_sandbox": os.geteuid() != 0}
    with Site() as site, Server(f"sqlite:///{folder}/gpoks.db", **settings) as server:
        yield Reader(server, site, folder)


def test_getting_started(sqlite_url, site, tmp_path):
    def follow(heading):
        return reader.run(*blocks("getting-started.md", heading))

    with Server(sqlite_url) as server:
        reader = Reader(server, site, tmp_path)
        site.set("/", "<h1>News</h1><p>3 comments</p>")
        follow("Watch a page")
        site.set("/", "<h1>News</h1><p>4 comments</p>")
        assert "+4 comments" in follow("See what changed")
        assert "comments" in follow("Silence what does not matter")
        assert len(reader.alerts_after(1, "/", "<h1>News</h1><p>5 comments</p>")) == 1


def shop(price, availability="InStock"):
    return shop_page(
        f"<h1>Kettle</h1><p class=price>€{price}</p>", json_ld(kettle(offer(price, availability)))
    )


def test_a_price(reader):
    reader.site.set("/kettle", shop("249.00"))
    key = reader.add(*blocks("recipes.md", "A price"))
    (alert,) = reader.alerts_after(key, "/kettle", shop("199.00"))
    assert "249.00 → 199.00 EUR (−20%), the lowest seen" in alert["summary"]


def test_back_in_stock(reader):
    product, words = blocks("recipes.md", "Back in stock")
    reader.site.set("/toaster", shop("30.00", "OutOfStock"))
    key = reader.add(product)
    assert reader.alerts_after(key, "/toaster", shop("25.00", "OutOfStock")) == []
    assert len(reader.alerts_after(key, "/toaster", shop("25.00"))) == 1
    reader.site.set("/concert", "<h1>Concert</h1><p>Sold out</p>")
    assert len(reader.alerts_after(reader.add(words), "/concert", "<h1>Concert</h1><p>Book now</p>")) == 1


def test_signing_in_with_a_cookie(reader):
    reader.site.handle("/inbox", lambda request: Reply(f"<p>{request.headers['Cookie']}</p>"))
    assert reader.api.content(reader.add(blocks("recipes.md", "Signing in")[0])) == "session=abc"


def test_signing_in_with_the_browser(reader):
    def account(request):
        if request.body == b"user=me&password=open+sesame":
            return Reply("<p id=balance>12 EUR</p>")
        fields = "<input id=user name=user><input id=password name=password type=password>"
        return Reply(f"<form method=post>{fields}<button>Go</button></form>")

    program("chromium")
    reader.site.handle("/account", account)
    assert reader.api.content(reader.add(blocks("recipes.md", "Signing in")[1])) == "12 EUR"


def test_a_json_api(reader):
    path, graphql = blocks("recipes.md", "A JSON API")
    parts = [{"name": "Web", "status": "down"}, {"name": "Mail", "status": "up"}]
    reader.site.set("/api", json.dumps({"components": parts}), content_type="application/json")
    assert reader.api.content(reader.add(path)).strip('"') == "up"
    reader.site.handle("/graphql", lambda request: Reply(request.body, content_type="application/json"))
    assert "{ release { version } }" in reader.api.content(reader.add(graphql))


def test_a_whole_site(reader):
    urls = [reader.site.set(path, "text") for path in ("/guide/one", "/guide/two", "/blog")]
    entries = "".join(f"<url><loc>{url}</loc></url>" for url in urls)
    reader.site.set("/sitemap.xml", f"<urlset>{entries}</urlset>", content_type="application/xml")
    reader.run(*blocks("recipes.md", "A whole site"))
    added = wait_until(lambda: reader.api.all("/v1/resources", q="guide"))
    assert (sorted(item["url"] for item in added), reader.api.all("/v1/resources", q="blog")) == (
        urls[:2],
        [],
    )


def test_mail(reader):
    program("curl")
    with mail_server() as (port, received):
        (command,) = blocks("recipes.md", "Mail")
        made = json.loads(
            reader.run(command.replace("mailtos://me:password@mail.example", f"mailto://127.0.0.1:{port}"))
        )
        Watch(reader.api, reader.site, "/mailed").alerts_on("one", "two")
        wait_until(lambda: received)
        reader.api.ok("DELETE", f"/v1/subscriptions/{made['id']}")
    assert (received[0]["To"], received[0]["Subject"][:7]) == ("me@example.com", "Changed")


def test_slack(sqlite_url, site, tmp_path):
    """On a service that watches nothing, so that nothing is sent."""
    program("curl")
    with Server(sqlite_url) as server:
        made = json.loads(Reader(server, site, tmp_path).run(*blocks("recipes.md", "Slack")))
    assert made["format"] == "slack"


def test_watches_in_git(reader):
    (watches,) = blocks("recipes.md", "Watches in git", "yaml")
    (reader.folder / "watches.yaml").write_text(reader.localised(watches))
    reader.site.set("/orders", "[]")
    reader.run(*blocks("recipes.md", "Watches in git"))
    assert {item["key"] for item in reader.api.all("/v1/resources")} >= {"terms", "orders"}
    assert reader.site.wait_for("/orders")[0].headers["Authorization"] == "Bearer t0ken"


def anchors(page):
    headings = re.findall(r"^#+ (.+)$", re.sub(r"```.*?```", "", page.read_text(), flags=re.S), re.M)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_link_within_the_manual_leads_somewhere(page):
    prose = re.sub(r"```.*?```|`[^`\n]*`", "", page.read_text(), flags=re.S)
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", prose):
        target = page.parent / path if path else page
        assert target.exists() and (not anchor or anchor in anchors(target)), f"{path}#{anchor}"
