"""Connections and transactions, on SQLite or PostgreSQL."""

import os
import sqlite3
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from sqlalchemy import URL, Connection, Engine, Table, create_engine, event, exc, make_url
from sqlalchemy.dialects import postgresql, sqlite

from gpoks.errors import StorageError as StorageError
from gpoks.storage.locks import lock_until_commit as lock_until_commit

LOCK_WAIT = 5.0
# PostgreSQL ends a session that is silent this long inside a transaction or on the coordinator's
# lock, so that a frozen process cannot keep either.
SILENCE_LIMIT = 8.0

# PostgreSQL's codes for a missing privilege, and for a search path without a schema that the role may use
NOT_ALLOWED = ("42501", "3F000")

_OLDEST_SQLITE = (3, 35)  # for RETURNING
# Sent as a statement, because PgBouncer refuses start-up options. What the URL's own options set is kept.
_SET_TIMEOUTS = f"""
    SELECT set_config(name, milliseconds, false) FROM pg_settings JOIN (VALUES
        ('idle_in_transaction_session_timeout', '{SILENCE_LIMIT * 1000:.0f}'),
        ('lock_timeout', '{2 * SILENCE_LIMIT * 1000:.0f}')
    ) AS wanted (name, milliseconds) USING (name) WHERE source <> 'client'
"""
_URL_HELP = "use sqlite:///FILE or postgresql://USER:PASSWORD@HOST/NAME"


def parse_url(text: str) -> URL:
    try:
        url = make_url(text)
    except (exc.ArgumentError, ValueError):
        raise StorageError(f"GPOKS_DATABASE_URL is not a database URL; {_URL_HELP}") from None
    backend = url.get_backend_name()
    if backend in ("postgres", "postgresql"):
        return url.set(drivername="postgresql+psycopg")
    if backend != "sqlite" or url.database in (None, "", ":memory:"):
        raise StorageError(f"GPOKS_DATABASE_URL names neither a SQLite file nor PostgreSQL; {_URL_HELP}")
    return url.set(drivername="sqlite", database=str(Path(url.database or "").expanduser().resolve()))


def _sqlite_engine(url: URL) -> Engine:
    engine = create_engine(
        url,
        connect_args={"timeout": LOCK_WAIT, "isolation_level": None},
        max_overflow=-1,
        pool_use_lifo=True,  # A connection drops its page cache whenever another has written.
        hide_parameters=True,
    )

    @event.listens_for(engine, "connect")
    def configure(connection: sqlite3.Connection, _: Any) -> None:
        connection.execute("PRAGMA foreign_keys = ON")
        connection.execute("PRAGMA synchronous = FULL")
        connection.execute("PRAGMA journal_size_limit = 67108864")

    return engine


def _postgresql_engine(url: URL) -> Engine:
    engine = create_engine(
        url,
        connect_args={
            "connect_timeout": 5,
            "tcp_user_timeout": 10_000,
            "keepalives_idle": 5,
            "keepalives_interval": 2,
            "client_encoding": "utf8",
            "options": url.query.get("options", ""),  # so that PGOPTIONS is not read
        },
        pool_pre_ping=True,
        pool_timeout=2 * LOCK_WAIT,
        hide_parameters=True,
    )

    @event.listens_for(engine, "connect")
    def configure(connection: Any, _: Any) -> None:
        connection.execute(_SET_TIMEOUTS)
        connection.commit()

    return engine


@contextmanager
def operational_errors() -> Iterator[None]:
    """Turn trouble with the database into StorageError, and let bugs through."""
    try:
        yield
    except exc.TimeoutError as error:
        raise StorageError("the database is too busy to give a connection") from error
    except exc.DBAPIError as error:
        bug = isinstance(error, exc.IntegrityError | exc.ProgrammingError | exc.DataError)
        not_allowed = getattr(error.orig, "sqlstate", None) in NOT_ALLOWED
        if bug and not (not_allowed or error.connection_invalidated):
            raise
        cause = str(error.orig).strip().partition("\n")[0]
        raise StorageError(f"the database cannot be used: {cause}") from error


class Database:
    def __init__(self, url: str) -> None:
        parsed = parse_url(url)
        self.path = Path(parsed.database or "") if parsed.drivername == "sqlite" else None
        if self.path and sqlite3.sqlite_version_info < _OLDEST_SQLITE:
            raise StorageError(
                f"this Python has SQLite {'.'.join(map(str, sqlite3.sqlite_version_info))}, and gpoks needs "
                f"{'.'.join(map(str, _OLDEST_SQLITE))} or newer; upgrade it, or use PostgreSQL"
            )
        if self.path and not self.path.exists():
            _create_private(self.path)
        self.engine = _sqlite_engine(parsed) if self.path else _postgresql_engine(parsed)
        # SQLite's own waiting is a sleep-and-retry that lets a busy writer starve the others.
        self._writer = threading.Lock()

    @contextmanager
    def read(self) -> Iterator[Connection]:
        """A connection on which each statement sees the latest commit."""
        with operational_errors(), self.engine.connect() as connection:
            yield connection

    @contextmanager
    def write(self) -> Iterator[Connection]:
        """A transaction that is durable when the block ends."""
        if self.path and not self._writer.acquire(timeout=2 * LOCK_WAIT):
            raise StorageError("the database cannot be used: database is locked")
        try:
            with operational_errors(), self.engine.begin() as connection:
                if self.path:
                    connection.exec_driver_sql("BEGIN IMMEDIATE")
                yield connection
        finally:
            if self.path:
                self._writer.release()

    def close(self) -> None:
        self.engine.dispose()


def _create_private(path: Path) -> None:
    """The file will hold request headers and webhook secrets, so only its owner may read it."""
    try:
        os.close(os.open(path, os.O_CREAT | os.O_WRONLY, 0o600))
    except OSError as error:
        raise StorageError(
            f"cannot create {path}: {error.strerror}; make its folder or change GPOKS_DATABASE_URL"
        ) from error


def upsert(dialect: str, table: Table) -> sqlite.Insert | postgresql.Insert:
    """An INSERT that has the `on_conflict_*` methods."""
    return sqlite.insert(table) if dialect == "sqlite" else postgresql.insert(table)
