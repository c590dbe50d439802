"""schemathesis against the OpenAPI document. SCHEMA_EXAMPLES=100 runs a long session, with a new seed.

It makes up URLs, so this service has a transport that opens no socket, and cannot start Apprise.
"""

import itertools
import os
import re
import socket
import subprocess
import sys
import threading
from contextlib import asynccontextmanager

import httpx
import pytest
import uvicorn

from gpoks.application.service import Service
from gpoks.notifications.sender import DeliveryError, Sender
from gpoks.server import create_app
from gpoks.settings import Settings
from tests.support.server import Api, environment
from tests.support.waiting import wait_until

EXAMPLES = os.environ.get("SCHEMA_EXAMPLES")
# Made-up ids would nearly all end in 404.
KNOWN_IDS = """
[[operations]]
exclude-method = "DELETE"
parameters = { "path.id" = 1 }

[[operations]]
include-method = "DELETE"
parameters = { "path.id" = 2 }
"""


class MadeUpWeb(httpx.AsyncBaseTransport):
    def __init__(self):
        self._versions = itertools.count()

    async def handle_async_request(self, request):
        page = f"<p>Price</p><p id='v'>version {next(self._versions)}</p>".encode()
        return httpx.Response(200, headers={"Content-Type": "text/html"}, stream=httpx.ByteStream(page))


@asynccontextmanager
async def no_apprise(_):
    async def refuse(_):
        raise DeliveryError("Apprise is not available", permanent=True)

    yield refuse


# The short session uses the database that refuses more.
@pytest.fixture(params=["postgresql", "sqlite"] if EXAMPLES else ["postgresql"])
def offline_api(request, sqlite_url, monkeypatch):
    database_url = (
        sqlite_url if request.param == "sqlite" else request.getfixturevalue("postgres").new_database()
    )
    look_up, strangers = socket.getaddrinfo, []

    def only_loopback(host, *arguments, **options):
        if host != "127.0.0.1":
            strangers.append(host)
            raise socket.gaierror(socket.EAI_NONAME, "not looked up")
        return look_up(host, *arguments, **options)

    monkeypatch.setattr(socket, "getaddrinfo", only_loopback)
    monkeypatch.setattr(Sender, "_apprise", no_apprise)
    service = Service(Settings(database_url=database_url, host_delay=0), transport=MadeUpWeb())
    config = uvicorn.Config(
        create_app(service), port=0, log_config=None, access_log=False, loop="asyncio", ws="none"
    )
    server = uvicorn.Server(config)
    thread = threading.Thread(target=server.run)
    thread.start()
    try:
        wait_until(lambda: server.started)
        with Api(f"http://127.0.0.1:{server.servers[0].sockets[0].getsockname()[1]}") as api:
            for n in range(2):
                api.ok("POST", "/v1/subscriptions", json={"url": f"https://hooks.example/{n}"})
                key = api.add(f"https://shop.example/{n}", tags=["a"], paused=True)
                assert [api.poll(key) for _ in range(3)] == ["baseline", "changed", "changed"]
            yield api
    finally:
        server.should_exit = True
        thread.join()
    assert not strangers


@pytest.mark.parametrize("ids", ["known", "any"] if EXAMPLES else ["known"])
def test_schemathesis_finds_no_server_error(offline_api, tmp_path, ids):
    (tmp_path / "schemathesis.toml").write_text(KNOWN_IDS if ids == "known" else "")
    command = [sys.executable, "-m", "schemathesis.cli", "--config-file", "schemathesis.toml", "run"]
    command += [f"{offline_api.base_url}/openapi.json", "--checks", "not_a_server_error", "--no-color"]
    command += ["--max-redirects", "0", "--request-timeout", "120", "--suppress-health-check", "all"]
    if EXAMPLES:
        command += ["--max-examples", EXAMPLES, "--continue-on-failure"]
    else:
        command += ["--max-examples", "8", "--phases", "examples,fuzzing", "--generation-deterministic"]
    settings = environment() | {"NO_PROXY": "127.0.0.1", "no_proxy": "127.0.0.1"}
    result = subprocess.run(command, cwd=tmp_path, env=settings, capture_output=True, text=True)
    print(result.stdout, result.stderr)

    assert result.returncode == 0
    operations = sum(map(len, offline_api.ok("GET", "/openapi.json")["paths"].values()))
    assert re.search(rf"Tested: {operations}\b", result.stdout)
    assert not re.search(r"gpoks_internal_errors_total\S* [1-9]", offline_api.ok("GET", "/metrics"))
