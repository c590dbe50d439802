import asyncio

from gpoks.content.filters import Filters
from gpoks.worker import worker as module
from gpoks.worker.jobs import Job
from tests.support.fetching import loopback_settings


async def test_bodies_that_wait_for_a_parser_are_bounded_by_their_bytes(site, monkeypatch):
    monkeypatch.setattr(module, "MOST_WAITING_BYTES", 3500)
    worker, free = module.Worker(loopback_settings(parse_timeout=60)), asyncio.Event()
    parse = worker.parsers.call

    async def parse_when_free(*arguments):
        await free.wait()
        return await parse(*arguments)

    worker.parsers.call = parse_when_free
    url = site.set("/", "x" * 1000)
    polls = [asyncio.create_task(worker.run(Job(key, 0, url, Filters()))) for key in range(8)]
    while sum(poll.done() for poll in polls) < 5:
        await asyncio.wait([poll for poll in polls if not poll.done()], return_when=asyncio.FIRST_COMPLETED)
    assert not worker.has_room
    free.set()
    outcomes = await asyncio.gather(*polls)
    await worker.aclose()
    assert sorted(type(outcome.result).__name__ for outcome in outcomes) == ["Parsed"] * 3 + ["Skipped"] * 5
    assert worker.has_room and {outcome.host for outcome in outcomes} == {site.host}
