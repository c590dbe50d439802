import re

import pytest

from tests.support.server import running

TOKEN = "correct-horse-battery-staple"
OPEN = {"/healthz", "/readyz"}


def every_route(app):
    from fastapi.routing import iter_route_contexts

    routes = [
        (method, route.path)
        for route in iter_route_contexts(app.routes)
        for method in route.methods or ["GET"]
    ]
    assert len(routes) > 25
    return [(method, re.sub(r"{[^}]*}", "1", path)) for method, path in routes]


def test_every_route_needs_the_token(sqlite_url):
    with running(sqlite_url, api_token=TOKEN) as api:
        for method, path in every_route(api.app):
            for value in (
                "",
                "Bearer ",
                "Bearer wrong",
                f"Basic {TOKEN}",
                f"Bearer {TOKEN[:-1]}",
                b"Bearer \xe9",
            ):
                status = api.request(method, path, headers={"Authorization": value}).status_code
                assert (status == 401) == (path not in OPEN), (method, path)
            assert api.request(method, path).status_code != 401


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
    assert api.all("/v1/resources") == []


@pytest.mark.parametrize("host", ["localhost:8000", "[::1]:8000", "127.0.0.1"])
def test_without_a_token_its_own_pages_can(api, host):
    assert api.get("/v1/resources", headers={"Host": host, "Origin": f"http://{host}"}).status_code == 200
