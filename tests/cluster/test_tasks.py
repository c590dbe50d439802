import asyncio
from contextlib import suppress

import pytest

from gpoks.cluster.tasks import race


async def deaf_at_first():
    with suppress(asyncio.CancelledError):
        await asyncio.Event().wait()
    await asyncio.Event().wait()


async def failing():
    await asyncio.sleep(0.01)
    raise ConnectionError


async def test_a_race_ends_work_that_swallows_a_cancellation_and_raises_the_error():
    before = asyncio.all_tasks()
    with pytest.raises(ConnectionError):
        await race(race(deaf_at_first()), failing())
    assert asyncio.all_tasks() == before
