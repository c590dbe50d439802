"""Bringing a database up to this release's schema."""

import sqlite3
import time
from pathlib import Path

from alembic import command
from alembic.config import Config
from alembic.runtime.migration import MigrationContext
from alembic.script import ScriptDirectory
from sqlalchemy import Connection, NullPool, create_engine, inspect

from gpoks.storage.database import LOCK_WAIT, Database, StorageError, operational_errors
from gpoks.storage.locks import lock_until_commit
from gpoks.storage.postgresql_checks import advice_on_privileges, check_server
from gpoks.storage.tables import metadata


def alembic_config() -> Config:
    package = Path(__file__).parent.parent
    packaged = package / "migrations"
    folder = packaged if packaged.is_dir() else package.parent.parent / "migrations"
    config = Config()
    config.set_main_option("script_location", str(folder).replace("%", "%%"))
    return config


def _revision(connection: Connection, scripts: ScriptDirectory) -> str | None:
    revision = MigrationContext.configure(connection).get_current_revision()
    if revision is None:
        if taken := set(inspect(connection).get_table_names()) & set(metadata.tables):
            raise StorageError(
                f"the database belongs to another program (it has a table {min(taken)!r}); "
                "point GPOKS_DATABASE_URL at an empty one"
            )
    elif revision not in {script.revision for script in scripts.walk_revisions()}:
        raise StorageError(
            f"the database has schema {revision!r}, from a newer release of gpoks, and was left untouched; "
            "upgrade gpoks or restore a backup made by this release"
        )
    return revision


def _inspect_file(database: Database, scripts: ScriptDirectory) -> str | None:
    engine = database.engine
    if Path(f"{database.path}-wal").exists():
        # After a crash, closing a connection that may write would move the log into the database.
        uri = f"{Path(str(database.path)).as_uri()}?mode=ro"
        engine = create_engine(
            "sqlite://", creator=lambda: sqlite3.connect(uri, timeout=LOCK_WAIT, uri=True), poolclass=NullPool
        )
    with operational_errors(), engine.connect() as connection:
        connection.exec_driver_sql("BEGIN")
        return _revision(connection, scripts)


def _inspect_server(database: Database, scripts: ScriptDirectory) -> str | None:
    check_server(database)
    with database.read() as connection:
        lock_until_commit(connection, "migrations")
        return _revision(connection, scripts)


def _use_write_ahead_log(database: Database) -> None:
    """SQLite does not wait for the lock that this needs, so two first starts may have to try again."""
    deadline = time.monotonic() + LOCK_WAIT
    while True:
        try:
            with database.read() as connection:
                connection.exec_driver_sql("PRAGMA journal_mode = WAL").all()
            return
        except StorageError as error:
            if "locked" not in str(error) or time.monotonic() > deadline:
                raise
            time.sleep(0.02)


def migrate(database: Database, target: str = "head") -> None:
    """Apply the missing migrations in one transaction. Several replicas may call this at once."""
    config = alembic_config()
    scripts = ScriptDirectory.from_config(config)
    revision = (_inspect_file if database.path else _inspect_server)(database, scripts)
    if database.path:
        _use_write_ahead_log(database)
    if revision == scripts.get_current_head():
        return
    with database.write() as connection:
        lock_until_commit(connection, "migrations")
        _revision(connection, scripts)  # A newer release may have come first.
        config.attributes["connection"] = connection
        command.upgrade(config, target)


def open_database(url: str) -> Database:
    database = Database(url)
    try:
        with advice_on_privileges(database):
            migrate(database)
    except BaseException:
        database.close()
        raise
    return database
