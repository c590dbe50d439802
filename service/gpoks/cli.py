"""The `gpoks` command."""

import os
from typing import Any

import click

from gpoks import __version__
from gpoks.commands import client
from gpoks.commands.backup import backup
from gpoks.commands.serve import serve
from gpoks.commands.simulate_paper import paper
from gpoks.commands.simulate_replay import replay
from gpoks.commands.sources import hint, sources
from gpoks.commands.terminal import never_fail_to_print
from gpoks.commands.worker import worker


class _Program(click.Group):
    def main(self, *arguments: Any, **options: Any) -> Any:
        never_fail_to_print()  # here, so that it precedes --help too
        return super().main(*arguments, **options)


@click.group(cls=_Program, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110})
@click.version_option(__version__)
def main() -> None:
    """Watch URLs for changes, spending each poll where it is worth most."""
    # The matrices are tiny, and idle BLAS threads spin. This must precede the import of numpy.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")


@main.group()
def simulate() -> None:
    """Compare schedulers on simulated or recorded changes."""


for command in client.COMMANDS:
    main.add_command(command)
main.add_command(sources)
main.add_command(hint)
main.add_command(serve)
main.add_command(worker)
main.add_command(backup)
simulate.add_command(paper)
simulate.add_command(replay)
