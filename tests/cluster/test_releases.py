"""A coordinator and a worker of different releases. The other side is played as release 0.1 speaks."""

import json

import pytest

from gpoks.cluster import wire
from gpoks.cluster.streams import CLAIMS, JOBS
from tests.support.nats import Nats, working
from tests.support.server import running
from tests.support.waiting import wait_until

RELEASED = b"\x01"  # starts every message of release 0.1, which turns down any other


@pytest.fixture
def nats():
    with Nats() as server:
        yield server


def test_an_earlier_worker_gets_no_job_and_both_sides_learn_why(nats, sqlite_url):
    assert wire.TICKET.startswith(RELEASED)  # so that it claims the ticket
    with running(sqlite_url, nats_url=nats.url) as api:
        wait_until(lambda: api.service.dispatcher.warning)
        answer = nats.call(
            lambda client: client.request(CLAIMS, RELEASED + json.dumps([[1, 1, 0]]).encode(), 30)
        )
        assert not answer.data.startswith(RELEASED)
        assert any("another release" in warning for warning in api.ok("GET", "/v1/status")["warnings"])


def test_a_worker_turns_down_an_earlier_coordinator_and_tells_it(nats, caplog):
    async def offer_a_ticket(client):
        claims = await client.subscribe(CLAIMS)
        await client.jetstream().publish(f"{JOBS.prefix}.1.1.0", RELEASED)
        return await claims.next_msg(30)

    with working(nats.url):
        wait_until(lambda: nats.call(stream_exists))
        claim = nats.call(offer_a_ticket)
    assert not claim.data.startswith(RELEASED) and wire.load_claim(claim.data) == []
    assert "the coordinator is another release" in caplog.text


async def stream_exists(client):
    return JOBS.stream in [info.config.name for info in await client.jetstream().streams_info()]
