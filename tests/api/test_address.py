import pytest

from gpoks.api.address import PublicAddress
from gpoks.api.sessions import COOKIE
from tests.support.server import Api, running


@pytest.mark.parametrize(
    ("public_url", "origin", "prefix"),
    [
        (None, "", ""),
        ("watch.example/gpoks", "", ""),
        ("https://Watch.example:443/", "https://watch.example", ""),
        ("http://watch.example:8080/a/b/", "http://watch.example:8080", "/a/b"),
        ('https://watch.example/caf%C3%A9 "x"', "https://watch.example", "/caf%C3%A9%20%22x%22"),
    ],
)
def test_the_public_url_is_split_as_a_browser_would(public_url, origin, prefix):
    assert PublicAddress.parse(public_url) == PublicAddress(origin, prefix)


def test_a_prefix_may_be_the_name_of_a_page(sqlite_url):
    with running(sqlite_url, public_url="https://watch.example/changes") as api:
        for path, page in ("/", "overview"), ("/changes/", "overview"), ("/changes", "changes"):
            assert f'src="/changes/static/pages/{page}.js"' in api.get(path).text
        assert api.get("/changes/changes").text == api.get("/changes").text


def test_the_prefix_opens_no_route_and_lifts_no_limit(sqlite_url):
    with running(
        sqlite_url, public_url="https://watch.example/login", api_token="sesame", max_import=9
    ) as api:
        stranger = Api("http://127.0.0.1", transport=api._transport)
        assert stranger.get("/login/v1/resources").status_code == 401
        assert stranger.get("/login/healthz").status_code == 200
        assert api.post("/login/v1/import", content="x" * 10).status_code == 413


def test_the_cookie_of_a_gpoks_at_the_root_does_not_hide_that_of_one_below_it(sqlite_url):
    with running(sqlite_url, public_url="https://watch.example/second", api_token="sesame") as api:
        stranger = Api("http://127.0.0.1", transport=api._transport)
        own = stranger.post("/second/login", data={"token": "sesame"}).cookies[COOKIE]
        assert stranger.get("/v1/status", headers={"Cookie": f"{COOKIE}={own}; {COOKIE}=other"}).is_success
