from functools import partial

import pytest

from gpoks.worker.browser.installation import can_render
from tests.support.rendering import LIBRARIES, Watched, rendering_worker
from tests.support.site import Site


@pytest.fixture(scope="session")
def installed():
    if not can_render(None):
        pytest.skip("Playwright or Chromium is not installed")
    if not all(path.exists() for path in LIBRARIES.values()):
        pytest.skip("Debian's node-react, node-react-dom and libjs-vue are not installed")


@pytest.fixture(scope="module")
def worker(installed):
    with rendering_worker(allow_private="127.0.0.1/32,127.0.0.3/32", max_body=10**6) as worker:
        yield worker


@pytest.fixture
def watch(worker):
    return partial(Watched, worker)


@pytest.fixture
def other():
    """Another site, which may be fetched."""
    with Site(host="127.0.0.3") as site:
        yield site


@pytest.fixture
def forbidden():
    with Site(host="127.0.0.2") as site:
        yield site
