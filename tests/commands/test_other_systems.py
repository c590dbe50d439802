"""The client commands where the locale is not UTF-8, and without the modules that Windows lacks."""

import subprocess
import sys

import pytest

from gpoks.commands.client import COMMANDS
from tests.support.server import Server, environment

AS_ON_WINDOWS = """
import sys
sys.modules.update(dict.fromkeys("fcntl grp pty pwd resource syslog termios tty uvloop".split()))
from gpoks.cli import main
main()
"""
ASCII = {"LC_ALL": "C", "PYTHONCOERCECLOCALE": "0", "PYTHONUTF8": "0"}


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    with Server(f"sqlite:///{tmp_path_factory.mktemp('systems')}/gpoks.db") as server:
        yield server


def gpoks(*arguments, code=0, **variables):
    command = [sys.executable, "-c", AS_ON_WINDOWS, *arguments]
    result = subprocess.run(command, env=environment() | variables, capture_output=True, timeout=120)
    assert result.returncode == code and b"Traceback" not in result.stderr, result.stderr
    return result.stdout + result.stderr


def test_the_help_needs_no_unix_module():
    text = gpoks("--help", **ASCII).decode()
    assert all(command.name in text for command in COMMANDS)


@pytest.mark.parametrize("command", ["serve", "worker"])
def test_the_commands_that_need_unix_say_so(command):
    assert b"WSL or Docker" in gpoks(command, code=1)


def test_any_text_goes_in_and_comes_out_in_any_locale(server, site):
    at = "--server", server.url
    gpoks("add", site.url(), "--paused", "--name", "Café 茶", "--tag", "thé", *at, **ASCII)
    (resource,) = server.api.all("/v1/resources")
    assert (resource["name"], resource["tags"]) == ("Café 茶", ["thé"])
    assert "Café 茶".encode() in gpoks("list", *at, **ASCII)
    assert b"Caf\xe9 \\u8336" in gpoks("list", *at, PYTHONIOENCODING="cp1252")  # a pipe on Windows
    assert b"nor in UTF-8" in gpoks("list", "--tag", b"th\xe9", *at, code=2, **ASCII)
