"""`gpoks backup`."""

from pathlib import Path
from typing import Any

import click

from gpoks.commands.options import configure, setting_flags


@click.command()
@click.argument("file", type=click.Path(dir_okay=False, path_type=Path))
@setting_flags("database_url")
def backup(file: Path, **flags: Any) -> None:
    """Copy the SQLite database to FILE, consistently, even while the service runs.

    To restore: stop the service, remove the database's -wal and -shm files if there are any, copy FILE
    over the database, and start the service.
    """
    from gpoks.storage.backup import back_up
    from gpoks.storage.database import StorageError

    try:
        back_up(configure(flags).database_url, file)
    except StorageError as error:
        raise click.ClickException(str(error)) from None
    click.echo(f"Wrote {file} ({file.stat().st_size:,} bytes).")
