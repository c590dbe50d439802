import shutil
import subprocess
import sys
from contextlib import closing

import pytest
from click.testing import CliRunner

from gpoks.commands.backup import backup
from gpoks.storage.database import Database
from gpoks.storage.schema import open_database
from tests.support.server import Server, environment
from tests.support.waiting import wait_until
from tests.support.workload import BUSY, Workload, check_chains


def test_a_backup_under_load_is_whole_and_can_be_restored(sqlite_url, tmp_path, site):
    live, copy = tmp_path / "gpoks.db", tmp_path / "copy.db"
    with Server(sqlite_url, **BUSY) as server:
        api = server.api
        with Workload(server.url, site) as load:
            load.wait_for_progress()
            earlier = api.all("/v1/changes")
            command = [sys.executable, "-m", "gpoks", "backup", copy]
            subprocess.run(command, env=environment(database_url=sqlite_url), check=True, timeout=120)
            later = api.add(site.url("/later"), paused=True)
            load.wait_for_progress()
        assert not load.refusals
        assert copy.stat().st_mode & 0o777 == 0o600
        with closing(Database(f"sqlite:///{copy}")) as database, database.read() as connection:
            saved = check_chains(connection)
        server.kill()
        assert all(
            chain[: len(saved[key])] == saved[key]
            for key, chain in load.check(sqlite_url).items()
            if key in saved
        )

        for ending in "-wal", "-shm":
            live.with_name(live.name + ending).unlink(missing_ok=True)
        shutil.copy(copy, live)
        server.start()
        assert api.all("/v1/changes")[: len(earlier)] == earlier
        assert api.get(f"/v1/resources/{later}").status_code == 404
        key = load.racing[0]
        wait_until(lambda: api.resource(key)["changes"] >= len(saved[key]))
    with closing(Database(sqlite_url)) as database, database.read() as connection:
        assert check_chains(connection)[key][: len(saved[key])] == saved[key]


@pytest.mark.parametrize(
    ("source", "target", "cause"),
    [
        ("gpoks.db", "notes", "already exists"),
        ("gpoks.db", "absent/copy.db", "cannot copy"),
        ("gpoks.db", "gpoks.db-wal", "SQLite's own"),
        ("absent.db", "copy.db", "there is no database"),
        ("notes", "copy.db", "not a database"),
        ("empty", "copy.db", "not a gpoks database"),
        (None, "copy.db", "pg_dump"),
    ],
)
def test_a_backup_that_cannot_be_made_says_why_and_leaves_nothing(
    sqlite_url, tmp_path, monkeypatch, source, target, cause
):
    monkeypatch.setattr("gpoks.logs.configure", lambda *_: None)  # It would outlast the test.
    open_database(sqlite_url).close()
    (tmp_path / "notes").write_text("notes\n" * 1000)
    (tmp_path / "empty").touch()
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    url = f"sqlite:///{tmp_path / source}" if source else "postgresql://127.0.0.1/unused"
    result = CliRunner().invoke(backup, [str(tmp_path / target), "--database-url", url])
    assert result.exit_code == 1 and cause in result.output
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before
