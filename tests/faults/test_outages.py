"""The database fails under a running process."""

import resource
import sqlite3
import subprocess
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager, suppress

import pytest

from tests.support.postgres import Postgres
from tests.support.server import Server
from tests.support.waiting import wait_until
from tests.support.workload import BUSY, Workload


def endure(server, load, outage, cause):
    api = server.api
    load.wait_for_progress()
    load.refusals.clear()
    with outage:
        wait_until(lambda: load.refusals and cause in api.get("/readyz").json().get("detail", ""))
        # On a full disk a small write may still fit, and the service is then ready for a moment.
        wait_until(lambda: api.get("/readyz").status_code == 503)
        assert all("database" in refusal for refusal in load.refusals)
        assert api.get("/healthz").status_code == 200
        wait_until(lambda: api.metric("gpoks_ready") == 0)
        # What cannot be stored is not fetched: at most one poll of each page is held back.
        polls = load.scheduled_polls()
        time.sleep(1)
        assert load.scheduled_polls() <= polls + len(load.racing)
    wait_until(api.ready)
    load.wait_for_progress()
    assert "Traceback" not in server.log


def assert_every_fetch_was_kept(load, chains):
    for key in load.racing:
        assert chains[key] == list(range(len(chains[key])))


@pytest.fixture
def small_disk(tmp_path):
    """A folder, and whether it is a file system of its own, which takes privileges."""
    folder = tmp_path / "disk"
    folder.mkdir()
    try:
        subprocess.run(["mount", "-t", "tmpfs", "-o", "size=32m", "tmpfs", folder], check=True)
    except (OSError, subprocess.CalledProcessError):
        yield folder, False
    else:
        yield folder, True
        subprocess.run(["umount", folder], check=True)


@contextmanager
def filled(folder):
    ballast = folder / "ballast"
    with suppress(OSError), ballast.open("wb", buffering=0) as file:
        while True:
            file.write(bytes(4096))
    yield
    ballast.unlink()


@contextmanager
def files_limited(pid, size):
    before = resource.prlimit(pid, resource.RLIMIT_FSIZE)
    resource.prlimit(pid, resource.RLIMIT_FSIZE, (size, before[1]))
    yield
    resource.prlimit(pid, resource.RLIMIT_FSIZE, before)


def test_a_full_disk_is_reported_and_outlived(small_disk, site):
    folder, mounted = small_disk
    url = f"sqlite:///{folder}/gpoks.db"
    with Server(url, **BUSY) as server:
        with Workload(server.url, site) as load:
            outage = filled(folder) if mounted else files_limited(server.process.pid, 2_000_000)
            endure(server, load, outage, "disk")
        server.kill()
        assert_every_fetch_was_kept(load, load.check(url))


@contextmanager
def locked(server, path, site):
    """Holds the write lock, with more clients waiting for it than the API has threads."""
    with closing(sqlite3.connect(path, timeout=60)) as other, ThreadPoolExecutor(60) as pool:
        other.execute("BEGIN EXCLUSIVE")
        pages = [{"url": site.url(f"/waiting/{n}"), "paused": True} for n in range(60)]
        waiting = [pool.submit(server.api.post, "/v1/resources", json=page) for page in pages]
        yield
        other.rollback()
    stored = {item["url"] for item in server.api.all("/v1/resources", q="/waiting/")}
    for page, answer in zip(pages, waiting, strict=True):
        assert answer.result().status_code == (201 if page["url"] in stored else 503)


def test_a_locked_sqlite_file_is_reported_and_outlived(sqlite_url, tmp_path, site):
    with Server(sqlite_url, **BUSY) as server:
        with Workload(server.url, site) as load:
            endure(server, load, locked(server, tmp_path / "gpoks.db", site), "database")
        server.kill()
        assert_every_fetch_was_kept(load, load.check(sqlite_url))


@contextmanager
def stopped(postgres, crash):
    postgres.stop(crash)
    try:
        yield
    finally:
        postgres.start()


def test_postgresql_restarting_and_crashing_are_reported_and_outlived(site):
    with Postgres() as postgres, Server(url := postgres.new_database(), **BUSY) as server:
        with Workload(server.url, site) as load:
            for crash in False, True:
                endure(server, load, stopped(postgres, crash), "database")
        server.kill()
        load.check(url)
