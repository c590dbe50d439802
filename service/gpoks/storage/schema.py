"""Bringing a database up to this release's schema."""

from pathlib import Path

from alembic import command
from alembic.config import Config
from alembic.runtime.migration import MigrationContext
from alembic.script import ScriptDirectory
from sqlalchemy import Connection, func, inspect, select

from gpoks.storage.database import Database, StorageError
from gpoks.storage.tables import metadata

_MIGRATION_LOCK = 0x67706F6B7301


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


def migrate(database: Database, target: str = "head") -> None:
    """Apply the missing migrations in one transaction. Several replicas may call this at once."""
    config = alembic_config()
    scripts = ScriptDirectory.from_config(config)
    with database.read() as connection:
        if database.path:
            connection.exec_driver_sql("BEGIN")
        else:
            connection.execute(select(func.pg_advisory_xact_lock(_MIGRATION_LOCK)))
        revision = _revision(connection, scripts)
        connection.rollback()
        if database.path:
            connection.exec_driver_sql("PRAGMA journal_mode = WAL").all()
    if revision == scripts.get_current_head():
        return
    with database.write() as connection:
        if not database.path:
            connection.execute(select(func.pg_advisory_xact_lock(_MIGRATION_LOCK)))
        config.attributes["connection"] = connection
        command.upgrade(config, target)


def open_database(url: str) -> Database:
    database = Database(url)
    try:
        migrate(database)
    except BaseException:
        database.close()
        raise
    return database
