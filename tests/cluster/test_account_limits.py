import random

import pytest

from tests.support.nats import Nats, working
from tests.support.server import running
from tests.support.waiting import wait_until

MB = 2**20
STREAMS = "GPOKS_JOBS", "GPOKS_OUTCOMES", "OBJ_GPOKS_LARGE"


@pytest.mark.parametrize(
    ("account", "server"),
    [
        ({"max_file": 32 * MB}, {}),
        ({"disk_max_stream_bytes": 4 * MB}, {}),
        ({}, {"max_file_store": 200 * MB}),
    ],
)
def test_an_account_that_requires_sizes_gets_streams_that_fit_it(sqlite_url, site, tmp_path, account, server):
    users = [{"user": "me", "password": "secret"}]
    with Nats(
        accounts={"watch": {"users": users, "jetstream": {"max_bytes_required": True} | account}},
        no_auth_user="me",
        jetstream={"store_dir": str(tmp_path / "nats")} | server,
        max_payload=16_384,  # so that the outcome needs the object store
    ) as nats:
        with running(sqlite_url, nats_url=nats.url) as api, working(nats.url):
            wait_until(api.ready, 20)
            text = random.Random(0).randbytes(40_000).hex(" ", 4)
            key = api.add(site.set("/", text, content_type="text/plain"), paused=True, auto_ignore=False)
            assert api.poll(key) == "baseline"
            assert api.content(key) == text
        for stream in STREAMS:
            info = nats.call(lambda client, stream=stream: client.jetstream().stream_info(stream))
            assert info.config.max_bytes >= MB
