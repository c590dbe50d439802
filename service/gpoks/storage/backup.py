"""A consistent copy of a SQLite database that may be in use."""

import os
import sqlite3
import tempfile
from contextlib import closing, suppress
from pathlib import Path

from gpoks.storage.database import StorageError, parse_url


def back_up(database_url: str, target: Path) -> None:
    """Write the copy under another name first, so that `target` is either whole or absent."""
    url = parse_url(database_url)
    if url.drivername != "sqlite":
        raise StorageError("GPOKS_DATABASE_URL names PostgreSQL; back that up with pg_dump")
    source = Path(url.database or "")
    if not source.is_file():
        raise StorageError(f"there is no database at {source}; set GPOKS_DATABASE_URL as the service has it")
    if target.exists():
        raise StorageError(f"{target} already exists; choose another name")
    if str(target.resolve()) in (f"{source}{ending}" for ending in ("-wal", "-shm", "-journal")):
        raise StorageError(f"{target} is the name of one of SQLite's own files; choose another")
    try:
        with tempfile.TemporaryDirectory(dir=target.parent, prefix=".gpoks-backup-") as folder:
            partial = Path(folder, "copy.db")
            partial.touch(0o600)
            with closing(sqlite3.connect(source)) as live, closing(sqlite3.connect(partial)) as copy:
                live.backup(copy)
                copy.execute("PRAGMA journal_mode = DELETE")
                if (verdict := copy.execute("PRAGMA quick_check").fetchone()[0]) != "ok":
                    raise StorageError(f"{source} is damaged: {verdict}")
                if not copy.execute("SELECT 1 FROM sqlite_master WHERE name = 'snapshots'").fetchone():
                    raise StorageError(f"{source} is not a gpoks database; check GPOKS_DATABASE_URL")
            os.replace(partial, target)
        _sync(target.parent)
    except (OSError, sqlite3.Error) as error:
        raise StorageError(f"cannot copy {source} to {target}: {error}") from error


def _sync(folder: Path) -> None:
    """SQLite has synced the copy, but not its new name. Some network file systems cannot."""
    with suppress(OSError):
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)
