import shutil
import sqlite3
import subprocess
import sys
from contextlib import ExitStack, closing

import psycopg
import pytest
from alembic.autogenerate import compare_metadata
from alembic.runtime.migration import MigrationContext
from sqlalchemy import inspect, select

from gpoks.storage import tables
from gpoks.storage.database import Database, StorageError
from gpoks.storage.schema import open_database
from tests.support.server import environment, running


def test_the_migrations_build_the_schema_that_the_code_uses(database_url):
    with closing(open_database(database_url)) as database, database.read() as connection:
        context = MigrationContext.configure(connection, opts={"compare_server_default": True})
        missing = [] if database.path else ["resources_search"]  # Alembic overlooks `ddl_if`.
        assert [difference[1].name for difference in compare_metadata(context, tables.metadata)] == missing
        for name, table in tables.metadata.tables.items():  # Alembic compares none of these.
            key = inspect(connection).get_pk_constraint(name)["constrained_columns"]
            assert key == [column.name for column in table.primary_key]
            if database.path:
                query = "SELECT sql FROM sqlite_master WHERE name = ?"
                sql = connection.exec_driver_sql(query, (name,)).scalar_one()
                assert ("AUTOINCREMENT" in sql) == table.dialect_options["sqlite"]["autoincrement"]
                assert ("WITHOUT ROWID" in sql) != table.dialect_options["sqlite"]["with_rowid"]


OPENER = """
import sys
from gpoks.storage.schema import open_database
print(flush=True)
for url in sys.stdin:
    open_database(url.strip()).close()
    print("opened", flush=True)
"""


def test_first_starts_at_the_same_moment_all_succeed(tmp_path, postgres):
    urls = [f"sqlite:///{tmp_path}/{n}.db" for n in range(10)] + [postgres.new_database() for _ in range(2)]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True, "env": environment()}
    with ExitStack() as stack:
        openers = [
            stack.enter_context(subprocess.Popen([sys.executable, "-c", OPENER], **pipes)) for _ in "abc"
        ]
        assert [opener.stdout.readline() for opener in openers] == ["\n"] * 3
        for url in urls:
            for opener in openers:
                print(url, file=opener.stdin, flush=True)
            assert [opener.stdout.readline() for opener in openers] == ["opened\n"] * 3
            with closing(Database(url)) as database, database.read() as connection:
                assert len(connection.execute(select(tables.leadership)).all()) == 1


@pytest.mark.parametrize("ending", ["stopped", "killed", "backup"])
def test_a_sqlite_file_from_a_newer_release_is_refused_byte_for_byte(sqlite_url, tmp_path, ending):
    open_database(sqlite_url).close()
    folder = tmp_path / "newer"
    folder.mkdir()
    with closing(sqlite3.connect(tmp_path / "gpoks.db", isolation_level=None)) as newer:
        newer.execute("UPDATE alembic_version SET version_num = '9999'")
        if ending == "killed":
            shutil.copy(tmp_path / "gpoks.db-wal", folder)
        else:
            newer.execute(f"PRAGMA journal_mode = {'DELETE' if ending == 'backup' else 'WAL'}")
            newer.execute("PRAGMA wal_checkpoint(TRUNCATE)")
        shutil.copy(tmp_path / "gpoks.db", folder)

    def files():  # The -shm file is an index that any reader rebuilds.
        return {path.name: path.read_bytes() for path in folder.iterdir() if path.suffix != ".db-shm"}

    before = files()
    with pytest.raises(StorageError, match="newer release"):
        open_database(f"sqlite:///{folder}/gpoks.db")
    assert files() == before


def test_serve_refuses_postgresql_from_a_newer_release_without_a_write(postgres):
    url = postgres.new_database()
    open_database(url).close()
    with psycopg.connect(url, autocommit=True) as connection:
        connection.execute("UPDATE alembic_version SET version_num = '9999'")
        connection.execute(f"ALTER DATABASE {connection.info.dbname} SET default_transaction_read_only = on")
    command = [sys.executable, "-m", "gpoks", "serve", "--port", "0"]
    result = subprocess.run(
        command, env=environment(database_url=url), capture_output=True, text=True, timeout=120
    )
    assert result.returncode == 1
    assert "newer release" in result.stderr and "Traceback" not in result.stderr


def test_the_database_of_another_program_is_refused(database_url):
    with closing(Database(database_url)) as database, database.write() as connection:
        connection.exec_driver_sql("CREATE TABLE tags (name TEXT)")
    with pytest.raises(StorageError, match="another program"):
        open_database(database_url)


def test_a_file_that_is_no_database_is_refused_and_kept(sqlite_url, tmp_path):
    (tmp_path / "gpoks.db").write_text("notes\n" * 1000)
    with pytest.raises(StorageError, match="not a database"):
        open_database(sqlite_url)
    assert (tmp_path / "gpoks.db").read_text() == "notes\n" * 1000


def test_postgresql_that_cannot_hold_every_script_is_refused(postgres):
    with psycopg.connect(postgres.url(), autocommit=True) as connection:
        connection.execute("CREATE DATABASE western ENCODING 'LATIN1' TEMPLATE template0")
    with pytest.raises(StorageError, match=r"LATIN1.*UTF8"):
        open_database(postgres.url("western"))


def test_a_damaged_posterior_is_reset_for_that_resource_alone(desk, database_url, caplog):
    keys = [desk.add(f"/{n}") for n in range(5)]
    for text in "abc":
        desk.store(*[desk.outcome(key, text) for key in keys])
    whole = desk.rows("resources")[0].posterior
    damage = [whole[:-1], whole[:9] + bytes([whole[9] ^ 1]) + whole[10:], b"", b"\xff\xfe"]
    with desk.database.write() as connection:
        for key, state in zip(keys, damage, strict=False):
            connection.execute(tables.resources.update().filter_by(id=key).values(posterior=state))
    if desk.database.path:  # SQLite lets any column hold text, even text that is not UTF-8.
        desk.execute(f"UPDATE resources SET posterior = CAST(posterior AS TEXT) WHERE id = {keys[3]}")

    with running(database_url, {"clock": desk.clock, "timers": False}) as api:
        posteriors = [api.ok("GET", f"/v1/resources/{key}/posterior") for key in keys]
        assert [posterior["observations"] for posterior in posteriors] == [0, 0, 0, 0, 2]
        assert len(api.all("/v1/changes")) == 10
    assert {record.resource_id for record in caplog.records if "damaged" in record.msg} == set(keys[:4])


def test_sqlite_without_returning_is_refused_before_a_file_is_made(sqlite_url, tmp_path, monkeypatch):
    monkeypatch.setattr(sqlite3, "sqlite_version_info", (3, 34, 1))
    with pytest.raises(StorageError, match=r"SQLite 3\.34\.1, and gpoks needs 3\.35"):
        open_database(sqlite_url)
    assert list(tmp_path.iterdir()) == []
