"""What a PostgreSQL server must offer. A fault is found at start, and its message names the fix."""

from collections.abc import Iterator
from contextlib import contextmanager

from sqlalchemy import Connection

from gpoks.storage.database import NOT_ALLOWED, Database, StorageError

_OLDEST = 14  # for idle_session_timeout, which frees a frozen coordinator's lock


def check_server(database: Database) -> None:
    with database.read() as connection, database.read() as other:
        _check_sessions(connection, other)
        version = int(connection.exec_driver_sql("SHOW server_version_num").scalar_one()) // 10_000
        if version < _OLDEST:
            raise StorageError(f"PostgreSQL {version} is too old; use {_OLDEST} or newer")
        encoding = connection.exec_driver_sql("SHOW server_encoding").scalar_one()
        if encoding not in ("UTF8", "SQL_ASCII"):
            raise StorageError(
                f"the database's encoding is {encoding}, which cannot hold every page's text; "
                "create one with ENCODING 'UTF8'"
            )


def _server_process(connection: Connection) -> int:
    process: int = connection.exec_driver_sql("SELECT pg_backend_pid()").scalar_one()
    connection.rollback()
    return process


def _check_sessions(first: Connection, second: Connection) -> None:
    """Each connection must keep one server process to itself, from one transaction to the next."""
    seen = [(_server_process(first), _server_process(second)) for _ in range(2)]
    if seen[0] != seen[1] or seen[0][0] == seen[0][1]:
        raise StorageError(
            "a pooler in transaction mode shares sessions, and so would share the coordinator's lock; "
            "set pool_mode = session for this database, or connect to PostgreSQL directly"
        )


@contextmanager
def advice_on_privileges(database: Database) -> Iterator[None]:
    """Adds the fix to a StorageError that comes of the role's rights or its search path."""
    try:
        yield
    except StorageError as error:
        if getattr(getattr(error.__cause__, "orig", None), "sqlstate", None) not in NOT_ALLOWED:
            raise
        with database.read() as connection:
            raise StorageError(f"{error}; {_advice(connection)}") from error


def _advice(connection: Connection) -> str:
    role, schema, path, owner = connection.exec_driver_sql(
        """
        SELECT quote_ident(current_user), quote_ident(current_schema()), current_setting('search_path'),
            (SELECT relowner::regrole::text FROM pg_class
             WHERE relname = 'alembic_version' AND pg_table_is_visible(oid))
        """
    ).one()
    if owner not in (None, role):
        return f"the tables belong to the role {owner}, so connect as that role, or give {role} a schema"
    if schema is None:
        return f"create a schema of the search path ({path}), and GRANT USAGE, CREATE on it TO {role}"
    return f"as the database's owner, run: GRANT CREATE ON SCHEMA {schema} TO {role}"
