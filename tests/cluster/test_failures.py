"""Two replicas and three workers, as processes, on real PostgreSQL and NATS.

Every page shows how often it has been fetched, so a change that is lost or doubled leaves a mark.
The scenarios share one cluster, and each leaves it whole.
"""

import bisect
import itertools
import re
import signal
import threading
import time
from contextlib import ExitStack

import psycopg
import pytest

from tests.support.nats import Nats, WorkerProcess
from tests.support.server import Server
from tests.support.site import Reply, Site
from tests.support.waiting import wait_until

BUDGET, GAP = 8, 0.5
GRANTED = 'gpoks_cluster_events_total{event="granted"}'
PAGES = [3] + [1] * 9  # by site: the first would get too many polls but for its gap


class Cluster:
    def __init__(self, stack, database_url):
        self.database_url = database_url
        self.nats = stack.enter_context(Nats())
        self.sites = [stack.enter_context(Site()) for _ in PAGES]
        self.workers = [
            stack.enter_context(WorkerProcess(self.nats.url, user_agent=f"gpoks/{n}")) for n in range(3)
        ]
        settings = {"budget": f"{BUDGET}/s", "host_delay": GAP, "min_interval": 0.1, "keep_changes": 10_000}
        self.replicas = [Server(database_url, nats_url=self.nats.url, **settings) for _ in range(2)]
        for replica in self.replicas:
            replica.start(wait=False)
            stack.push(replica)
        self.wait_until_whole()
        self.pages = {
            self.standby.api.add(site.handle(f"/{n}", _counter(site))): (site, f"/{n}")
            for site, count in zip(self.sites, PAGES, strict=True)
            for n in range(count)
        }

    def wait_until_whole(self):
        wait_until(lambda: all(worker.is_connected() for worker in self.workers), 120)
        wait_until(lambda: all(replica.api.ready() for replica in self.replicas), 120)
        wait_until(lambda: sum(map(_coordinates, self.replicas)) == 1)

    @property
    def coordinator(self):
        return next(filter(_coordinates, self.replicas))

    @property
    def standby(self):
        return next(itertools.filterfalse(_coordinates, self.replicas))

    def query(self, sql):
        with psycopg.connect(self.database_url) as connection:
            return connection.execute(sql).fetchall()

    def served(self):
        return {key: len(site.requests(path)) for key, (site, path) in self.pages.items()}

    def stored(self):
        """The version that each change led to, by resource."""
        versions = {key: [] for key in self.pages}
        for key, excerpt in self.query("SELECT resource_id, excerpt FROM changes ORDER BY id"):
            if key in versions:
                versions[key].append(int(re.findall(r"\d+", excerpt)[-1]))
        return versions

    def advance(self):
        """Wait until a version of each page that is served from now on has been stored."""
        served = self.served()
        wait_until(lambda: all(v and v[-1] > served[key] for key, v in self.stored().items()), 120, 0.25)
        return served

    def check(self, since, lossless=True):
        self.advance()
        for key, versions in self.stored().items():
            assert versions == sorted(set(versions))
            recent = [version for version in versions if version > since[key] + 1]
            assert not lossless or recent == list(range(since[key] + 2, versions[-1] + 1))
        for site in self.sites:
            _check_gaps(site, GAP)
        times = sorted(request.time for site in self.sites for request in site.requests())
        for window in 1, 10, 30:
            most = max(bisect.bisect(times, time + window) - index for index, time in enumerate(times))
            assert most <= BUDGET * (window + 1)
        for process in self.replicas + self.workers:
            assert "Traceback" not in process.log, process.log

    def begin_slow_poll(self, stack):
        """Returns a resource on a site of its own, its request in progress, and the event that ends it."""
        site, release = stack.enter_context(Site()), threading.Event()
        key = self.standby.api.add(site.set("/", "old"), paused=True)
        stack.callback(lambda: self.standby.api.ok("DELETE", f"/v1/resources/{key}"))
        assert self.standby.api.poll(key) == "baseline"
        site.set("/", "new", hold=release)
        with psycopg.connect(self.database_url) as connection:  # The route would wait for the result.
            connection.execute(
                "INSERT INTO poll_requests (resource_id, requested_at) VALUES (%s, %s)", (key, time.time())
            )
        site.wait_for("/", 2)
        return key, site, release

    def worker_of(self, request):
        return self.workers[int(request.headers["User-Agent"][-1])]

    def changes(self, key):
        return len(self.query(f"SELECT id FROM changes WHERE resource_id = {key}"))


def _counter(site):
    return lambda request: Reply(f"version {len(site.requests(request.path))}", content_type="text/plain")


def _coordinates(replica):
    return replica.api.ok("GET", "/v1/status")["coordinator"]


def _check_gaps(site, gap):
    assert min(later.time - earlier.time for earlier, later in itertools.pairwise(site.log)) >= 0.98 * gap


@pytest.fixture(scope="module")
def cluster(postgres):
    with ExitStack() as stack:
        cluster = Cluster(stack, postgres.new_database())
        cluster.advance()
        yield cluster


@pytest.fixture
def stack():
    with ExitStack() as stack:
        yield stack


def test_all_workers_share_the_polls_and_either_replica_polls_on_demand(cluster, site):
    since = cluster.served()
    key = cluster.standby.api.add(site.set("/", "one"), paused=True)
    assert cluster.standby.api.poll(key) == "baseline"
    site.set("/", "two")
    assert cluster.coordinator.api.poll(key) == "changed"
    assert cluster.standby.api.poll(key) == "unchanged"
    assert cluster.standby.api.content(key) == "two"
    _check_gaps(site, GAP)
    cluster.check(since)
    assert {cluster.worker_of(request) for request in cluster.sites[0].log} == set(cluster.workers)


def test_a_crawl_delay_and_a_retry_after_bind_every_worker(cluster, site):
    api = cluster.standby.api
    site.set("/robots.txt", "User-agent: *\nCrawl-delay: 0.9")
    site.default = lambda request: Reply("text")
    keys = [api.add(site.url(f"/{n}")) for n in range(4)]
    site.wait_for(count=3)
    site.default = lambda request: Reply("busy", 429, {"Retry-After": "3600"})
    wait_until(lambda: any(api.resource(key)["error"] for key in keys))
    count = len(site.log)
    for key in keys:
        assert "Retry-After" in api.ok("POST", f"/v1/resources/{key}/poll")["error"]
        api.ok("DELETE", f"/v1/resources/{key}")
    assert len(site.log) == count
    _check_gaps(site, 0.9)


def test_the_job_of_a_killed_worker_goes_to_another(cluster, stack):
    since = cluster.served()
    key, site, release = cluster.begin_slow_poll(stack)
    victim = cluster.worker_of(site.log[-1])
    victim.stop(signal.SIGKILL)
    release.set()
    wait_until(lambda: cluster.changes(key))
    assert cluster.worker_of(site.log[-1]) is not victim
    victim.start()
    cluster.check(since, lossless=False)  # What the victim had fetched went with it.
    assert cluster.changes(key) == 1
    cluster.wait_until_whole()


@pytest.mark.parametrize("how", [signal.SIGKILL, signal.SIGSTOP], ids=["killed", "frozen"])
def test_the_standby_takes_over_and_stores_what_the_coordinator_began(cluster, stack, how):
    since, old, new = cluster.served(), cluster.coordinator, cluster.standby
    key, site, release = cluster.begin_slow_poll(stack)
    site.set("/", "old")  # Only the outcome of the poll in progress can tell that it was ever new.
    granted = new.api.metric(GRANTED)
    old.process.send_signal(how)
    stopped_at = time.monotonic()
    try:
        wait_until(lambda: new.api.metric(GRANTED) > granted)
        assert time.monotonic() - stopped_at < 15
        wait_until(lambda: new.api.metric(GRANTED) > granted + BUDGET)
        assert len(site.requests("/")) == 2
        release.set()
        wait_until(lambda: cluster.changes(key) == 2)
    finally:
        if how == signal.SIGSTOP:
            old.process.send_signal(signal.SIGCONT)
        else:
            old.process.wait()
            old.start(wait=False)
    cluster.check(since)
    cluster.wait_until_whole()
    assert cluster.coordinator is new
    assert cluster.changes(key) == 2


@pytest.mark.parametrize("wipe", [False, True], ids=["with its store", "empty"])
def test_polling_resumes_when_nats_comes_back(cluster, stack, wipe):
    since = cluster.served()
    key, site, release = cluster.begin_slow_poll(stack)
    cluster.nats.stop(wipe=wipe)
    try:
        release.set()
        for replica in cluster.replicas:
            wait_until(lambda api=replica.api: "NATS" in api.get("/readyz").text and not api.ready())
            assert replica.api.resource(key)
    finally:
        cluster.nats.start()
    cluster.check(since, lossless=not wipe)
    wait_until(lambda: cluster.changes(key))
    assert cluster.changes(key) == 1
    _check_gaps(site, GAP)
    cluster.wait_until_whole()


def test_a_worker_hands_in_its_job_before_it_stops_and_needs_no_database(cluster, stack):
    key, site, release = cluster.begin_slow_poll(stack)
    worker = cluster.worker_of(site.log[-1])
    worker.process.terminate()
    wait_until(lambda: "stopping" in worker.log)
    release.set()
    assert worker.process.wait(60) == 0
    wait_until(lambda: cluster.changes(key))
    assert len(site.requests("/")) == 2
    assert [path.name for path in worker.folder.iterdir()] == ["log"]
    worker.start()
    cluster.wait_until_whole()
