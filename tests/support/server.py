"""The real service, as a process or inside the test's own process, with a small client."""

import os
import signal
import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager
from pathlib import Path

import httpx
from anyio.from_thread import start_blocking_portal
from prometheus_client.parser import text_string_to_metric_families

from gpoks.application.service import Service
from gpoks.server import create_app
from gpoks.settings import Settings
from tests.support.waiting import free_port, wait_until

LOCAL = {"allow_private": "127.0.0.0/8", "host_delay": 0}


class Api(httpx.Client):
    def __init__(self, base_url, token=None, **options):
        headers = {"Authorization": f"Bearer {token}"} if token else {}
        super().__init__(
            base_url=base_url, headers=headers, timeout=120, trust_env=False, verify=False, **options
        )

    def ok(self, method, path, **options):
        response = self.request(method, path, **options)
        assert response.is_success, response.text
        is_json = response.content and "json" in response.headers.get("content-type", "")
        return response.json() if is_json else response.text

    def add(self, url, **fields):
        return self.ok("POST", "/v1/resources", json={"url": url, **fields})["id"]

    def edit(self, key, **fields):
        return self.ok("PATCH", f"/v1/resources/{key}", json=fields)

    def resource(self, key):
        return self.ok("GET", f"/v1/resources/{key}")

    def poll(self, key):
        return self.ok("POST", f"/v1/resources/{key}/poll")["outcome"]

    def content(self, key):
        return self.ok("GET", f"/v1/resources/{key}/content").strip()

    def all(self, path, limit=1000, **params):
        items, cursor = [], {}
        while True:
            page = self.ok("GET", path, params={"limit": limit, **params, **cursor})
            items += page["items"]
            if page["next"] is None:
                return items
            cursor = {"cursor": page["next"]}

    def metric(self, name):
        """The value of the one sample with this name and these labels, as in the exposition format."""
        (wanted,) = next(text_string_to_metric_families(f"{name} 0")).samples
        (value,) = (
            sample.value
            for family in text_string_to_metric_families(self.ok("GET", "/metrics"))
            for sample in family.samples
            if sample.name == wanted.name and wanted.labels.items() <= sample.labels.items()
        )
        return float(value)

    def ready(self):
        try:
            return self.get("/readyz").is_success
        except httpx.TransportError:
            return False


class _Portal(httpx.BaseTransport):
    def __init__(self, portal, app):
        self._portal, self._transport = portal, httpx.ASGITransport(app)

    def handle_request(self, request):
        request.read()
        return self._portal.call(self._handle, request)

    async def _handle(self, request):
        response = await self._transport.handle_async_request(request)
        return httpx.Response(response.status_code, headers=response.headers, content=await response.aread())


@contextmanager
def running(database_url, seams=None, **settings):
    """Yields a client of a service that runs on a thread of this process; `.service` is that service.

    `seams` are the keyword arguments of `Service`, and `.call` runs a coroutine function on its loop.
    """
    service = Service(Settings(database_url=database_url, **LOCAL | settings), **seams or {})
    app = create_app(service)
    with (
        start_blocking_portal() as portal,
        portal.wrap_async_context_manager(service),
        Api("http://127.0.0.1", settings.get("api_token"), transport=_Portal(portal, app)) as api,
    ):
        api.service, api.app, api.call = service, app, portal.call
        yield api


def environment(**settings):
    inherited = {name: value for name, value in os.environ.items() if not name.startswith("GPOKS_")}
    inherited.pop("PYTHONDONTWRITEBYTECODE", None)  # Each start would compile every library again.
    return inherited | {f"GPOKS_{name.upper()}": str(value) for name, value in settings.items()}


class Server:
    """`gpoks serve` as a process, which can be stopped and started again on the same port."""

    def __init__(self, database_url, *arguments, **settings):
        self.port = free_port()
        self.url = f"http://127.0.0.1:{self.port}"
        self.settings = {"database_url": database_url} | LOCAL | settings
        self.api = Api(self.url, settings.get("api_token"))
        self._arguments = arguments
        self._folder = tempfile.TemporaryDirectory(prefix="gpoks-server-")
        self._log = Path(self._folder.name, "log")

    @property
    def log(self):
        return self._log.read_text()

    def start(self, wait=True):
        command = [sys.executable, "-m", "gpoks", "serve", "--port", str(self.port), *self._arguments]
        with self._log.open("ab") as log:
            self.process = subprocess.Popen(
                command, env=environment(**self.settings), cwd=self._folder.name, stdout=log, stderr=log
            )
        if wait:
            began = time.monotonic()
            wait_until(self._started, 120)
            self.start_up_time = time.monotonic() - began

    def _started(self):
        assert self.process.poll() is None, self.log
        return self.api.ready()

    def stop(self, how=signal.SIGTERM):
        self.process.send_signal(how)
        return self.process.wait(60)

    def kill(self):
        return self.stop(signal.SIGKILL)

    def __enter__(self):
        try:
            self.start()
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *_):
        self.kill()
        self.api.close()
        self._folder.cleanup()
