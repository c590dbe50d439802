"""Which process is the coordinator.

A lock chooses it: a file lock beside a SQLite database, an advisory lock on PostgreSQL. An epoch
fences it: a coordinator that lost the lock without noticing finds a newer epoch and cannot write.
"""

import fcntl
import secrets
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass

from sqlalchemy import Connection, select, text, update

from gpoks.storage import schedule
from gpoks.storage.database import SILENCE_LIMIT, Database, StorageError, operational_errors
from gpoks.storage.locks import try_coordinator_lock
from gpoks.storage.tables import leadership

# How long a heartbeat vouches for a term; less than the silence after which PostgreSQL frees the lock.
LEASE = 5.0

_EPOCH = select(leadership.c.epoch).with_for_update(read=True)
_RENEW = update(leadership)
_END_FENCED_TRANSACTIONS = text(
    """
    SELECT pg_terminate_backend(pid) FROM pg_locks JOIN pg_stat_activity USING (pid)
    WHERE relation = to_regclass(:table) AND mode = 'RowShareLock'
      AND datname = current_database() AND usename = current_user
    """
).bindparams(table=leadership.name)
_SECRET = "cluster_secret"


class Deposed(StorageError):
    """Another process is, or may become, the coordinator."""


@dataclass
class Term:
    """One process's time as coordinator."""

    database: Database
    epoch: int
    previous_heartbeat: float  # when the coordinator before this one was last alive
    _lock: ExitStack
    _session: Connection | None

    @contextmanager
    def write(self) -> Iterator[Connection]:
        """A transaction that commits only if no successor has begun."""
        with self.database.write() as connection:
            if connection.execute(_EPOCH).scalar_one() != self.epoch:
                raise Deposed("another process has become the coordinator")
            yield connection

    def renew(self, now: float) -> None:
        """Keep the lock, and prove that the database takes writes."""
        if self._session is not None:
            try:
                with operational_errors():
                    self._session.execute(select(1))
            except StorageError as error:
                raise Deposed(f"the coordinator's lock was lost: {error}") from error
        with self.write() as connection:
            connection.execute(_RENEW, {"heartbeat_at": now})

    def secret(self) -> bytes:
        """Random bytes that all coordinators of this database share, made on first use."""
        with self.write() as connection:
            if stored := schedule.get_overrides(connection).get(_SECRET):
                return bytes.fromhex(stored[0])
            secret = secrets.token_bytes(32)
            schedule.put_override(connection, _SECRET, secret.hex(), "")
            return secret

    def end(self) -> None:
        self._lock.close()


def _lock_file(database: Database, lock: ExitStack) -> bool:
    try:
        file = lock.enter_context(open(f"{database.path}.lock", "ab"))  # noqa: SIM115
        fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        return False
    except OSError as error:
        raise StorageError(f"cannot lock {database.path}.lock: {error.strerror}") from error
    return True


def _lock_session(database: Database, lock: ExitStack) -> Connection | None:
    with operational_errors():
        session = lock.enter_context(database.engine.connect()).execution_options(
            isolation_level="AUTOCOMMIT"
        )
        if not try_coordinator_lock(session):
            return None
        lock.callback(session.invalidate)  # Back in the pool, the session would keep the lock.
        session.exec_driver_sql(f"SET idle_session_timeout = {SILENCE_LIMIT * 1000:.0f}")
        # A predecessor frozen in mid-statement is not idle, so no timeout would free the rows that it locked.
        session.execute(_END_FENCED_TRANSACTIONS)
    return session


def claim(database: Database, now: float) -> Term | None:
    """Become the coordinator, unless another process is."""
    with ExitStack() as lock:
        session = None if database.path else _lock_session(database, lock)
        if not (_lock_file(database, lock) if database.path else session):
            return None
        with database.write() as connection:
            last = connection.execute(select(leadership).with_for_update()).one()
            connection.execute(update(leadership).values(epoch=last.epoch + 1, heartbeat_at=now))
        return Term(database, last.epoch + 1, last.heartbeat_at, lock.pop_all(), session)


def last_heartbeat(connection: Connection) -> float:
    return float(connection.execute(select(leadership.c.heartbeat_at)).scalar_one())
