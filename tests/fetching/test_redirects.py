import pytest

from gpoks.errors import Kind
from tests.support.site import Reply


@pytest.mark.parametrize(
    ("location", "path"),
    [
        ("../b?x=1#part", "/b?x=1"),
        ("/caf\xc3\xa9", "/caf%C3%A9"),
        ("/caf\xe9", "/caf%E9"),
        ("c d", "/a/c%20d"),
    ],
)
async def test_a_location_is_followed_as_a_browser_would(web, site, location, path):
    site.set(path, "there")
    assert (await web.get(site.redirect("/a/", location))).body == b"there"
    assert web.last.target.url == site.url(path)


async def test_ten_redirects_are_followed_and_eleven_are_not(web, site):
    site.set("/0", "end")
    for n in range(1, 12):
        site.redirect(f"/{n}", f"/{n - 1}", [301, 302, 303, 307, 308][n % 5])
    assert (await web.get(site.url("/10"))).body == b"end"
    assert (await web.error(site.url("/11"))).kind is Kind.REDIRECT


@pytest.mark.parametrize("location", ["", "file:///none", "ftp://127.0.0.1/", "http://[", "data:,x"])
async def test_a_redirect_to_anything_but_http_is_an_error(web, site, location):
    assert (await web.error(site.redirect("/", location))).kind is Kind.REDIRECT


async def test_the_body_of_a_redirect_is_not_waited_for(web, site):
    site.set("/b", "there")
    url = site.set("/a", "x" * 99, 302, headers={"Location": "/b"}, drip=60)
    assert (await web.get(url)).body == b"there"


async def test_one_deadline_covers_the_whole_chain(make_web, site):
    url = site.set("/", status=302, headers={"Location": "/"}, delay=0.1)
    assert (await make_web(timeout=0.35).error(url)).kind is Kind.TIMEOUT


async def test_headers_and_credentials_stay_with_their_origin_and_do_not_come_back(web, site, other):
    site.redirect("/a", "/b")
    site.redirect("/b", other.redirect("/c", site.set("/d")))
    await web.get(f"http://me:secret@{site.host}/a", headers={"X-Key": "k", "Cookie": "c=1"})
    seen = {
        request.path: [name in request.headers for name in ("Authorization", "X-Key", "Cookie")]
        for request in site.log + other.log
    }
    assert seen == {"/a": [True] * 3, "/b": [True] * 3, "/c": [False] * 3, "/d": [False] * 3}


async def test_cookies_last_for_one_chain_and_one_host(web, site, other):
    cookies = ["session=caf\xe9; Path=/", "narrow=1; Path=/elsewhere"]
    site.handle("/a", lambda request: Reply(status=302, headers={"Location": "/b", "Set-Cookie": cookies}))
    site.redirect("/b", other.set("/c"))
    await web.get(site.url("/a"), headers={"cookie": "mine=1; session=old"})
    await web.get(site.url("/b"))
    sent = [request.headers["Cookie"] for request in site.log + other.log]
    assert sent == ["mine=1; session=old", "mine=1; session=caf\xe9", None, None, None]
