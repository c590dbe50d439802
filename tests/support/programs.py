import shutil
import socket
import subprocess
from contextlib import contextmanager

import pytest

from tests.support.waiting import wait_until


def program(name):
    """The path of a program that a test needs; the test is skipped without it."""
    found = shutil.which(name) or shutil.which(name, path="/usr/sbin")
    return found or pytest.skip(f"{name} is not installed")


@contextmanager
def listening(command, port, **options):
    """Runs a server for the length of the block, which begins once it accepts connections on loopback."""

    def accepts():
        assert process.poll() is None, f"{command[0]} has exited"
        with socket.socket() as probe:
            return probe.connect_ex(("127.0.0.1", port)) == 0

    with subprocess.Popen(command, **options) as process:
        try:
            wait_until(accepts)
            yield
        finally:
            process.kill()
