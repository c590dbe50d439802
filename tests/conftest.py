import gc
import os

import pytest

gc.set_threshold(10_000)  # as in `gpoks serve`
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
for name in [name for name in os.environ if name.startswith("GPOKS_")]:
    del os.environ[name]


def _fail_a_skip_in_ci(report):
    if report.skipped and os.environ.get("CI"):
        report.outcome, report.longrepr = "failed", f"nothing may be skipped in CI: {report.longrepr}"
    return report


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    return _fail_a_skip_in_ci((yield))


@pytest.hookimpl(wrapper=True)
def pytest_make_collect_report():
    return _fail_a_skip_in_ci((yield))


@pytest.fixture(scope="session")
def postgres():
    from tests.support.postgres import Postgres

    with Postgres() as server:
        yield server


@pytest.fixture
def sqlite_url(tmp_path):
    return f"sqlite:///{tmp_path / 'gpoks.db'}"


@pytest.fixture(params=["sqlite", "postgresql"])
def database_url(request, sqlite_url):
    """An empty database of each kind in turn."""
    return sqlite_url if request.param == "sqlite" else request.getfixturevalue("postgres").new_database()


@pytest.fixture
def site():
    from tests.support.site import Site

    with Site() as site:
        yield site


@pytest.fixture
def api(sqlite_url):
    """A client of a service with default settings, apart from those that let it poll loopback."""
    from tests.support.server import running

    with running(sqlite_url) as api:
        yield api


@pytest.fixture
def each_api(database_url):
    """The same, on each kind of database in turn."""
    from tests.support.server import running

    with running(database_url) as api:
        yield api
