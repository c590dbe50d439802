import asyncio
import time
from dataclasses import replace

import httpx
import pytest
from gpoks.polling.messages import Job
from gpoks.polling.worker import Worker

from gpoks.compression import unpack
from gpoks.content.filters import Filters
from gpoks.errors import Kind
from tests.support.fetching import loopback_settings
from tests.support.site import Site


@pytest.fixture
def site():
    with Site() as site:
        yield site


@pytest.fixture
async def make():
    made = []

    def make(transport=None, **values):
        made.append(Worker(loopback_settings(parse_timeout=60, **values), transport))
        return made[-1]

    yield make
    for worker in made:
        await worker.aclose()


@pytest.fixture
def worker(make):
    return make()


def job(url, after=None, **fields):
    """A job as the coordinator would make it, after the given outcome."""
    names = ("etag", "last_modified", "body_hash", "fingerprint") if after else ()
    return replace(Job(7, 3, url, Filters(), **{name: getattr(after, name) for name in names}), **fields)


async def test_each_kind_of_answer_has_its_own_shape(worker, site):
    url, start = site.set("/", "<p>one</p>", etag=True), time.time()
    first = await worker.run(job(url + "#part"))
    assert (first.resource_id, first.turn, first.status, first.error) == (7, 3, 200, None)
    assert (unpack(first.text).strip(), unpack(first.body)) == (b"one", b"<p>one</p>")
    assert (first.final_url, first.content_type) == (url, "text/html; charset=utf-8")
    assert start <= first.fetched_at <= time.time() and first.crawl_delay == 0 and not first.conditional

    cached = await worker.run(job(url, first))
    assert (cached.status, cached.conditional, cached.body_hash, cached.error) == (304, True, None, None)

    same = await worker.run(job(url, first, etag=None))
    assert (same.body_hash, same.etag, same.fingerprint, same.body) == (
        first.body_hash,
        first.etag,
        None,
        None,
    )

    site.set("/", "<p class=new>one</p>")
    markup = await worker.run(job(url, first))
    assert (markup.fingerprint, markup.text, markup.etag) == (first.fingerprint, None, None)
    assert markup.body_hash != first.body_hash and unpack(markup.body) == b"<p class=new>one</p>"

    site.set("/", "<p>one</p>", content_type="text/plain")
    retyped = await worker.run(job(url, first))
    assert retyped.body_hash != first.body_hash and retyped.fingerprint is not None


async def test_validators_go_back_byte_for_byte(worker, site):
    for etag in 'W/"weak"', "unquoted", '"caf\xc3\xa9"', '"caf\xe9\xff"':
        url = site.set("/", "page", etag=etag, headers={"Last-Modified": "sunday,  6-Nov-94"})
        second = await worker.run(job(url, await worker.run(job(url)), headers={"X-Name": "é"}))
        headers = site.log[-1].headers
        assert (second.status, headers["If-None-Match"]) == (304, etag)
        assert (headers["If-Modified-Since"], headers["X-Name"]) == ("sunday,  6-Nov-94", "\xc3\xa9")


async def test_validators_go_only_to_the_url_that_issued_them(worker, site):
    with Site() as other:
        url = site.redirect("/latest", other.set("/v1", "one", etag='"same"'))
        first = await worker.run(job(url))
        assert first.final_url == other.url("/v1")
        assert (await worker.run(job(url, first))).status == 304
        site.redirect("/latest", other.set("/v2", "two", etag='"same"'))
        assert unpack((await worker.run(job(url, first))).text).strip() == b"two"
    assert not any("If-None-Match" in request.headers for request in site.log)


@pytest.mark.parametrize(
    ("reply", "kind", "words"),
    [
        ({"status": 304}, Kind.STATUS, "304"),
        ({"status": 206, "body": "part"}, Kind.STATUS, "206"),
        ({"status": 404, "body": "gone"}, Kind.STATUS, "404 Not Found"),
        ({"status": 599}, Kind.STATUS, "599"),
        ({"status": 429}, Kind.THROTTLED, "429"),
        ({"body": "x" * 1001}, Kind.LIMIT, "GPOKS_MAX_BODY"),
        ({"body": b"\x1f\x8b\x08damaged", "headers": {"Content-Encoding": "gzip"}}, Kind.CONTENT, "gzip"),
        ({"body": ""}, Kind.EMPTY, "empty"),
    ],
)
async def test_a_failure_names_its_cause_and_carries_nothing_to_remember(make, site, reply, kind, words):
    url = site.set("/", etag=True, **reply)
    outcome = await make(max_body=1000).run(job(url + "?key=secret"))
    assert outcome.error.kind is kind and words in outcome.error.message
    assert "secret" not in outcome.error.message
    assert (outcome.etag, outcome.body_hash, outcome.fingerprint, outcome.expired) == (
        None,
        None,
        None,
        False,
    )


async def test_retry_after_gives_waiting_jobs_back_and_tells_a_waiting_user(make, site):
    worker, url = make(host_connections=1), site.set("/", status=429, headers={"Retry-After": "600"})
    jobs = [job(url, obey_robots=False, manual=manual) for manual in (False, False, True)]
    first, waiting, manual = await asyncio.gather(*map(worker.run, jobs))
    assert (first.status, first.error.retry_after, first.crawl_delay) == (429, 600, None)
    assert waiting.expired and waiting.error is None
    assert manual.error.kind is Kind.THROTTLED and 400 < manual.error.retry_after <= 600
    assert len(site.log) == 1


async def test_a_long_crawl_delay_is_reported_and_not_sat_out(worker, site):
    site.set("/robots.txt", "User-agent: gpoks\nCrawl-delay: 3600")
    outcome = await worker.run(job(site.url()))
    assert outcome.expired and outcome.crawl_delay == 3600
    assert "Crawl-delay" in (await worker.run(job(site.url(), manual=True))).error.message
    assert not site.requests()


async def test_any_httpx_transport_can_stand_for_the_web(make, caplog):
    def answer(request):
        if request.url.path == "/down":
            raise httpx.ConnectError("down")
        if request.url.path == "/bug":
            raise KeyError("bug")
        return httpx.Response(404 if request.url.path == "/robots.txt" else 200, text=request.url.host)

    worker = make(httpx.MockTransport(answer))
    page, down, bug = [await worker.run(job(f"https://a.test/{path}")) for path in ("", "down", "bug")]
    assert unpack(page.text).strip() == b"a.test"
    assert (down.error.kind, bug.error.kind) == (Kind.CONNECTION, Kind.INTERNAL)
    assert "KeyError" in caplog.text
    assert (await worker.run(job("gopher://a.test/"))).error.kind is Kind.ADDRESS
