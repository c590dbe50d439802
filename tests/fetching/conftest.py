import asyncio
import socket

import pytest
import trustme
import uvloop

from gpoks.clock import Clock
from gpoks.errors import PollError
from gpoks.fetching.client import Client
from gpoks.fetching.fetcher import Fetch, Fetcher
from gpoks.fetching.urls import target_of
from tests.support.fetching import loopback_settings
from tests.support.site import Site
from tests.support.waiting import free_port


def pytest_asyncio_loop_factories(config, item):
    """The service runs on uvloop, and the two loops differ most in sockets and TLS."""
    return {"asyncio": asyncio.new_event_loop, "uvloop": uvloop.new_event_loop}


@pytest.fixture(autouse=True)
def names(monkeypatch):
    """The only names that resolve: each to a list of addresses, or to a function that returns one."""
    table = {"127.0.0.1": ["127.0.0.1"], "127.0.0.2": ["127.0.0.2"]}

    def getaddrinfo(host, port, *_, **__):
        if host not in table:
            raise socket.gaierror(socket.EAI_NONAME, "Name or service not known")
        addresses = table[host]() if callable(table[host]) else table[host]
        return [(socket.AF_INET, socket.SOCK_STREAM, 6, "", (address, port or 0)) for address in addresses]

    monkeypatch.setattr(socket, "getaddrinfo", getaddrinfo)
    return table


@pytest.fixture
def site():
    with Site() as site:
        yield site


@pytest.fixture
def other():
    """On a port that is free on 127.0.0.1 too, where other tests' connections hold many."""
    with Site(host="127.0.0.2", port=free_port()) as site:
        yield site


@pytest.fixture(scope="session")
def authority():
    return trustme.CA()


@pytest.fixture(scope="session")
def bundle(authority, tmp_path_factory):
    path = tmp_path_factory.mktemp("tls") / "ca.pem"
    authority.cert_pem.write_to_path(path)
    return path


class Web:
    """A Fetcher and its Client, called by URL."""

    def __init__(self, clock=None, **values):
        self.settings = loopback_settings(**values)
        self.client = Client(self.settings)
        self.fetcher = Fetcher(self.settings, self.client, clock or Clock())

    async def get(self, url, **options):
        self.last = Fetch(target_of(url), self.settings.max_body, **options)
        return await self.fetcher.get(self.last)

    async def error(self, url, **options):
        with pytest.raises(PollError) as caught:
            await self.get(url, **options)
        return caught.value


@pytest.fixture
async def make_web():
    made = []

    def make(**values):
        made.append(Web(**values))
        return made[-1]

    yield make
    for web in made:
        await web.client.aclose()


@pytest.fixture
def web(make_web):
    return make_web()
