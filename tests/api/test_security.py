import re
import time
from pathlib import Path

import pytest
from fastapi.routing import iter_route_contexts
from starlette.routing import Mount

from gpoks.api import sessions
from tests.support.server import Api, running

TOKEN = "correct-horse-battery-staple"
OPEN = {"/healthz", "/readyz", "/login", "/login/style.css", "/login/icon.svg"}


def every_route(app):
    routes = [
        (method, re.sub(r"{[^}]*}", "1", route.path))
        for route in iter_route_contexts(app.routes)
        for method in route.methods or ["GET"]
    ]
    for mount in (route for route in app.routes if isinstance(route, Mount)):
        folder = Path(mount.app.directory)
        routes += [("GET", f"{mount.path}/{path.relative_to(folder)}") for path in folder.rglob("*.*")]
    expected = {"/", "/docs", "/openapi.json", "/resources/1", "/static/pages/overview.js", "/v1/resources"}
    assert expected | OPEN <= {path for _, path in routes}
    return routes


@pytest.fixture(scope="module")
def guarded(tmp_path_factory):
    with running(f"sqlite:///{tmp_path_factory.mktemp('guarded')}/gpoks.db", api_token=TOKEN) as api:
        yield api


def stranger(api, base_url="http://127.0.0.1"):
    return Api(base_url, transport=api._transport)


def signed_in(api):
    """A client with the cookie and no token, and the header that its pages would send."""
    client = stranger(api)
    assert client.post("/login", data={"token": TOKEN}).status_code == 303
    return client, {"X-CSRF-Token": re.search(r'"csrf-token" content="(\w+)"', client.get("/").text)[1]}


def test_every_route_needs_the_token(guarded):
    wrong = ["Bearer ", "Bearer wrong", f"Basic {TOKEN}", f"Bearer {TOKEN[:-1]}", b"Bearer \xe9"]
    attempts = [{}, {"Cookie": f"{sessions.COOKIE}={TOKEN}"}, *({"Authorization": value} for value in wrong)]
    client = stranger(guarded)
    for method, path in every_route(guarded.app):
        if (method, path) == ("POST", "/login"):
            continue
        for headers in attempts:
            status = client.request(method, path, headers=headers).status_code
            assert status == (200 if path in OPEN else 401), (method, path)
        assert guarded.request(method, path).status_code != 401


def test_nothing_else_is_served_under_the_sign_in_path(guarded):
    for path in "/login/", "/login/api.js", "/login/%2e%2e/static/api.js":
        assert stranger(guarded).get(path).status_code == 401


def test_a_browser_is_sent_to_sign_in_but_a_feed_reader_is_asked_for_a_password(guarded):
    client, headers = stranger(guarded), {"Accept": "text/html,*/*"}
    response = client.get("/resources?tag=a%20b", headers=headers)
    assert response.status_code == 303
    assert response.next_request.url.path == "/login"
    assert response.next_request.url.params["next"] == "/resources?tag=a%20b"
    assert client.get("/v1/resources", headers=headers).status_code == 401
    response = client.get("/v1/feed.atom", headers=headers | {"Sec-Fetch-Mode": "navigate"})
    assert response.headers["WWW-Authenticate"].startswith("Basic")


@pytest.mark.parametrize("body", [b"", b"token=wrong", b"token=%ff\xff", f"token={TOKEN[:-1]}".encode()])
def test_a_wrong_token_gets_no_cookie(guarded, body):
    response = stranger(guarded).post("/login", content=body)
    assert response.status_code == 401
    assert "set-cookie" not in response.headers


@pytest.mark.parametrize(
    ("base_url", "origin", "secure"),
    [("http", "http", False), ("https", "https", True), ("http", "https", True)],
)
def test_the_cookie_is_hidden_from_scripts_and_secure_on_https(guarded, base_url, origin, secure):
    client = stranger(guarded, f"{base_url}://127.0.0.1")
    response = client.post("/login", data={"token": TOKEN}, headers={"Origin": f"{origin}://127.0.0.1"})
    cookie = response.headers["set-cookie"]
    assert "HttpOnly" in cookie and "SameSite=lax" in cookie and TOKEN not in cookie
    assert ("Secure" in cookie) == secure


def test_a_cookie_fails_once_expired_altered_or_signed_with_another_token(guarded):
    def status(session):
        return stranger(guarded).get("/v1/status", headers={"Cookie": f"gpoks_session={session}"}).status_code

    now = time.time()
    assert status(sessions.issue(TOKEN, now)) == 200  # As another replica would have issued it.
    assert status(sessions.issue(TOKEN, now - sessions.LIFETIME - 1)) == 401
    assert status("9" + sessions.issue(TOKEN, now)) == 401
    assert status(sessions.issue("an earlier token", now)) == 401


def test_every_write_with_a_cookie_needs_its_csrf_token_and_its_own_origin(guarded):
    (client, csrf), (_, other_csrf) = signed_in(guarded), signed_in(guarded)
    refused = [
        {},
        other_csrf,
        csrf | {"Origin": "http://127.0.0.1:9"},
        csrf | {"Sec-Fetch-Site": "same-site"},
    ]
    for method, path in every_route(guarded.app):
        if method not in ("GET", "HEAD") and path != "/login":
            for headers in refused:
                assert client.request(method, path, headers=headers).status_code == 403, (method, path)
    assert client.patch("/v1/settings", json={}, headers=csrf | {"Origin": "http://127.0.0.1"}).is_success


def test_another_page_cannot_sign_a_browser_in(guarded):
    response = stranger(guarded).post("/login", data={"token": TOKEN}, headers={"Origin": "null"})
    assert response.status_code == 403


def test_behind_a_proxy_the_public_url_is_an_own_origin(sqlite_url):
    with running(sqlite_url, api_token=TOKEN, public_url="https://watch.example/") as api:
        for origin, status in ("https://watch.example", 303), ("https://other.example", 403):
            response = stranger(api).post("/login", data={"token": TOKEN}, headers={"Origin": origin})
            assert response.status_code == status


@pytest.mark.parametrize(
    "target",
    [
        "//other.example",
        "/\\other.example",
        "/\t/other.example",
        "https://other.example",
        "javascript:1",
        "/a\r\nb",
    ],
)
def test_sign_in_leads_only_to_the_dashboard(guarded, target):
    response = stranger(guarded).post("/login", data={"token": TOKEN, "next": target})
    assert response.headers["location"] == "/"


def test_signing_out_drops_the_cookie(guarded):
    client, csrf = signed_in(guarded)
    assert client.post("/logout", headers=csrf).status_code == 204
    assert client.get("/v1/status").status_code == 401


@pytest.mark.parametrize(
    "headers",
    [
        {"Host": "rebound.example"},
        {"Host": "127.0.0.1.rebound.example"},
        {"Origin": "http://other.example"},
        {"Origin": "http://127.0.0.1:9999"},
        {"Origin": "null"},
        {"Sec-Fetch-Site": "cross-site"},
    ],
)
def test_without_a_token_another_page_cannot_drive_the_api(api, site, headers):
    assert api.post("/v1/import", content=site.url(), headers=headers).status_code == 403
    assert api.get("/v1/resources", headers=headers).status_code == 403
    assert api.get("/", headers=headers).status_code == 403
    assert api.all("/v1/resources") == []


@pytest.mark.parametrize("host", ["localhost:8000", "[::1]:8000", "127.0.0.1"])
def test_without_a_token_its_own_pages_can(api, host):
    assert api.get("/v1/resources", headers={"Host": host, "Origin": f"http://{host}"}).status_code == 200
