"""A connection to NATS that comes back by itself, with its streams."""

import asyncio
import itertools
import logging
import ssl
from collections.abc import Callable, Coroutine
from contextlib import suppress
from typing import Any, NamedTuple
from urllib.parse import unquote, urlsplit

from nats.aio.client import Client
from nats.js.errors import ServiceUnavailableError

from gpoks.cluster.streams import PATIENCE, Streams
from gpoks.cluster.tasks import OUTAGE, Tasks, race
from gpoks.settings import Settings

log = logging.getLogger(__name__)

RETRY = 0.5
Session = Callable[[Streams], Coroutine[Any, Any, None]]


class _Server(NamedTuple):
    url: str  # without credentials
    credentials: dict[str, Any]


def _servers(urls: str) -> list[_Server]:
    """A server without credentials takes those of the one before it."""
    servers, credentials = [], {}
    for url in map(urlsplit, urls.split(",")):
        if url.password is not None:
            credentials = {"user": unquote(url.username or ""), "password": unquote(url.password)}
        elif url.username:
            credentials = {"token": unquote(url.username)}
        address = url.netloc.rpartition("@")[2].rstrip(":") + ("" if url.port else ":4222")
        servers.append(_Server(f"{url.scheme}://{address}", credentials))
    return servers


def _explain(error: BaseException) -> str:
    if isinstance(error, ServiceUnavailableError):
        return "JetStream does not answer; start nats-server with --jetstream"
    if isinstance(error, ssl.SSLCertVerificationError):
        return f"its certificate is not trusted ({error.verify_message}); check GPOKS_NATS_CA"
    if isinstance(error, TimeoutError):
        return f"no answer within {PATIENCE:g}s"
    text = str(error).removeprefix("nats: ") or type(error).__name__
    if "authorization violation" in text.lower():
        return "it refuses the user, password or token; check GPOKS_NATS_URL"
    return f"{text}; check GPOKS_NATS_CERT" if isinstance(error, ssl.SSLError) else text


class Link:
    """Runs `session` on each new connection, until that is lost or the session raises.

    The client's own reconnection is off: it would replay acknowledgements to a server that may have
    lost its streams, where they would name other messages.
    """

    def __init__(self, settings: Settings, name: str, session: Session) -> None:
        assert settings.nats_url is not None
        self._servers = _servers(settings.nats_url.get_secret_value())
        self._tls, self._replicas = settings.nats_tls(), settings.nats_replicas
        self._name, self._session = name, session
        self.streams: Streams | None = None
        self.problem: str | None = "NATS is not yet connected"
        self._logged: dict[str, str] = {}
        self._tasks = Tasks()

    def start(self) -> None:
        self._tasks.spawn(self._keep())

    async def aclose(self) -> None:
        if self.streams:
            with suppress(*OUTAGE):
                await self.streams.client.flush(1)
        await self._tasks.end()

    async def _keep(self) -> None:
        for server in itertools.cycle(self._servers):
            client = Client()
            try:
                await self._use(client, server)
            except Exception as error:  # noqa: BLE001 (the edge of this loop)
                self._report(server, error)
            finally:
                self.streams = None
                with suppress(*OUTAGE):
                    async with asyncio.timeout(PATIENCE):
                        await client.close()
            await asyncio.sleep(RETRY / len(self._servers))

    async def _use(self, client: Client, server: _Server) -> None:
        closed, errors = asyncio.Event(), list[Exception]()

        async def on_error(error: Exception) -> None:
            errors.append(error)

        async def on_close() -> None:
            closed.set()

        try:
            await client.connect(
                server.url,
                name=self._name,
                tls=self._tls,
                error_cb=on_error,
                closed_cb=on_close,
                allow_reconnect=False,
                max_reconnect_attempts=1,
                reconnect_time_wait=0,
                connect_timeout=int(PATIENCE),
                flush_timeout=PATIENCE,
                **server.credentials,
            )
            streams = Streams(client)
            await streams.create(self._replicas)
        except OUTAGE as error:
            raise (errors[-1] if errors else error) from None
        log.info("connected to NATS", extra={"server": server.url})
        self.streams, self.problem = streams, None
        self._logged.clear()
        await race(closed.wait(), self._session(streams))
        raise ConnectionError("the connection was closed")

    def _report(self, server: _Server, error: BaseException) -> None:
        outage = isinstance(error, OUTAGE)
        cause = _explain(error) if outage else f"{type(error).__name__}; see the log"
        self.problem = f"NATS at {server.url} cannot be used: {cause}"
        if self._logged.get(server.url) != cause:
            self._logged[server.url] = cause
            fields = {"server": server.url, "error": cause}
            log.error("NATS cannot be used", extra=fields, exc_info=None if outage else error)
