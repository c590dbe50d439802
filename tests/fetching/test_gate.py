"""Times are checked only against lower bounds, which a slow machine cannot break."""

import asyncio
import math
import ssl
import threading
import time

import pytest

from gpoks.errors import Kind
from gpoks.fetching.failures import MAX_RETRY_AFTER, retry_after
from gpoks.fetching.gate import Admission, HostGate, NotNow
from tests.support.fetching import SkippingClock, until
from tests.support.site import Site


@pytest.mark.parametrize(("host_delay", "crawl_delay"), [(0.08, 0.01), (0.01, 0.08)])
async def test_robots_redirects_and_polls_all_keep_the_longer_gap(make_web, site, host_delay, crawl_delay):
    site.set("/robots.txt", f"User-agent: *\nCrawl-delay: {crawl_delay}")
    web, url, start = make_web(host_delay=host_delay), site.redirect("/a", "/b"), time.monotonic()
    await asyncio.gather(*(web.get(url, obey_robots=True) for _ in range(3)))
    assert len(site.log) == 7 and web.last.crawl_delay == crawl_delay
    assert all(request.time >= start + 0.08 * n for n, request in enumerate(site.log))


async def test_slow_handshakes_do_not_bring_requests_together(make_web, authority, bundle):
    both, released = threading.Barrier(2), []

    def stall(*_):
        both.wait(60)
        released.append(time.monotonic())

    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    authority.issue_cert("127.0.0.1").configure_cert(context)
    context.sni_callback = stall
    web = make_web(host_delay=0.2, ca_bundle=bundle)
    with Site(tls=context) as site:
        await asyncio.gather(web.get(site.url()), web.get(site.url()))
    assert site.log[1].time >= min(released) + 0.2


async def test_waiting_at_the_gate_does_not_count_against_the_deadline(make_web, site):
    web = make_web(host_delay=1.6, timeout=1.5)
    assert (await web.get(site.redirect("/a", site.set("/b")))).status == 200


async def test_a_busy_host_has_a_cap_and_delays_no_other(make_web, site, other):
    web, release = make_web(host_connections=3), threading.Event()
    busy = [asyncio.create_task(web.get(site.set("/", hold=release))) for _ in range(9)]
    await until(lambda: len(site.log) >= 3)
    assert (await web.get(other.set("/"))).status == 200
    busy.pop(4).cancel()
    busy.pop(0).cancel()
    assert site.most_open == 3
    release.set()
    assert [answer.status for answer in await asyncio.gather(*busy)] == [200] * 7


@pytest.mark.parametrize(
    ("headers", "seconds"),
    [
        ({"retry-after": "120"}, 120),
        ({"retry-after": "Thu, 01 Jan 1970 00:02:00 GMT"}, 110),
        ({"retry-after": "Thursday, 01-Jan-70 00:02:00 GMT"}, 110),
        ({"retry-after": "Thu Jan  1 00:02:00 1970"}, 110),
        ({"retry-after": "Tue, 01 Jan 2030 00:02:00 GMT", "date": "Tue, 01 Jan 2030 00:00:00 GMT"}, 120),
        ({"retry-after": "Thu, 01 Jan 1970 00:00:01 GMT"}, 0),
        ({"retry-after": "9" * 400}, MAX_RETRY_AFTER),
        ({"retry-after": "Thu, 01 Jan 99999 00:00:00 GMT"}, None),
        *(({"retry-after": text}, None) for text in ("", "soon", "-5", "nan", "²")),
    ],
)
def test_retry_after_is_read_in_both_forms(headers, seconds):
    assert retry_after(headers, now=10) == seconds


@pytest.mark.parametrize(("status", "path"), [(429, "/"), (503, "/"), (429, "/robots.txt")])
async def test_retry_after_pauses_the_whole_host_until_it_has_passed(make_web, site, other, status, path):
    clock = SkippingClock()
    web = make_web(clock=clock)
    site.set(path, status=status, headers={"Retry-After": "600"})
    error = await web.error(site.url(), obey_robots=True)
    assert (error.kind, error.retry_after) == (Kind.THROTTLED, 600)
    clock.skipped = 100
    late = await web.error(site.set("/next"))
    assert late.kind is Kind.THROTTLED and 400 < late.retry_after <= 500
    assert not isinstance(late, NotNow) and not site.requests("/next")
    assert (await web.get(other.set("/"))).status == 200
    clock.skipped = 600
    assert (await web.get(site.url("/next"))).status == 200


async def test_a_429_with_no_time_turns_away_only_those_already_waiting(make_web, site):
    web, url = make_web(host_connections=1), site.set("/", status=429)
    errors = await asyncio.gather(*(web.error(url) for _ in range(3)))
    assert [isinstance(error, NotNow) for error in errors] == [False, True, True]
    assert (await web.get(site.set("/next"))).status == 200 and len(site.log) == 2


async def test_a_503_with_no_time_is_an_ordinary_answer(web, site):
    assert (await web.get(site.set("/", status=503))).status == 503


async def test_hosts_are_forgotten_unless_they_are_paused_or_in_use():
    clock = SkippingClock()
    gate = HostGate(1, 6, clock)

    def turn(key):
        return Admission(gate, key, 0, patient=False, since=math.inf)

    async with turn("paused") as paused:
        paused.pause(10**6)
    async with turn("open"):
        held = gate.host("open")
        for n in range(5000):
            clock.skipped += 1
            async with turn(str(n)):
                assert len(gate) <= 1024
        assert gate.host("open") is held
    assert gate.host("paused").paused_until > clock.monotonic()
