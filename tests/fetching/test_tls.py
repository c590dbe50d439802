import random
import ssl
import warnings

import httpx
import pytest
import trustme

from gpoks.errors import Kind, PollError
from gpoks.fetching import wire
from gpoks.fetching.connections import tls_context
from tests.support.fetching import until
from tests.support.site import Site


@pytest.fixture(scope="session")
def certificate(authority):
    return authority.issue_cert("127.0.0.1", key_type=trustme.KeyType.RSA)


def old_server(certificate, ciphers, version=ssl.TLSVersion.TLSv1_2):
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    with warnings.catch_warnings(action="ignore"):  # of deprecation
        context.minimum_version = context.maximum_version = version
    context.set_ciphers(ciphers + ":@SECLEVEL=0")
    certificate.configure_cert(context)
    return context


@pytest.mark.parametrize(
    "cipher", ["AES128-GCM-SHA256", "AES256-GCM-SHA384", "AES128-SHA", "AES256-SHA", "ECDHE-RSA-AES128-SHA"]
)
async def test_an_older_cipher_that_browsers_offer_works_with_a_good_certificate_only(
    make_web, certificate, bundle, cipher
):
    with Site(tls=old_server(certificate, cipher)) as site:
        assert (await make_web(ca_bundle=bundle).get(site.set("/", "page"))).body == b"page"
        assert "certificate" in (await make_web().error(site.url())).message


def test_modern_key_exchange_is_preferred_and_every_cipher_authenticates_and_encrypts():
    ciphers = [each for each in tls_context(None).get_ciphers() if each["protocol"] != "TLSv1.3"]
    older = [each["kea"] != "kx-ecdhe" for each in ciphers]
    assert older == sorted(older)
    assert {each["auth"] for each in ciphers} == {"auth-rsa", "auth-ecdsa"}
    assert all(each["strength_bits"] >= 128 for each in ciphers)


@pytest.mark.parametrize(
    ("cipher", "version", "cause"),
    [
        ("AES128-SHA", ssl.TLSVersion.TLSv1, "older than TLS 1.2"),
        ("NULL-SHA256", ssl.TLSVersion.TLSv1_2, "cipher"),
    ],
)
async def test_what_browsers_refuse_is_refused_with_its_cause(
    make_web, certificate, bundle, cipher, version, cause
):
    with Site(tls=old_server(certificate, cipher, version)) as site:
        error = await make_web(ca_bundle=bundle).error(site.url())
    assert error.kind is Kind.TLS and cause in error.message


async def test_a_close_without_close_notify_ends_a_large_body_but_hides_no_short_one(
    make_web, authority, bundle
):
    web, page = make_web(ca_bundle=bundle), random.Random(0).randbytes(3_000_000)
    with Site(tls=authority) as site:  # it never sends close_notify
        assert (await web.get(site.set("/", raw=b"HTTP/1.0 200 OK\r\n\r\n" + page))).body == page
        error = await web.error(site.set("/", raw=b"HTTP/1.0 200 OK\r\nContent-Length: 9\r\n\r\nhalf"))
    assert "after 4 of 9 bytes" in error.message


@pytest.mark.parametrize("max_unread", [wire.MAX_UNREAD, 1000])
async def test_a_slow_reader_never_takes_a_part_for_the_whole(
    make_web, authority, bundle, monkeypatch, max_unread
):
    monkeypatch.setattr(wire, "MAX_UNREAD", max_unread)
    transport = make_web(ca_bundle=bundle).client._transport
    with Site(tls=authority) as site:
        url = site.set("/", raw=b"HTTP/1.0 200 OK\r\n\r\n" + bytes(300_000))
        response = await transport.handle_async_request(httpx.Request("GET", url))
        await until(lambda: not site.connections)
        try:
            assert len(await response.aread()) == 300_000
        except PollError as error:
            assert max_unread == 1000 and "broke off" in error.message
        await response.aclose()


def test_a_server_without_secure_renegotiation_is_not_turned_away():
    # OpenSSL cannot play such a server, so this is its first message: TLS 1.2 with no extensions.
    hello = b"\x03\x03" + bytes(range(32)) + b"\x00" + b"\xc0\x2f" + b"\x00"
    incoming = ssl.MemoryBIO()
    client = tls_context(None).wrap_bio(incoming, ssl.MemoryBIO(), server_hostname="a.test")
    for data in b"", b"\x16\x03\x03\x00\x2a" + b"\x02\x00\x00\x26" + hello:
        incoming.write(data)
        with pytest.raises(ssl.SSLWantReadError):  # it waits for the certificate
            client.do_handshake()
