"""gpoks at an https address below a path, behind real nginx."""

import re
import socket
from pathlib import Path
from xml.etree import ElementTree

import httpx
import pytest
from click.testing import CliRunner

from gpoks.cli import main
from gpoks.web.pages import PAGES
from gpoks.web.rendering import STATIC
from tests.support.proxies import nginx
from tests.support.server import Api, Server
from tests.support.waiting import free_port
from tests.web.browsing import CHROMIUM, chromium, expect, press, visit, watch

TOKEN, PREFIX = "sesame", "/tools/gpoks"
DOCS = Path(__file__).parents[2] / "docs/operations.md"


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    port = free_port()
    database_url = f"sqlite:///{tmp_path_factory.mktemp('proxied')}/gpoks.db"
    with Server(database_url, api_token=TOKEN, public_url=f"https://127.0.0.1:{port}{PREFIX}/") as server:
        server.public_port, server.public = port, f"https://127.0.0.1:{port}{PREFIX}"
        yield server


@pytest.fixture(params=["as documented", "stripping", "stripping, with no headers"])
def proxy(request, server):
    """Yields the authority's certificate. Anything outside the prefix is a 404."""
    documented = re.search(r"```nginx\n(.*?)```", DOCS.read_text(), re.DOTALL)[1]
    location = documented.replace("/gpoks/", f"{PREFIX}/").replace("http://127.0.0.1:8000", server.url)
    if "stripping" in request.param:
        location = location.replace(server.url, f"{server.url}/")
    if "no headers" in request.param:
        location = re.sub(r"proxy_set_header .*", "", location)
    with nginx(server.public_port, location + "location / { return 404; }") as authority:
        yield authority
    for item in server.api.all("/v1/resources"):
        server.api.ok("DELETE", f"/v1/resources/{item['id']}")


@pytest.fixture(scope="module")
def browser():
    pytest.importorskip("playwright.sync_api").expect.set_options(timeout=60_000)
    if CHROMIUM is None:
        pytest.skip("Chromium is not installed")
    with chromium() as browser:
        yield browser


def test_locations_the_feed_and_the_openapi_document_name_the_public_address(server, proxy, site):
    with Api(server.public, TOKEN, follow_redirects=True) as api:
        created = api.post("/v1/resources", json={"url": site.url("/new"), "paused": True})
        assert created.headers["Location"] == f"{PREFIX}/v1/resources/{created.json()['id']}"
        assert api.get("/v1/resources/?limit=1").url == f"{server.public}/v1/resources?limit=1"
        assert api.ok("GET", "/openapi.json")["servers"] == [{"url": PREFIX}]
        key = watch(api, site, "/a", "one", "two")
        feed = ElementTree.fromstring(api.ok("GET", "/v1/feed.atom?limit=5"))
    links = {link.get("rel"): link.get("href") for link in feed.iterfind(".//{*}link")}
    assert links["self"] == feed.findtext("{*}id") == f"{server.public}/v1/feed.atom?limit=5"
    assert links["related"].startswith(f"{server.public}/resources/{key}")


@pytest.mark.parametrize("proxy", ["as documented"], indirect=True)
def test_a_guesser_is_held_to_its_own_address_whatever_it_claims(server, proxy):
    def status(address, token, claimed):
        with Api(
            server.public, token, transport=httpx.HTTPTransport(verify=False, local_address=address)
        ) as api:
            return api.get("/v1/status", headers={"X-Forwarded-For": claimed}).status_code

    assert 429 in (status("127.0.0.2", f"guess{number}", f"127.0.1.{number}") for number in range(40))
    assert status("127.0.0.3", TOKEN, "127.0.0.2") == 200


def test_the_client_commands_take_a_server_with_a_path(server, proxy, site):
    variables = {"GPOKS_API_TOKEN": TOKEN, "SSL_CERT_FILE": str(proxy)}
    for command in (
        ["add", site.url(), "--paused", "--server", f"{server.public}/"],
        ["list", "--server", server.public],
    ):
        result = CliRunner().invoke(main, command, env=variables)
        assert site.url() in result.output, result.output


@pytest.mark.parametrize("proxy", ["as documented", "stripping, with no headers"], indirect=True)
def test_a_browser_signs_in_uses_every_page_and_signs_out_below_the_prefix(server, proxy, browser, site):
    key = watch(server.api, site, "/a", "one", "two", name="Teapot", tags=["shop"])
    with visit(browser, server.public, ignore_https_errors=True) as page:
        page.goto(f"{server.public}/resources?tag=shop")
        page.get_by_label("API token").fill(TOKEN)
        press(page, "Sign in")
        page.wait_for_url(f"{server.public}/resources?tag=shop")
        expect(page.get_by_role("link", name="Teapot", exact=True)).to_be_visible()
        assert [(cookie["path"], cookie["secure"]) for cookie in page.context.cookies()] == [(PREFIX, True)]

        for path in *PAGES, f"/resources/{key}":
            page.goto(server.public + path)
            expect(page.get_by_text("Loading…").locator("visible=true")).to_have_count(0)
            links = page.locator("a[href]").evaluate_all("links => links.map(link => link.href)")
            assert [link for link in links if not link.startswith((f"{server.public}/", site.url()))] == []
            assert not any(PREFIX + PREFIX in link for link in links)

        page.expected |= {"401"}  # a refresh that crosses the signing out
        press(page, "Sign out")
        page.wait_for_url(f"{server.public}/login")
        assert page.context.cookies() == []


def test_scripts_leave_addresses_to_the_functions_that_know_the_prefix():
    unaware = re.compile(r"(fetch\(|location\.(assign|replace)\(|\.(href|src|action) = )(?!withPrefix\()")
    assert [path.name for path in STATIC.rglob("*.js") if unaware.search(path.read_text())] == []


@pytest.mark.parametrize("path", ["/healthz", "/readyz", "/v1/feed.atom", "/v1/resources", "/static/dom.js"])
def test_head_gives_the_headers_of_get_and_no_body(server, path):
    with (
        socket.create_connection(("127.0.0.1", server.port)) as connection,
        connection.makefile("rb") as answer,
    ):
        headers = f"Host: 127.0.0.1\r\nAuthorization: Bearer {TOKEN}\r\nConnection: close"
        connection.sendall(f"HEAD {path} HTTP/1.1\r\n{headers}\r\n\r\n".encode())
        head, _, body = answer.read().decode().partition("\r\n\r\n")
    assert head.startswith("HTTP/1.1 200") and body == ""
    assert f"content-length: {len(server.api.get(path).content)}\r\n" in f"{head}\r\n"
