"""Poolers, schemas and roles, as they are found on a shared PostgreSQL server."""

from contextlib import closing

import psycopg
import pytest

from gpoks.storage import leadership
from gpoks.storage.database import StorageError
from gpoks.storage.locks import lock_until_commit
from gpoks.storage.schema import open_database
from tests.support.proxies import pgbouncer
from tests.support.server import running
from tests.support.waiting import wait_until

RELEASED_KEYS = {"migrations": 0x67706F6B7301, "coordinator": 0x67706F6B7302, "identities": 0x67706F6B7303}


def execute(url, statement):
    with psycopg.connect(url, autocommit=True) as connection:
        connection.execute(statement)


def in_schema(url, path):
    return f"{url}?options=-csearch_path%3D{path}"


def timeouts(database):
    with database.read() as connection:
        names = "idle_in_transaction_session_timeout", "lock_timeout"
        return [connection.exec_driver_sql(f"SHOW {name}").scalar_one() for name in names]


def test_through_pgbouncer_in_session_mode_it_polls_with_its_timeouts_in_force(postgres, site):
    with pgbouncer(postgres, "session") as url, running(url) as api:
        assert api.poll(api.add(site.set("/", "text"), paused=True)) == "baseline"
        assert timeouts(api.service.database) == ["8s", "16s"]
        assert leadership.claim(api.service.database, 0) is None


def test_through_pgbouncer_a_silent_coordinator_loses_its_lock(postgres, monkeypatch):
    monkeypatch.setattr(leadership, "SILENCE_LIMIT", 0.3)
    with pgbouncer(postgres, "session") as url, closing(open_database(url)) as database:
        silent = leadership.claim(database, 0)
        successor = wait_until(lambda: leadership.claim(database, 1))
        with pytest.raises(leadership.Deposed):
            silent.renew(2)
        silent.end()
        successor.end()


def test_pgbouncer_in_transaction_mode_is_refused_with_the_fix(postgres):
    with pgbouncer(postgres, "transaction") as url, pytest.raises(StorageError, match="pool_mode = session"):
        open_database(url)


def test_a_timeout_in_the_url_is_kept(postgres):
    with closing(open_database(f"{postgres.new_database()}?options=-clock_timeout%3D3s")) as database:
        assert timeouts(database) == ["8s", "3s"]


def test_installations_in_schemas_of_one_database_poll_and_lock_apart(postgres, site):
    url = postgres.new_database()
    execute(url, "CREATE SCHEMA one; CREATE SCHEMA two")
    with running(url) as public, running(in_schema(url, "one")) as one, running(in_schema(url, "two")) as two:
        for number, api in enumerate([public, one, two]):
            assert api.poll(api.add(site.set(f"/{number}", "text"), paused=True)) == "baseline"
            assert [item["url"] for item in api.all("/v1/resources")] == [site.url(f"/{number}")]
            assert leadership.claim(api.service.database, 0) is None
        with public.service.database.write() as first, one.service.database.write() as second:
            second.exec_driver_sql("SET LOCAL lock_timeout = 1")
            for name in "migrations", "identities":
                lock_until_commit(first, name)
                lock_until_commit(second, name)


@pytest.mark.parametrize("path", ["public", "empty,public"])
def test_tables_in_the_default_schema_are_locked_with_the_keys_of_the_release(postgres, path):
    url = postgres.new_database()
    open_database(url).close()
    execute(url, "CREATE SCHEMA empty")
    with closing(open_database(in_schema(url, path))) as database, psycopg.connect(url) as released:

        def takes(name):
            return released.execute("SELECT pg_try_advisory_lock(%s)", [RELEASED_KEYS[name]]).fetchone()[0]

        assert takes("coordinator")
        assert leadership.claim(database, 0) is None
        with database.write() as connection:
            for name in "migrations", "identities":
                lock_until_commit(connection, name)
                assert not takes(name)


def refusal(url):
    with pytest.raises(StorageError) as caught:
        open_database(url)
    assert "\n" not in str(caught.value)
    return str(caught.value)


def test_a_role_without_the_rights_is_told_the_fix(postgres):
    url = postgres.new_database()
    execute(
        url, 'CREATE ROLE "my-app" LOGIN; CREATE ROLE other LOGIN; REVOKE CREATE ON SCHEMA public FROM PUBLIC'
    )
    limited = url.replace("//gpoks@", "//my-app@")
    assert "create a schema of the search path (absent)" in refusal(in_schema(limited, "absent"))
    execute(url, refusal(limited).partition("run: ")[2])
    open_database(limited).close()
    assert 'belong to the role "my-app"' in refusal(url.replace("//gpoks@", "//other@"))
