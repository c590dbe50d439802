from tests.support.listings import Source, sitemap
from tests.support.nats import Nats, WorkerProcess
from tests.support.server import running
from tests.support.waiting import wait_until


def test_a_source_is_read_by_a_worker(sqlite_url, site):
    with (
        Nats() as nats,
        WorkerProcess(nats.url, user_agent="gpoks/worker") as worker,
        running(sqlite_url, nats_url=nats.url) as api,
    ):
        wait_until(lambda: worker.is_connected() and api.ready(), 120)
        assert Source(api, site, add=True).show(sitemap([site.url("/a")]))["added"] == 1
        assert site.requests("/sitemap.xml")[0].headers["User-Agent"] == "gpoks/worker"
