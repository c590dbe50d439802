import pytest

from gpoks.errors import Kind
from gpoks.fetching.redirects import may_receive_secrets
from gpoks.fetching.urls import target_of


@pytest.mark.parametrize(
    ("body", "headers", "content_type"),
    [
        (' {"query": "blåbær"}', {}, "application/json"),
        ("q=tea&page=1", {}, "application/x-www-form-urlencoded"),
        ("{ price }", {"content-type": "application/graphql"}, "application/graphql"),
        ("", {}, None),
    ],
)
async def test_a_body_is_posted_with_its_length_and_type(web, site, body, headers, content_type):
    await web.get(site.set("/api", "ok"), body=body.encode(), headers=headers)
    [request] = site.requests()
    assert (request.method, request.body) == ("POST", body.encode())
    assert request.headers.get_all("Content-Type") == (content_type and [content_type])
    assert request.headers["Content-Length"] == str(len(body.encode()))


@pytest.mark.parametrize("status", [301, 302, 303, 307, 308])
async def test_only_307_and_308_repeat_a_post(web, site, status):
    site.set("/result", "found")
    url = site.redirect("/api", "/result", status)
    assert (await web.get(url, body=b"q=1", headers={"Content-Type": "text/x-query"})).body == b"found"
    last = site.requests()[-1]
    expected = ("POST", b"q=1", "text/x-query") if status > 303 else ("GET", b"", None)
    assert (last.method, last.body, last.headers["Content-Type"]) == expected


async def test_a_body_does_not_follow_a_redirect_to_another_origin(web, site, other):
    error = await web.error(site.redirect("/api", other.set("/there", "x"), 307), body=b"key=secret")
    assert error.kind is Kind.REDIRECT
    assert other.host in error.message
    assert "secret" not in error.message
    assert not other.requests()


def test_a_body_follows_its_host_to_https_and_not_back():
    plain, secure = target_of("http://example.com/a"), target_of("https://example.com/b")
    assert may_receive_secrets(plain, secure)
    assert not may_receive_secrets(secure, plain)


async def test_a_post_carries_no_validators_and_robots_txt_no_body(web, site):
    url = site.set("/api", "ok", etag='"a"')
    answer = await web.get(url, body=b"q", obey_robots=True, validators=lambda _: {"If-None-Match": '"a"'})
    assert answer.status == 200
    assert [(each.method, each.body) for each in site.log] == [("GET", b""), ("POST", b"q")]
