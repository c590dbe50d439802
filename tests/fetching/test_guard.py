"""Addresses other than this file's own loopback servers are only classified, with no socket opened."""

from ipaddress import IPv4Address, IPv6Address

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gpoks.errors import Kind, PollError
from gpoks.fetching.guard import Guard, is_public
from gpoks.fetching.urls import target_of
from tests.support.site import Site


@pytest.mark.parametrize(
    "addresses",
    [
        "0.0.0.0 10.1.2.3 100.64.0.1 127.0.0.1 169.254.169.254 172.31.255.255 192.168.0.1 168.63.129.16",
        "192.0.0.8 192.0.2.1 198.19.0.1 224.0.0.1 240.0.0.1 255.255.255.255",
        ":: ::1 fe80::1 fe80::1%eth0 fec0::1 fd00::1 ff0e::1 2001:db8::1 100::1",
        "::ffff:10.0.0.1 ::ffff:100.64.0.1 ::127.0.0.1 64:ff9b::a00:1 64:ff9b:1::1 2002:7f00:1:: 2001::1",
    ],
    ids=["private", "special", "IPv6", "IPv4 inside IPv6"],
)
def test_addresses_that_are_not_public_are_refused_naming_the_setting(addresses):
    for address in addresses.split():
        with pytest.raises(PollError, match="GPOKS_ALLOW_PRIVATE") as caught:
            Guard().check_address(address)
        assert caught.value.kind is Kind.ADDRESS


def test_public_addresses_are_allowed():
    public = "1.1.1.1 172.32.0.1 100.128.0.1 223.255.255.255 2606:4700::1 ::ffff:1.1.1.1 64:ff9b::101:101"
    assert all(map(Guard().allows, public.split()))


@settings(derandomize=True, deadline=None, database=None)
@given(st.ip_addresses(v=4))
def test_wrapping_an_ipv4_address_never_changes_the_verdict(address: IPv4Address):
    for prefix in "::ffff:", "64:ff9b::":
        assert is_public(IPv6Address(f"{prefix}{address}")) == is_public(address)
    assert address.is_global or not is_public(address)


def test_only_the_named_networks_are_opened():
    guard = Guard(["10.1.0.0/16"])
    verdicts = map(guard.allows, ["10.1.2.3", "::ffff:10.1.2.3", "10.2.0.1", "127.0.0.1", "::1"])
    assert list(verdicts) == [True, True, False, False, False]


@pytest.mark.parametrize(
    "host",
    ["2130706433", "0177.0.0.1", "0x7f.1", "127.1.", "[::ffff:7f00:1]", "LOCALHOST.", "a.localhost", "①②⑦.1"],
)
def test_loopback_is_known_in_any_spelling(host):
    with pytest.raises(PollError, match="GPOKS_ALLOW_PRIVATE"):
        Guard().check_url(f"http://{host}/")
    Guard(["127.0.0.0/8"]).check_url(f"http://{host}/")


async def test_a_host_for_another_client_is_refused_if_any_of_its_addresses_is(names):
    names.update({"both.test": ["127.0.0.1", "127.0.0.2"], "one.test": ["127.0.0.1"]})
    guard = Guard(["127.0.0.1"])
    await guard.check_host("one.test")
    for host, kind in ("both.test", Kind.ADDRESS), ("::1", Kind.ADDRESS), ("none.test", Kind.DNS):
        with pytest.raises(PollError) as caught:
            await guard.check_host(host)
        assert caught.value.kind is kind


@pytest.mark.parametrize("host", ["127.0.0.1", "2130706433", "localhost", "inside.test"])
async def test_a_private_server_hears_from_no_poll_robots_request_or_webhook(make_web, site, names, host):
    names["inside.test"] = ["127.0.0.1"]
    web, url = make_web(allow_private=""), f"http://{host}:{site.port}/"
    for obey_robots in True, False:
        error = await web.error(url, obey_robots=obey_robots)
        assert error.kind is Kind.ADDRESS and "GPOKS_ALLOW_PRIVATE" in error.message
    with pytest.raises(PollError, match="GPOKS_ALLOW_PRIVATE"):
        await web.client.post(url, b"{}", {})
    assert not site.log and not site.connections


@pytest.mark.parametrize("path", ["/page", "/robots.txt"])
async def test_a_redirect_cannot_lead_past_the_guard(make_web, site, other, names, path):
    names["inside.test"] = ["127.0.0.2"]
    for location in other.url(), f"http://inside.test:{other.port}/":
        site.redirect(path, location)
        error = await make_web(allow_private="127.0.0.1").error(site.url("/page"), obey_robots=True)
        assert error.kind is Kind.ADDRESS
    assert not other.log


async def test_only_the_allowed_addresses_of_a_name_are_tried(make_web, other, names):
    names["both.test"] = ["127.0.0.2", "127.0.0.1"]
    with Site(port=other.port) as allowed:
        allowed.set("/", "allowed")
        answer = await make_web(allow_private="127.0.0.1").get(f"http://both.test:{other.port}/")
    assert answer.body == b"allowed" and not other.log


async def test_the_socket_itself_is_guarded_if_the_earlier_checks_miss(make_web, site, monkeypatch):
    web = make_web(allow_private="")
    monkeypatch.setattr(web.client, "check", lambda target: None)
    with pytest.raises(PollError, match="GPOKS_ALLOW_PRIVATE"):
        await web.client.send("GET", target_of(site.url()), {})
    assert not site.log
