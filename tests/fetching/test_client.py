import asyncio
import contextlib
import gzip
import random
import socket
import ssl
import struct
import threading

import psutil
import pytest

from gpoks.errors import Kind, PollError
from gpoks.fetching import connections
from gpoks.settings import SettingsError
from tests.support.fetching import until
from tests.support.site import Reply, Site

OK = b"HTTP/1.1 200 OK\r\n"


def sockets_to(site):
    return [c for c in psutil.Process().net_connections() if c.raddr and c.raddr.port == site.port]


async def test_a_request_names_the_agent_and_leaves_out_the_fragment(make_web, site):
    site.set("/%C3%A4", "page")
    answer = await make_web(user_agent="mine/1").get(site.url("/ä?q=a%2Fb c#part"))
    [request] = site.log
    assert (answer.body, request.path) == (b"page", "/%C3%A4?q=a%2Fb%20c")
    assert (request.headers["User-Agent"], request.headers["Host"]) == ("mine/1", site.host)


async def test_own_headers_replace_the_defaults_in_any_case(web, site):
    await web.get(site.url(), headers={"user-AGENT": "other"})
    assert site.log[0].headers.get_all("User-Agent") == ["other"]


async def test_the_limit_applies_after_decompression(make_web, site):
    web = make_web(max_body=200_000)
    for body in bytes(200_000), random.Random(0).randbytes(200_000):
        for extra in b"", b"x", body:
            packed = site.set("/z", gzip.compress(body + extra), headers={"Content-Encoding": "gzip"})
            for url in packed, site.set("/", body + extra):
                answer = await web.get(url)
                assert (answer.body, answer.cut) == (body, bool(extra))


@pytest.mark.parametrize(
    "raw",
    [
        OK + b"Content-Length: 100\r\n\r\nsecret",
        OK + b"Transfer-Encoding: chunked\r\n\r\n6\r\nsecret\r\n",
        OK + b"Set-Cookie: secret",
        OK + b"Set-Cookie: " + b"secret" * 20_000 + b"\r\n\r\n",
        b"secret\r\n\r\n",
        b"",
    ],
    ids=["short body", "no last chunk", "short head", "huge header", "not HTTP", "nothing"],
)
async def test_a_broken_answer_is_an_error_that_quotes_nothing_and_is_not_asked_for_twice(web, site, raw):
    error = await web.error(site.set("/", raw=raw))
    assert error.kind is Kind.CONNECTION and "secret" not in error.message
    assert len(site.log) == 1


async def test_a_body_that_ends_with_the_connection_is_whole(make_web, site, authority, bundle):
    web = make_web(ca_bundle=bundle)
    with Site(tls=authority) as secure:
        for server in site, secure:
            assert (await web.get(server.set("/", raw=b"HTTP/1.0 200 OK\r\n\r\nall"))).body == b"all"


@pytest.mark.parametrize(
    "head",
    [
        b"HTTP/1.1 200\nContent-Length: 2\n\n",
        OK + b"Content-Type: text/html\r\nETag: a\r\n" * 2 + b"\r\n",
        OK + b"Folded: a\r\n b\r\nPolicy: " + b"x" * 30_000 + b"\r\n\r\n",
        b"HTTP/1.1 103 Early Hints\r\n\r\n" + OK + b"\r\n",
    ],
    ids=["bare line feeds", "repeated headers", "folded and long headers", "early hints"],
)
async def test_an_untidy_answer_is_read(web, site, head):
    assert (await web.get(site.set("/", raw=head + b"ok"))).body == b"ok"


async def test_a_tls_server_may_close_after_each_answer(make_web, authority, bundle):
    web = make_web(ca_bundle=bundle)
    with Site(tls=authority) as site:
        url = site.set("/", "x" * 50_000, headers={"Connection": "close"}, close=True)
        dripped = site.set("/drip", "abc", headers={"Connection": "close"}, close=True, drip=0.01)
        assert [len((await web.get(each)).body) for each in (url, dripped, url)] == [50_000, 3, 50_000]


async def test_a_body_that_ends_with_a_reset_is_not(web):
    async def serve(reader, writer):
        await reader.readuntil(b"\r\n\r\n")
        writer.write(OK + b"\r\nhalf")
        await asyncio.sleep(0.05)  # either order must fail; this one is the harder to notice
        writer.get_extra_info("socket").setsockopt(
            socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("ii", 1, 0)
        )
        writer.transport.abort()

    listener = socket.create_server(("127.0.0.1", 0))
    url = f"http://127.0.0.1:{listener.getsockname()[1]}/"
    async with await asyncio.start_server(serve, sock=listener):
        assert (await web.error(url)).kind is Kind.CONNECTION


async def test_a_kept_connection_that_went_stale_is_replaced(web, site):
    replies = iter([Reply("one"), Reply(raw=b""), Reply("two")])
    url = site.handle("/", lambda request: next(replies))
    assert [(await web.get(url)).body for _ in range(2)] == [b"one", b"two"]


async def test_a_dead_host_and_an_unknown_name_are_told_apart(web, site):
    site.close()
    refused, unknown = await web.error(site.url()), await web.error("http://nowhere.test/")
    assert refused.kind is Kind.CONNECTION and "refused" in refused.message
    assert unknown.kind is Kind.DNS and "nowhere.test" in unknown.message


@pytest.mark.parametrize("secure", [False, True])
@pytest.mark.parametrize("options", [{"delay": 600}, {"drip": 0.02}], ids=["silent", "dripping"])
async def test_a_slow_answer_meets_the_deadline_and_leaves_no_socket(
    make_web, authority, bundle, secure, options
):
    with Site(tls=authority if secure else None) as site:
        error = await make_web(timeout=0.2, ca_bundle=bundle).error(site.set("/", "x" * 9999, **options))
        assert error.kind is Kind.TIMEOUT and "GPOKS_TIMEOUT" in error.message
        await until(lambda: not sockets_to(site))


async def test_slow_name_servers_delay_no_other_host(web, site, names):
    release = threading.Event()
    names.update({f"slow{n}.test": lambda: release.wait(60) and ["127.0.0.1"] for n in range(40)})
    names["quick.test"] = ["127.0.0.1"]
    slow = [asyncio.create_task(web.get(f"http://slow{n}.test:{site.port}/")) for n in range(40)]
    try:
        await asyncio.create_task(web.get(f"http://quick.test:{site.port}/"))
        assert not any(task.done() for task in slow)
    finally:
        release.set()
        await asyncio.gather(*slow)


async def test_connections_are_reused_and_the_idle_ones_are_bounded(make_web, site, names, monkeypatch):
    monkeypatch.setattr(connections, "MAX_IDLE", 3)
    web = make_web()
    for n in range(10):
        names[f"host{n}.test"] = ["127.0.0.1"]
        for _ in range(2):
            await web.get(f"http://host{n}.test:{site.port}/")
    assert len({request.port for request in site.log}) == 10
    await until(lambda: site.connections == 3)


async def test_tls_needs_a_trusted_authority_and_the_right_name(make_web, authority, bundle, names):
    names["wrong.test"] = ["127.0.0.1"]
    web = make_web(ca_bundle=bundle)
    with Site(tls=authority) as secure:
        url = secure.set("/", "page")
        untrusted = await make_web().error(url)
        assert untrusted.kind is Kind.TLS and "GPOKS_CA_BUNDLE" in untrusted.message
        assert (await web.get(url)).body == b"page"
        assert "mismatch" in (await web.error(f"https://wrong.test:{secure.port}/")).message
        assert len(secure.log) == 1


async def test_a_file_that_is_no_ca_bundle_is_refused_at_start(make_web, tmp_path):
    (tmp_path / "ca.pem").write_text("no certificate")
    with pytest.raises(SettingsError, match="GPOKS_CA_BUNDLE"):
        make_web(ca_bundle=tmp_path / "ca.pem")


async def test_a_post_sends_its_body_and_neither_follows_nor_reads_the_answer(web, site):
    site.set("/hook", "x" * 9999, 307, headers={"Location": "/elsewhere"}, drip=60)
    status = await web.client.post(f"http://a:b@{site.host}/hook", b"{}", {"Content-Type": "a/b"})
    [request] = site.log
    assert (status, request.method, request.body) == (307, "POST", b"{}")
    assert (request.headers["Content-Type"], request.headers["Authorization"]) == ("a/b", "Basic YTpi")


async def test_a_post_can_give_the_headers_of_its_answer(web, site):
    url = site.set("/hook", "slow down", 429, headers={"Retry-After": "120"})
    answer = await web.client.post_for_answer(url, b"{}", {})
    assert (answer.status, answer.headers["retry-after"], answer.body) == (429, "120", b"")


async def test_a_post_has_a_deadline(make_web, site):
    with pytest.raises(PollError, match="GPOKS_TIMEOUT"):
        await make_web(timeout=0.1).client.post(site.set("/", delay=600), b"{}", {})


async def test_proxy_variables_of_the_environment_are_ignored(make_web, site, other, monkeypatch):
    for name in "http_proxy", "HTTP_PROXY", "ALL_PROXY":
        monkeypatch.setenv(name, other.url())
    monkeypatch.setenv("no_proxy", "")
    await make_web().get(site.url())
    assert site.log and not other.log


async def test_a_proxy_may_be_private_but_what_is_asked_of_it_may_not(make_web, site, other, names):
    names["inside.test"] = ["127.0.0.2"]
    site.default = lambda request: Reply("proxied")
    web = make_web(proxy=f"http://a:b@{site.host}", allow_private="")
    assert (await web.get("http://outside.test/page")).body == b"proxied"
    for url in other.url(), f"http://inside.test:{other.port}/":
        assert (await web.error(url)).kind is Kind.ADDRESS
    [request] = site.log
    assert (request.path, request.headers["Proxy-Authorization"]) == (
        "http://outside.test/page",
        "Basic YTpi",
    )


async def test_a_proxy_that_refuses_or_is_down_is_named_without_its_password(make_web, site):
    site.default = lambda request: Reply(status=407)
    web = make_web(proxy=f"http://me:secret@{site.host}")
    errors = [await web.error("https://outside.test/")]
    site.close()
    errors.append(await web.error("https://outside.test/"))
    assert "407" in errors[0].message and "refused" in errors[1].message
    assert all("GPOKS_PROXY" in error.message and "secret" not in error.message for error in errors)


async def test_https_is_tunnelled_and_the_site_never_sees_the_proxy_password(make_web, authority, bundle):
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    authority.issue_cert("outside.test").configure_cert(context)
    heads, closed = [], asyncio.Event()

    async def copy(reader, writer):
        with contextlib.closing(writer), contextlib.suppress(OSError):
            while data := await reader.read(65_536):
                writer.write(data)

    async def tunnel(reader, writer):
        heads.append(await reader.readuntil(b"\r\n\r\n"))
        far_reader, far_writer = await asyncio.open_connection("127.0.0.1", secure.port)
        writer.write(OK + b"\r\n")
        await asyncio.gather(copy(reader, far_writer), copy(far_reader, writer))
        closed.set()

    listener = socket.create_server(("127.0.0.1", 0))
    web = make_web(proxy=f"http://a:b@127.0.0.1:{listener.getsockname()[1]}", ca_bundle=bundle)
    with Site(tls=context) as secure:
        secure.set("/", "page")
        async with await asyncio.start_server(tunnel, sock=listener):
            assert [(await web.get("https://outside.test/")).body for _ in range(2)] == [b"page"] * 2
            await web.client.aclose()
            await closed.wait()
    [head] = heads
    assert head.startswith(b"CONNECT outside.test:443 ") and b"Proxy-Authorization: Basic YTpi" in head
    assert not any(request.headers["Proxy-Authorization"] for request in secure.log)
