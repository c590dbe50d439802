"""What passes through a real NATS, with the service and a worker on threads of this process."""

import bisect
import random
import signal
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack

import pytest

from gpoks.cluster import wire
from gpoks.cluster.streams import CLAIMS, JOBS, OUTCOMES
from tests.support.nats import Nats, WorkerProcess, working
from tests.support.server import running
from tests.support.site import Reply
from tests.support.waiting import wait_until


def events(api, name):
    return api.metric(f'gpoks_cluster_events_total{{event="{name}"}}')


@pytest.fixture
def nats():
    with Nats(max_payload=65_536) as server:
        yield server


@pytest.fixture
def api(nats, sqlite_url):
    with running(sqlite_url, nats_url=nats.url, budget="20/s", min_interval=0.1, host_connections=200) as api:
        wait_until(api.ready)
        yield api


def test_snapshots_and_jobs_above_the_message_limit(nats, api, site):
    noise = random.Random(0)
    text = "\n".join(noise.randbytes(50).hex() for _ in range(90_000))
    key = api.add(site.set("/", text, content_type="text/plain"), paused=True)
    rules = [f"{n}{'x' * 1000}" for n in range(100)]
    with working(nats.url, parse_timeout=120):
        assert api.poll(key) == "baseline"
        assert api.content(key) == text
        site.set("/", text + "\nmore", content_type="text/plain")
        assert api.poll(key) == "changed"
        api.edit(key, ignore=rules)
        assert "raise max_payload" in api.ok("POST", f"/v1/resources/{key}/poll")["error"]
    bucket = lambda client: client.jetstream().stream_info("OBJ_GPOKS_LARGE")  # noqa: E731
    wait_until(lambda: nats.call(bucket).state.bytes < 10_000)


def test_credentials_are_in_no_stream_with_or_without_workers_and_coordinator(nats, sqlite_url, site):
    def echo(request):
        return Reply(f"{request.path} {request.headers['X-Key']}", hold=release)

    release = threading.Event()
    site.redirect("/from", "/to?key=s3cret-query")
    site.handle("/to", echo)
    with ExitStack() as workers:
        with running(sqlite_url, nats_url=nats.url) as api:
            key = api.add(site.url("/from?key=s3cret-query"), headers={"X-Key": "s3cret-header"})
            workers.enter_context(working(nats.url))
            site.wait_for("/to")
            assert nats.messages(JOBS.stream) == 1
        release.set()
        wait_until(lambda: nats.messages(OUTCOMES.stream) == 1)
    nats.stop()
    assert OUTCOMES.prefix.encode() in nats.stored_bytes()
    assert b"s3cret" not in nats.stored_bytes()
    nats.start()
    with running(sqlite_url, nats_url=nats.url) as api:
        wait_until(lambda: api.get(f"/v1/resources/{key}/content").is_success)
        assert api.content(key) == "/to?key=s3cret-query s3cret-header"
    assert nats.messages(OUTCOMES.stream) == 0


def test_a_repeated_outcome_is_applied_once_and_a_malformed_message_is_dropped(nats, api, site):
    key = api.add(site.set("/", "one"), paused=True)

    async def overhear(client):
        subscription = await client.subscribe(f"{OUTCOMES.prefix}.>")
        await client.flush()
        polled = pool.submit(api.poll, key)
        message = await subscription.next_msg(60)
        assert polled.result() == "changed"
        return message

    async def repeat(client):
        jetstream = client.jetstream()
        assert (await jetstream.publish(message.subject, message.data, headers=message.headers)).duplicate
        await jetstream.publish(message.subject, message.data)
        await jetstream.publish(f"{OUTCOMES.prefix}.1.{key}.3", message.data)
        await jetstream.publish(f"{OUTCOMES.prefix}.nonsense", b"")
        await jetstream.publish(f"{JOBS.prefix}.1.1.1", b"\x09 from a later release")
        await client.publish(CLAIMS, wire.VERSION + b"[[")

    with working(nats.url), ThreadPoolExecutor() as pool:
        assert api.poll(key) == "baseline"
        site.set("/", "two")
        message = nats.call(overhear)
        site.set("/", "three")
        assert api.poll(key) == "changed"
        nats.call(repeat)
        wait_until(lambda: events(api, "malformed") == 3)
        wait_until(lambda: nats.messages(OUTCOMES.stream) == nats.messages(JOBS.stream) == 0)
        assert api.poll(key) == "unchanged"
    assert len(api.all("/v1/changes")) == 2
    assert len(api.all(f"/v1/resources/{key}/polls")) == 4


def test_jobs_expire_while_the_worker_is_frozen_and_none_bursts_out_afterwards(nats, api, site):
    site.default = lambda request: Reply("text")
    api.ok("POST", "/v1/import", content="\n".join(site.url(f"/{n}") for n in range(200)))
    assert "no worker" in wait_until(lambda: api.service.dispatcher.warning)
    assert api.ready()
    assert (api.metric("gpoks_cluster_workers"), api.metric("gpoks_polls_in_flight")) == (0, 0)
    with WorkerProcess(nats.url) as worker:
        site.wait_for(count=30)
        worker.process.send_signal(signal.SIGSTOP)
        wait_until(lambda: events(api, "expired") and not api.metric("gpoks_cluster_workers"))
        assert nats.messages(JOBS.stream) <= 40
        before, woken_at = len(site.log), time.monotonic()
        worker.process.send_signal(signal.SIGCONT)
        site.wait_for(count=before + 60)
    times = [request.time for request in site.requests() if request.time > woken_at]
    assert max(bisect.bisect(times, time + 1) - index for index, time in enumerate(times)) <= 2 * 20
