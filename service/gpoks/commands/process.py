"""Settings of the whole process, for the commands that run for long."""

import gc
import sys
from contextlib import suppress
from importlib.util import find_spec

import click

_MOST_FILES = 65_536


def require_unix() -> None:
    """Call it before importing the service, which locks files and limits its parsers as only Unix can."""
    if find_spec("fcntl") is None:
        raise click.ClickException(
            "this command needs Linux; on Windows, run it in WSL or Docker, and reach it with --server"
        )


def pause_collector() -> None:
    """Call it before the modules are imported. Collecting among them is a sixth of the start-up time."""
    gc.disable()


def tune() -> None:
    """Call it once the modules are imported, and before anything is built."""
    allow_more_files()
    # A tick's polls hold more objects than the default threshold of 700, so the collector would run
    # all the time, and walk every imported module too. That was a sixth of the cost of a poll.
    gc.freeze()
    gc.set_threshold(10_000)
    gc.enable()
    # The event loop and the coordinator's thread trade the interpreter lock at every query; with the
    # default of 5 ms, an API request would wait that long at each trade.
    sys.setswitchinterval(0.001)


def allow_more_files() -> None:
    """The usual soft limit of 1,024 is less than the number of polls that may be in flight."""
    import resource  # Windows has none, and the client commands load this module too.

    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    wanted = _MOST_FILES if hard == resource.RLIM_INFINITY else min(hard, _MOST_FILES)
    if soft != resource.RLIM_INFINITY and soft < wanted:
        with suppress(ValueError, OSError):  # macOS has a lower limit than the one it reports
            resource.setrlimit(resource.RLIMIT_NOFILE, (wanted, hard))
