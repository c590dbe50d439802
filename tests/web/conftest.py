import pytest

from tests.support.server import Server
from tests.web.browsing import CHROMIUM, chromium, visit


# Playwright's synchronous API holds an event loop on this thread, so it must not outlive the module.
@pytest.fixture(scope="module")
def browser():
    playwright = pytest.importorskip("playwright.sync_api")
    if CHROMIUM is None:
        pytest.skip("Chromium is not installed")
    playwright.expect.set_options(timeout=60_000)
    with chromium() as browser:
        yield browser


@pytest.fixture(scope="module")
def server(browser, tmp_path_factory):
    with Server(f"sqlite:///{tmp_path_factory.mktemp('dashboard')}/gpoks.db", budget="600/min") as server:
        yield server


@pytest.fixture
def page(browser, server):
    """A page of a service that holds nothing yet."""
    for kind in "resources", "subscriptions":
        for item in server.api.all(f"/v1/{kind}"):
            server.api.ok("DELETE", f"/v1/{kind}/{item['id']}")
    with visit(browser, server.url) as page:
        yield page
