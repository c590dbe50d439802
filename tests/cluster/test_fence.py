from contextlib import closing

import pytest
from sqlalchemy import text

from gpoks.application.service import Service
from gpoks.settings import Settings
from gpoks.storage import leadership, schedule
from gpoks.storage.database import StorageError
from gpoks.storage.schema import open_database
from tests.support.waiting import wait_until


def test_a_successor_ends_the_open_transaction_of_a_predecessor_and_fences_later_ones(postgres):
    with closing(open_database(postgres.new_database())) as database:
        old = leadership.claim(database, 1.0)
        secret = old.secret()
        assert leadership.claim(database, 2.0) is None
        with pytest.raises(StorageError, match=r"terminating|closed"), old.write() as connection:
            connection.execute(text("SET idle_in_transaction_session_timeout = 0"))
            schedule.put_host_limits(connection, {"example.org": (1.0, 0.0)})
            old.end()
            new = wait_until(lambda: leadership.claim(database, 3.0))
        with pytest.raises(leadership.Deposed), old.write():
            pass
        with new.write() as connection:
            assert schedule.host_limits(connection) == {}
        assert new.secret() == secret
        new.end()


async def test_a_replica_that_is_deposed_while_a_job_fails_is_a_ready_standby(postgres):
    async with Service(Settings(database_url=postgres.new_database()), timers=False) as service:
        loop = service.loop
        with loop.edge("upkeep", loop.term):
            with service.database.write() as connection:
                connection.execute(text("UPDATE leadership SET epoch = epoch + 1"))
            await loop.heartbeat()
            raise StorageError("the database cannot be used")
        assert (loop.term, service.problem()) == (None, None)
