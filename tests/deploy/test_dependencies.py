"""A smoke test that puts every direct dependency to work. CI also runs it on the lowest versions allowed."""

import ast
import json
import re
import ssl
import sys
import tomllib
from importlib.metadata import packages_distributions
from pathlib import Path

import brotli
import certifi
import pytest
import trustme
import zstandard
from click.testing import CliRunner
from standardwebhooks import Webhook

from gpoks.cli import main
from gpoks.content.numbers import read_number
from gpoks.fetching.urls import target_of
from tests.support.documents import pdf, read, show, xlsx
from tests.support.mail import mail_server
from tests.support.nats import Nats, working
from tests.support.server import Server, running
from tests.support.site import Site
from tests.support.waiting import wait_until

ROOT = Path(__file__).parents[2]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
DECLARED = {
    re.match(r"[\w-]+", line)[0]
    for line in PROJECT["dependencies"] + PROJECT["optional-dependencies"]["plot"]
}
REACHED = set()


def reaches(*dependencies):
    REACHED.update(dependencies)
    return lambda test: test


def test_each_dependency_has_a_test_here():
    assert REACHED == DECLARED


def test_each_library_that_the_source_imports_is_declared():
    imported = set()
    for file in (ROOT / "service").rglob("*.py"):
        for node in ast.walk(ast.parse(file.read_text())):
            if isinstance(node, ast.Import):
                imported.update(alias.name for alias in node.names)
            elif isinstance(node, ast.ImportFrom) and not node.level:
                imported.add(node.module)
    libraries = {name.partition(".")[0] for name in imported} - sys.stdlib_module_names - {"gpoks"}
    providers = packages_distributions()
    optional = {
        re.match(r"[\w-]+", line)[0]
        for extra, lines in PROJECT["optional-dependencies"].items()
        if extra != "dev"
        for line in lines
    }
    for library in libraries:
        names = {name.lower().replace("_", "-") for name in providers.get(library, [library])}
        assert names & (DECLARED | optional), f"declare {library} in pyproject.toml"


@pytest.fixture(scope="module")
def authority():
    return trustme.CA()


@pytest.fixture(scope="module")
def server(tmp_path_factory, authority):
    folder = tmp_path_factory.mktemp("smoke")
    authority.cert_pem.write_to_path(folder / "ca.pem")
    with Server(f"sqlite:///{folder}/gpoks.db", ca_bundle=folder / "ca.pem", api_token="sesame") as server:
        yield server


@reaches("alembic", "apscheduler", "fastapi", "httptools", "pydantic", "pydantic-settings", "sqlalchemy")
@reaches("aiohttp", "httpx", "selectolax", "standardwebhooks", "starlette", "uvicorn", "uvloop", "yarl")
def test_a_scheduled_poll_and_a_change_end_in_a_signed_webhook(server, site, authority):
    hook = server.api.ok("POST", "/v1/subscriptions", json={"url": site.set("/hook")})
    with Site(tls=authority) as secure:
        key = server.api.add(secure.set("/", "<p>Price: 20</p>"), min_interval="1h")
        wait_until(lambda: server.api.resource(key)["state"] == "ok")
        secure.set("/", "<p>Price: 18</p>")
        assert server.api.poll(key) == "changed"
    request = site.wait_for("/hook")[0]
    assert (
        "Price: 18" in Webhook(hook["secret"]).verify(request.body, dict(request.headers))["data"]["excerpt"]
    )
    server.api.ok("DELETE", f"/v1/subscriptions/{hook['id']}")


@reaches("brotli", "protego", "zstandard")
def test_compressed_pages_are_read_where_robots_txt_allows(server, site):
    site.set("/robots.txt", "User-agent: *\nDisallow: /private", content_type="text/plain")
    for coding, compress in ("br", brotli.compress), ("zstd", zstandard.compress):
        url = site.set(f"/{coding}", compress(b"<p>packed</p>"), headers={"Content-Encoding": coding})
        server.api.poll(key := server.api.add(url, paused=True))
        assert server.api.content(key) == "packed"
    assert server.api.poll(server.api.add(site.set("/private", "text"), paused=True)) == "error"


@reaches("click", "jinja2", "numpy", "openpyxl", "prometheus-client", "pyyaml", "rich", "scipy")
def test_imports_reports_pages_and_the_command_line_answer(server, site):
    for file in xlsx({"Sheet": [["url"], [site.url("/a")]]}), f"url: {site.url('/b')}\nname: Café\n":
        assert server.api.ok("POST", "/v1/import?paused=true", content=file)["created"] == 1
    listed = CliRunner().invoke(main, ["list", "--server", server.url, "--token", "sesame"])
    assert "Café" in listed.output
    key = server.api.add(site.set("/c", "text"), paused=True)
    assert server.api.poll(key) == "baseline"
    assert server.api.ok("GET", f"/v1/resources/{key}/posterior")["observations"] == 0  # with quantiles
    assert "<title>Inbox" in server.api.ok("GET", "/")
    assert "/v1/resources" in server.api.ok("GET", "/openapi.json")["paths"]
    assert server.api.metric("gpoks_ready") == 1


@reaches("apprise")
def test_mail_goes_only_to_a_server_whose_certificate_is_trusted(server, authority):
    for issuer, count in (authority, 1), (trustme.CA(), 0):
        issuer.issue_cert("127.0.0.1").configure_cert(tls := ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER))
        with mail_server(tls) as (port, received):
            url = f"mailtos://127.0.0.1:{port}?from=gpoks@example.com&to=inbox@example.com"
            key = server.api.ok("POST", "/v1/subscriptions", json={"url": url})["id"]
            server.api.ok("POST", f"/v1/subscriptions/{key}/test")
            server.api.ok("DELETE", f"/v1/subscriptions/{key}")
        assert len(received) == count


@reaches("cryptography", "nats-py", "psycopg")
def test_a_cluster_polls(postgres, site):
    with Nats() as nats, running(postgres.new_database(), nats_url=nats.url) as api, working(nats.url):
        assert api.poll(api.add(site.set("/", "text"), paused=True)) == "baseline"


@reaches("chardet", "cssselect", "google-re2", "lxml", "pypdf", "python-jsonpath", "w3lib")
def test_each_format_is_read_and_filtered():
    russian = "Съешь же ещё этих мягких французских булок, да выпей чаю."
    assert read(f"<p>{russian}</p>".encode("cp1251"), "text/html").text == russian
    assert read("<p>€</p>".encode("cp1252"), "text/html; charset=latin1").text == "€"
    assert read("<p>a 12</p><div>b</div>", "text/html", xpath="//p", ignore=(r" \d+",)).text == "a"
    assert read("<?xml version='1.0'?><r><a>1</a><b>2</b></r>", "application/xml", css="b").text == "2"
    assert "7" in read(json.dumps({"a": [{"b": 7}]}), "application/json", jsonpath="$..b").text
    assert read(pdf(show("Fee"))).text == "Fee"


@reaches("babel", "certifi", "idna")
def test_the_tables_of_locales_hosts_and_authorities_are_read():
    assert read_number("1.234 €", "de").value == 1234
    assert target_of("http://Straße.example/").host == "xn--strae-oqa.example"
    assert ssl.create_default_context(cafile=certifi.where()).cert_store_stats()["x509_ca"] > 100


@reaches("matplotlib")
def test_the_papers_figure_is_drawn(tmp_path):
    arguments = [
        "simulate",
        "paper",
        "--replications",
        "2",
        "--scheme",
        "uniform",
        "--plot",
        str(tmp_path / "figure.png"),
    ]
    result = CliRunner().invoke(main, arguments)
    assert result.exit_code == 0, result.output
    assert (tmp_path / "figure.png").read_bytes().startswith(b"\x89PNG")
