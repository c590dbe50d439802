import asyncio
import threading

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gpoks.clock import Clock
from gpoks.errors import Kind
from gpoks.fetching import robots
from gpoks.fetching.robots import RobotsCache, Rules
from gpoks.fetching.urls import target_of
from tests.support.fetching import SkippingClock, until

FORBID = "User-agent: *\nDisallow: /private\n"


@pytest.mark.parametrize(
    ("text", "allowed", "forbidden"),
    [
        ("User-agent: *\nDisallow: /\nUser-agent: GPOKS/2\nDisallow: /b", "/a", "/b"),
        ("User-agent: gp\nUser-agent: gpoks-x\nDisallow: /a\nUser-agent: *\nDisallow: /b", "/a", "/b"),
        ("User-agent: gpoks\nDisallow: /x\n\nUser-agent: gpoks\n\nUser-agent: z\nDisallow: /b", "/a", "/b"),
        ("Disallow: /a\nUser-agent: * # all\nSitemap: /s\nUser-agent: z\nDisallow: /b # no", "/a", "/b"),
        ("User-agent: *\nDisallow:\nDisallow: /b\nUser-agent: z\nDisallow: /", "/a", "/b"),
        ("User-agent: *\nDisallow: /a\nAllow: /a/b", "/a/b/c", "/a/c"),
        ("User-agent: *\nDisallow: /\nDisallow: /a\nAllow: /a", "/a", "/b"),
        ("User-agent: *\nDisallow: /*.pdf$\nDisallow: /*?id=", "/a.pdf?x", "/a?id=1"),
        ("User-agent: *\nDisallow: /ツ", "/a", "/%E3%83%84"),
        ("User-agent: *\nDisallow: /", "/robots.txt", "/"),
    ],
)
def test_rules_are_matched_as_the_standard_says_however_the_file_was_saved(text, allowed, forbidden):
    for encoding, line_end in ("utf-8", "\n"), ("utf-8-sig", "\r\n"), ("utf-16", "\r"):
        rules = Rules(text.replace("\n", line_end).encode(encoding), "gpoks")
        assert rules.allows("http://a.test" + allowed) and not rules.allows("http://a.test" + forbidden)


def test_an_empty_group_for_us_outranks_the_one_for_everyone():
    assert Rules(b"User-agent: *\nDisallow: /\nUser-agent: gpoks\n", "gpoks").allows("http://a.test/")


@pytest.mark.parametrize(
    ("value", "seconds"), [("2.5", 2.5), ("soon", 0), ("-1", 0), ("nan", 0), ("1e30", robots.MAX_CRAWL_DELAY)]
)
def test_crawl_delay_is_a_bounded_number(value, seconds):
    assert Rules(f"User-agent: *\nCrawl-delay: {value}".encode(), "gpoks").crawl_delay == seconds


def test_the_groups_of_other_agents_take_no_memory():
    text = "".join(f"User-agent: bot{n}\n" for n in range(5000)) + "Disallow: /x\n" * 5000
    assert Rules(text.encode(), "gpoks").size == 0


async def test_a_forbidden_page_is_not_requested_unless_overridden(web, site):
    site.set("/robots.txt", FORBID)
    error = await web.error(site.set("/private", "page"), obey_robots=True)
    assert error.kind is Kind.ROBOTS and "ignore_robots" in error.message and not site.requests()
    assert (await web.get(site.url("/private"), obey_robots=False)).body == b"page"


async def test_the_file_is_read_once_a_day_and_without_the_resources_headers(make_web, site):
    clock = SkippingClock()
    web, url = make_web(clock=clock), f"http://me:secret@{site.host}/"
    await asyncio.gather(*(web.get(url, obey_robots=True, headers={"X-Key": "k"}) for _ in range(10)))
    site.set("/robots.txt", "User-agent: *\nDisallow: /")
    clock.skipped = 23 * 3600
    await web.get(url, obey_robots=True)
    [request] = site.requests("/robots.txt")
    assert "X-Key" not in request.headers and "Authorization" not in request.headers
    clock.skipped = 24 * 3600
    assert (await web.error(url, obey_robots=True)).kind is Kind.ROBOTS


async def test_cancelling_the_job_that_reads_the_file_harms_no_other(web, site):
    release = threading.Event()
    site.set("/robots.txt", FORBID, hold=release)
    first, second = (asyncio.create_task(web.get(site.set("/"), obey_robots=True)) for _ in range(2))
    await until(lambda: site.log)
    first.cancel()
    release.set()
    assert (await second).status == 200


@pytest.mark.parametrize("status", [401, 403, 404, 302])
async def test_a_missing_or_looping_file_allows_everything(web, site, status):
    site.set("/robots.txt", FORBID, status, headers={"Location": "/robots.txt"})
    assert (await web.get(site.set("/private"), obey_robots=True)).status == 200


async def test_a_server_error_forbids_for_a_while_but_a_waiting_user_tries_again(make_web, site, monkeypatch):
    monkeypatch.setattr(robots, "KEEP_SERVER_ERROR", 1000)
    clock, url = SkippingClock(), site.set("/")
    web = make_web(clock=clock)
    site.set("/robots.txt", status=500)
    for manual, reads in (False, 1), (False, 1), (True, 2):
        error = await web.error(url, obey_robots=True, manual=manual)
        assert error.kind is Kind.ROBOTS and "500" in error.message
        assert len(site.log) == reads
    site.set("/robots.txt")
    clock.skipped = 1000
    assert (await web.get(url, obey_robots=True)).status == 200


async def test_an_older_copy_outlives_a_server_error(make_web, site):
    clock = SkippingClock()
    web = make_web(clock=clock)
    site.set("/robots.txt", FORBID)
    await web.get(site.set("/"), obey_robots=True)
    site.set("/robots.txt", status=503)
    clock.skipped = 2 * 86_400
    assert (await web.get(site.url(), obey_robots=True)).status == 200
    assert "forbids this URL" in (await web.error(site.url("/private"), obey_robots=True)).message
    assert len(site.requests("/robots.txt")) == 2


async def test_a_host_that_is_down_is_reported_as_down(web, site):
    site.close()
    error = await web.error(site.url(), obey_robots=True)
    assert error.kind is Kind.CONNECTION and "refused" in error.message


async def test_a_redirected_file_applies_to_the_first_host(web, site, other):
    site.redirect("/robots.txt", other.set("/rules", FORBID))
    assert (await web.error(site.url("/private"), obey_robots=True)).kind is Kind.ROBOTS
    assert (await web.get(other.set("/private"), obey_robots=True)).status == 200


async def test_the_target_of_a_redirect_has_its_own_say(web, site, other):
    other.set("/robots.txt", FORBID)
    error = await web.error(site.redirect("/", other.url("/private")), obey_robots=True)
    assert error.kind is Kind.ROBOTS and other.host in error.message and not other.requests()


async def test_a_huge_file_counts_up_to_its_last_whole_line_within_the_cap(web, site):
    cut = "\nDisallow: /"
    site.set("/robots.txt", (FORBID + "#").ljust(robots.MAX_SIZE - len(cut), "#") + cut + "late\n")
    assert (await web.error(site.url("/private"), obey_robots=True)).kind is Kind.ROBOTS
    assert (await web.get(site.set("/late"), obey_robots=True)).status == 200


async def test_a_full_cache_drops_the_least_recently_used_origin():
    cache, reads = RobotsCache(Clock(), most_bytes=1000), []

    async def read():
        reads.append(origin)
        return robots.NO_RULES

    for origin in "abacab":
        await cache.rules(origin, read, retry=False)
    assert "".join(reads) == "abcb"


async def test_a_failing_file_does_not_take_every_turn_of_a_slow_host(make_web, site):
    clock = SkippingClock()
    web = make_web(clock=clock)
    site.set("/robots.txt", "User-agent: *\nCrawl-delay: 3600")
    for clock.skipped in 0, 90_000:
        assert (await web.error(site.set("/"), obey_robots=True)).kind is Kind.THROTTLED
        site.set("/robots.txt", status=500)
    clock.skipped += 4000
    assert (await web.get(site.url(), obey_robots=True)).status == 200


@pytest.mark.parametrize(
    "path", ["/docs/../private", "/docs/%2e%2E/private", "/./private", "/a/.%2e/../private"]
)
async def test_dot_segments_do_not_get_round_a_rule(web, site, path):
    site.set("/robots.txt", FORBID)
    for url in site.url(path), site.redirect("/moved", site.url(path)):
        assert (await web.error(url, obey_robots=True)).kind is Kind.ROBOTS
    assert [request.path for request in site.requests()] == ["/moved"]


async def test_the_path_that_was_allowed_is_the_path_that_is_sent(web, site):
    site.set("/robots.txt", FORBID)
    await web.get(site.url("/private/%2E./news/.?up=/../x"), obey_robots=True)
    assert [request.path for request in site.requests()] == ["/news/?up=/../x"]


@settings(derandomize=True, deadline=None, database=None)
@given(
    st.lists(
        st.sampled_from([b"\nAllow:", b"\nCrawl-delay:", b"\nDisallow: ", b"/", b"*", b"$", b"%"])
        | st.binary()
    ),
    st.text("/*$%2e?[]é", max_size=9),
)
def test_any_file_gives_a_verdict_and_a_bounded_delay(parts, path):
    rules = Rules(b"User-agent: *\n" + b"".join(parts), "gpoks")
    assert rules.allows(target_of("http://a.test/" + path).url) in (True, False)
    assert 0 <= rules.crawl_delay <= robots.MAX_CRAWL_DELAY
