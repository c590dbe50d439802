"""When Chromium runs, and what ends it."""

import os
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import psutil
import pytest

from gpoks.worker.browser import pool
from tests.support.rendering import Watched, rendering_worker
from tests.support.server import Server
from tests.support.waiting import wait_until

SPIN = "<p>Text</p><script>for (;;);</script>"


def browsers_of(pid):
    found = []
    for process in psutil.Process(pid).children(recursive=True):
        with suppress(psutil.Error):
            found += [process] * any(name in process.name() for name in ("chrom", "node", "MainThread"))
    return found


def has_ended(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.Error:
        return True


def test_a_missing_browser_gives_the_command_that_installs_it(site):
    with rendering_worker(browser="/no/such/chromium") as worker:
        assert "pip install 'gpoks[browser]'" in Watched(worker, site.url()).poll().message


def test_the_sandbox_is_on_by_default(installed, site, tmp_path):
    (program := tmp_path / "chromium").write_text(f'#!/bin/sh\necho "$@" > {tmp_path}/arguments\nexit 1')
    program.chmod(0o755)
    with rendering_worker(browser=str(program), browser_sandbox=True) as worker:
        assert "did not start" in Watched(worker, site.url()).poll().message
    assert "--no-sandbox" not in (tmp_path / "arguments").read_text()


def test_a_page_that_spins_is_stopped_while_another_is_read_and_idle_browsers_end(
    installed, site, monkeypatch
):
    monkeypatch.setattr(pool, "IDLE", 1.0)
    with rendering_worker(timeout=6) as worker, ThreadPoolExecutor() as threads:
        assert not browsers_of(os.getpid())
        spinning = threads.submit(Watched(worker, site.set("/spin", SPIN)).poll)
        site.wait_for("/spin")
        assert browsers_of(os.getpid())
        assert Watched(worker, site.set("/calm", "Calm")).poll() == "Calm"
        assert "was stopped" in spinning.result().message
        failure = Watched(worker, site.url("/calm"), steps=({"click": "#none"},)).poll()
        assert "step 1 (click #none)" in failure.message
        wait_until(lambda: not browsers_of(os.getpid()))


@pytest.mark.parametrize(
    ("script", "words"),
    [
        ("const all = []; for (;;) all.push(new Uint8Array(1e8).fill(1))", "MiB"),
        ("setInterval(() => location.reload())", "reloading"),
        ("for (let i = 0; i < 999; i++) fetch('/x' + i)", "requests"),
    ],
)
def test_a_page_that_takes_too_much_is_stopped(watch, site, monkeypatch, script, words):
    monkeypatch.setattr("gpoks.worker.browser.network.MOST_REQUESTS", 50)
    assert words in watch(site.set("/", f"Text<script>{script}</script>")).poll().message


def test_windows_that_a_page_opens_for_ever_come_to_nothing(watch, site):
    url = site.set("/", "Text<script>setInterval(() => open('/'), 20)</script>")
    result = watch(url).poll()
    assert result == "Text" or "windows" in result.message
    assert len(site.requests("/")) < 15


def test_kill_9_leaves_no_browser_behind(installed, site, sqlite_url):
    with Server(sqlite_url, browser_sandbox=False) as server:
        server.api.add(site.set("/", SPIN), browser=True)
        site.wait_for("/")
        wait_until(
            lambda: any(
                "--type=renderer" in " ".join(each.cmdline()) for each in browsers_of(server.process.pid)
            )
        )
        started = browsers_of(server.process.pid)
        server.kill()
        wait_until(lambda: all(map(has_ended, started)))
