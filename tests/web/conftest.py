import pytest
import trustme

from tests.support.server import Server
from tests.web.browsing import CHROMIUM, chromium, visit


# Playwright's synchronous API holds an event loop on this thread, so it must not outlive the package.
@pytest.fixture(scope="package")
def browser():
    playwright = pytest.importorskip("playwright.sync_api")
    if CHROMIUM is None:
        pytest.skip("Chromium is not installed")
    playwright.expect.set_options(timeout=60_000)
    with chromium() as browser:
        yield browser


@pytest.fixture(scope="package")
def authority():
    """One that the service trusts."""
    return trustme.CA()


@pytest.fixture(scope="package")
def server(browser, authority, tmp_path_factory):
    folder = tmp_path_factory.mktemp("dashboard")
    authority.cert_pem.write_to_path(folder / "authority.pem")
    settings = {"budget": "600/min", "ca_bundle": folder / "authority.pem", "browser_sandbox": False}
    with Server(f"sqlite:///{folder}/gpoks.db", browser=CHROMIUM, **settings) as server:
        yield server


@pytest.fixture
def page(browser, server):
    """A page of a service that holds nothing yet."""
    for kind in "sources", "subscriptions":
        for item in server.api.all(f"/v1/{kind}"):
            server.api.ok("DELETE", f"/v1/{kind}/{item['id']}")
    server.api.ok("DELETE", "/v1/resources", json={"all": True})
    with visit(browser, server.url) as page:
        yield page
