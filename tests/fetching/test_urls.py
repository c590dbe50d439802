import contextlib
import subprocess
import sys

import httpx
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from yarl import URL

from gpoks.fetching.urls import check_url, host_of, same_origin, split_credentials, target_of


@pytest.mark.parametrize(
    ("typed", "stored", "sent"),
    [
        (" HTTP://Example.COM/A?B#C\n", "http://example.com/A?B#C", "http://example.com/A?B"),
        ("https://example.com:443", "https://example.com:443", "https://example.com/"),
        ("https://example.com?q=a%2Fb", "https://example.com?q=a%2Fb", "https://example.com/?q=a%2Fb"),
        ("http://BÜCHER.de/ä b", "http://bücher.de/ä b", "http://xn--bcher-kva.de/%C3%A4%20b"),
        ("http://Me:P@ss@Host:81/", "http://Me:P@ss@host:81/", "http://host:81/"),
        ("http://[0:0::1]:8080/", "http://[0:0::1]:8080/", "http://[::1]:8080/"),
        ("http://my_host/@me", "http://my_host/@me", "http://my_host/@me"),
        ("www.Example.com/News", "https://www.example.com/News", "https://www.example.com/News"),
        ("example.com:8443?q", "https://example.com:8443?q", "https://example.com:8443/?q"),
        ("//bücher.de", "https://bücher.de", "https://xn--bcher-kva.de/"),
        ("http://0x7f.1/", "http://0x7f.1/", "http://127.0.0.1/"),
    ],
)
def test_a_url_is_stored_as_typed_and_sent_in_ascii(typed, stored, sent):
    assert check_url(typed) == stored
    assert target_of(stored).url == sent


@pytest.mark.parametrize(
    ("url", "cause"),
    [
        ("", "absolute"),
        ("example/secret", "absolute"),
        ("secret@example.com", "absolute"),
        ("10.0.0.1/secret", "absolute"),
        ("me:secret@example.com", "absolute"),
        ("ftp://me:secret@example.com", "only http"),
        ("file:///secret", "only http"),
        ("http:///secret", "no host"),
        ("http://me:secret@exa mple.com", "host"),
        ("http://a..b/", "host"),
        ("http://1.2.3.256/", "host"),
        ("http://[::1%25eth0]/", "host"),
        ("http://good.test\\@bad.test/", "host"),
        ("http://" + "a" * 64 + ".test", "host"),
        ("http://me:secret/word@example.com", "port"),
        ("http://example.com:0", "port"),
        ("http://example.com:65536", "port"),
        ("http://example.com/a\r\nHost: secret", "control"),
        ("http://a.test/ http://b.test/", "more than one"),
        ("http://example.com/" + "a" * 4000, "at most 4000"),
    ],
    ids=lambda value: value[:30],
)
def test_a_bad_url_is_refused_with_its_cause_and_never_quoted(url, cause):
    with pytest.raises(ValueError, match=cause) as caught:
        check_url(url)
    assert "secret" not in str(caught.value)


def test_credentials_become_a_basic_header():
    assert split_credentials("http://Aladdin:open%20sesame@a.test/x#y") == (
        "http://a.test/x#y",
        {"Authorization": "Basic QWxhZGRpbjpvcGVuIHNlc2FtZQ=="},
    )
    assert split_credentials("http://@a.test/") == ("http://a.test/", {})
    assert split_credentials("http://a.test/@me") == ("http://a.test/@me", {})


def test_every_spelling_of_a_host_has_one_politeness_key():
    spellings = ["http://bücher.de/a", "https://u:p@XN--BCHER-KVA.de:443", "http://bücher.de.:80"]
    assert {host_of(url) for url in spellings} == {"xn--bcher-kva.de"}
    assert host_of("https://a.test.:80/") == "a.test:80"
    assert host_of("http://[::1]:81") == "[::1]:81"


@pytest.mark.parametrize(
    ("first", "second", "same"),
    [
        ("https://me:old@a.test/x", "HTTPS://me:new@A.test:443/y?z", True),
        ("http://bücher.de", "http://XN--BCHER-KVA.de:80/", True),
        ("http://[0:0::1]:81", "http://[::1]:81", True),
        ("http://a.test:443", "https://a.test", False),
        ("https://a.test", "https://a.test:444", False),
        ("https://a.test", "https://a.test@b.test", False),
        ("a.test", "a.test", False),
    ],
)
def test_an_origin_is_a_scheme_a_host_and_a_port_in_any_spelling(first, second, same):
    assert same_origin(first, second) is same_origin(second, first) is same


@settings(derandomize=True, deadline=None, database=None, max_examples=200)
@given(
    st.sampled_from(["", "a", "a.test/", "[::1]", "u:p@a"]),
    st.text("aZ10x.:/@\\#?[]% -_éΣß。｡", max_size=12) | st.text(max_size=6),
)
def test_whatever_is_accepted_has_the_same_host_for_every_library(start, rest):
    url = None
    with contextlib.suppress(ValueError):
        url = check_url("http://" + start + rest)
    if url:
        target = target_of(url)
        assert check_url(url) == url
        assert target == target_of(("http://" + start + rest).strip())
        sent = URL(str(httpx.URL(target.url)), encoded=True)
        assert (sent.raw_host, sent.port) == (target.host, target.port)


def test_checking_a_url_loads_no_http_client():
    code = "import sys, gpoks.fetching.guard; sys.exit('aiohttp' in sys.modules or 'httpx' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


@pytest.mark.parametrize(
    ("typed", "sent"),
    [
        ("/docs/../news", "/news"),
        ("/a/b/%2E%2e", "/a/"),
        ("/../../a/./b/.", "/a/b/"),
        ("/a//../b", "/a/b"),
        ("/.../..a/%2e.b/..%2f?c=/../", "/.../..a/%2e.b/..%2f?c=/../"),
    ],
)
def test_dot_segments_are_resolved_as_in_browsers(typed, sent):
    assert target_of("http://a.test" + typed).path == sent


@settings(derandomize=True, deadline=None, database=None, max_examples=200)
@given(st.lists(st.sampled_from(["/", ".", "..", "%2e", "%2E", "%", *'a?#\\;[|^`{ é"']), max_size=9))
def test_httpx_sends_the_very_path_that_robots_txt_is_asked_about(parts):
    target = target_of("http://a.test/" + "".join(parts))
    assert httpx.URL(target.url).raw_path.decode() == target.path
