import pytest

from tests.notifications.receiving import Receiving


async def _running(database_url):
    receiving = Receiving(database_url)
    await receiving.start()
    return receiving


@pytest.fixture
async def hook(sqlite_url):
    receiving = await _running(sqlite_url)
    yield receiving
    await receiving.stop()


@pytest.fixture
async def each_hook(database_url):
    """The same, on each kind of database in turn."""
    receiving = await _running(database_url)
    yield receiving
    await receiving.stop()
