"""PostgreSQL's advisory locks. They span a whole database, so each schema gets keys of its own."""

from typing import Literal

from sqlalchemy import Connection, func, select, text

# Every release must use these keys in the schema `public`, or two releases would not exclude each other.
_KEYS = {"migrations": 0x67706F6B7301, "coordinator": 0x67706F6B7302, "identities": 0x67706F6B7303}

# The search path may find the tables in a later schema than the one that new tables would go to.
_OID_OF_OTHER_SCHEMA = text(
    """
    SELECT oid FROM pg_namespace WHERE nspname <> 'public' AND oid = coalesce(
        (SELECT relnamespace FROM pg_class WHERE relname = 'alembic_version' AND pg_table_is_visible(oid)),
        (SELECT oid FROM pg_namespace WHERE nspname = current_schema())
    )
    """
)


def _key(connection: Connection, name: str) -> int:
    schema: int = connection.scalar(_OID_OF_OTHER_SCHEMA) or 0
    return _KEYS[name] ^ (schema << 8)  # The lowest byte tells the locks apart.


def lock_until_commit(connection: Connection, name: Literal["migrations", "identities"]) -> None:
    """Wait for other transactions that named the same thing. On SQLite, writers take turns anyway."""
    if connection.dialect.name != "sqlite":
        connection.execute(select(func.pg_advisory_xact_lock(_key(connection, name))))


def try_coordinator_lock(session: Connection) -> bool:
    """Whether the lock was free. The session then holds it until it ends."""
    return bool(session.scalar(select(func.pg_try_advisory_lock(_key(session, "coordinator")))))
