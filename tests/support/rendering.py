"""Real React and Vue apps on a test's site, and a worker whose polls of them a test makes one by one."""

import json
from contextlib import contextmanager
from pathlib import Path

from anyio.from_thread import start_blocking_portal

from gpoks.compression import unpack
from gpoks.content.filters import Filters
from gpoks.worker.jobs import Job
from gpoks.worker.outcomes import Failed, Parsed, SameBytes
from gpoks.worker.worker import Worker
from tests.support.fetching import loopback_settings

# From Debian's node-react, node-react-dom and libjs-vue
LIBRARIES = {
    "/react.js": Path("/usr/share/nodejs/react/umd/react.production.min.js"),
    "/react-dom.js": Path("/usr/share/nodejs/react-dom/umd/react-dom.production.min.js"),
    "/vue.js": Path("/usr/share/javascript/vue/vue.min.js"),
}
REACT_SHOP = """
const h = React.createElement;
function Shop() {
  const [items, setItems] = React.useState(null);
  React.useEffect(() => {
    setTimeout(() => fetch("/api/items").then(answer => answer.json()).then(setItems), DELAY);
  }, []);
  if (!items) return h("p", null, "Loading…");
  return h("ul", null, items.map(item => h("li", {key: item.name}, `${item.name} costs ${item.price}`)));
}
ReactDOM.createRoot(document.getElementById("root")).render(h(Shop));
"""


def serve_app(site, libraries, script, path="/"):
    for name in libraries:
        site.set(name, LIBRARIES[name].read_bytes(), content_type="text/javascript", etag=True)
    site.set("/app.js", script, content_type="text/javascript", etag=True)
    scripts = "".join(f'<script src="{name}"></script>' for name in [*libraries, "/app.js"])
    return site.set(path, f'<!doctype html><title>App</title><div id="root"></div>{scripts}')


def serve_react_shop(site, delay=0):
    set_price(site, 10)
    return serve_app(site, ["/react.js", "/react-dom.js"], REACT_SHOP.replace("DELAY", str(delay)))


def set_price(site, price, **options):
    items = [{"name": "Tea", "price": price}, {"name": "Coffee", "price": 25}]
    site.set("/api/items", json.dumps(items), content_type="application/json", **options)


@contextmanager
def rendering_worker(**settings):
    """Yields a worker that runs on a thread; `.call` runs a coroutine function on its loop."""
    with start_blocking_portal(backend_options={"use_uvloop": True}) as portal:
        worker = Worker(loopback_settings(**{"browser_sandbox": False} | settings))
        worker.call = portal.call
        try:
            yield worker
        finally:
            portal.call(worker.aclose)


class Watched:
    """Keeps of one resource what the coordinator would."""

    count = 0

    def __init__(self, worker, url, filters=Filters(), **options):  # noqa: B008 (it is frozen)
        Watched.count += 1
        self.worker, self.job = worker, Job(Watched.count, 0, url, filters, browser=True, **options)
        self.text, self.warnings, self.renders = None, (), 0

    def poll(self, manual=False):
        """The watched text, or the failure."""
        self.job.manual = manual
        self.outcome = self.worker.call(self.worker.run, self.job)
        result = self.outcome.result
        self.renders += self.outcome.renders
        if isinstance(result, Parsed | SameBytes):
            self.job.body_hash = result.validators.body_hash
        if isinstance(result, Parsed):
            self.job.fingerprint, self.warnings = result.fingerprint, result.about.facts.warnings
            self.html = unpack(result.body.body).decode()
            self.text = self.text if result.text is None else unpack(result.text).decode()
        return result if isinstance(result, Failed) else self.text
