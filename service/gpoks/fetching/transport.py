"""An httpx transport over aiohttp's connection pool, which connects only where the guard allows."""

import asyncio
import contextlib
import socket
from collections.abc import AsyncIterator, Awaitable, Callable
from contextvars import ContextVar
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, cast

import aiohttp
import httpx
from aiohttp.client_proto import ResponseHandler
from aiohttp.connector import Connection
from yarl import URL

from gpoks.errors import Kind, PollError
from gpoks.fetching.connections import GuardedResolver, IdleConnections, tls_context
from gpoks.fetching.failures import explain
from gpoks.fetching.guard import Guard
from gpoks.fetching.urls import target_of
from gpoks.settings import Settings, SettingsError

# A request extension: a coroutine function, awaited once connected and just before writing.
BEFORE_SEND = "gpoks.before_send"
KEEP_ALIVE = 30
MAX_HEADER = 65_536
_PROXY_LOOK_UP = 2


@dataclass(slots=True)
class _Attempt:
    idle: IdleConnections
    before_send: Callable[[], Awaitable[None]] | None
    latin1: bool
    may_send: bool = True
    protocol: ResponseHandler | None = None
    transport: asyncio.Transport | None = None


_attempt: ContextVar[_Attempt] = ContextVar("attempt")


class _Latin1:
    """aiohttp writes headers as UTF-8 only, but a validator must go back as the bytes it came as."""

    def __init__(self, transport: asyncio.Transport) -> None:
        self._transport = transport
        self.is_closing = transport.is_closing

    def write(self, head: bytes) -> None:
        self._transport.write(head.decode().encode("latin-1"))


class _Request(aiohttp.ClientRequest):
    async def send(self, conn: Connection) -> aiohttp.ClientResponse:
        attempt, protocol = _attempt.get(), conn.protocol
        assert protocol is not None
        attempt.protocol, attempt.transport = protocol, protocol.transport
        reused = attempt.idle.take(protocol)
        conn.add_callback(lambda: attempt.idle.keep(protocol))
        # aiohttp sends again after any hang-up. That is right only for a kept connection gone stale.
        if not attempt.may_send:
            raise aiohttp.ServerDisconnectedError
        if attempt.before_send:
            await attempt.before_send()
        if (transport := protocol.transport) is None:
            raise aiohttp.ServerDisconnectedError
        attempt.may_send = reused
        if not attempt.latin1:
            return await super().send(conn)
        protocol.transport = cast(asyncio.Transport, _Latin1(transport))
        try:
            return await super().send(conn)  # with no body to write, this does not yield
        finally:
            protocol.transport = transport


class _Body(httpx.AsyncByteStream):
    def __init__(self, response: aiohttp.ClientResponse, protocol: ResponseHandler) -> None:
        self._response = response
        self._protocol = protocol

    async def __aiter__(self) -> AsyncIterator[bytes]:
        content = self._response.content
        try:
            while chunk := await content.readany():
                yield chunk
            # A body with no length ends with its connection, and aiohttp takes a reset for that end.
            headers, ending = self._response.headers, self._protocol.exception()
            framed = "Content-Length" in headers or "Transfer-Encoding" in headers
            if not framed and isinstance(ending, aiohttp.ClientOSError):
                raise ending
        except (aiohttp.ClientError, aiohttp.http.HttpProcessingError, OSError):
            raise PollError(
                Kind.CONNECTION, f"the answer from {self._response.url.raw_host} broke off before its end"
            ) from None

    async def aclose(self) -> None:
        self._response.close()  # a connection that was read to the end is already back in the pool


@lru_cache(4096)
def _yarl(url: httpx.URL) -> URL:
    return URL(str(url), encoded=True)


class GuardedTransport(httpx.AsyncBaseTransport):
    """Raises PollError. Follows no redirect, keeps no cookie and decodes no body."""

    def __init__(self, settings: Settings, guard: Guard) -> None:
        self._guard = guard
        self._idle = IdleConnections()
        self._session: aiohttp.ClientSession | None = None
        self._ca_bundle = settings.ca_bundle
        self._tls = tls_context(self._ca_bundle) if self._ca_bundle else None
        self._proxy: URL | None = None
        self._proxy_headers: dict[str, str] = {}
        if settings.proxy:
            try:
                proxy = target_of(settings.proxy.get_secret_value())
            except ValueError as error:
                raise SettingsError(f"GPOKS_PROXY: {error}") from None
            self._proxy = URL(proxy.origin)
            self._proxy_headers = {f"Proxy-{name}": value for name, value in proxy.authorization().items()}

    def _socket(self, info: aiohttp.AddrInfoType) -> socket.socket:
        if not self._proxy:
            self._guard.check_address(info[4][0])
        return socket.socket(*info[:3])

    def _open(self) -> aiohttp.ClientSession:
        connector = aiohttp.TCPConnector(
            limit=0,
            ssl=self._tls or tls_context(None),
            resolver=GuardedResolver(None if self._proxy else self._guard),
            socket_factory=self._socket,
            keepalive_timeout=KEEP_ALIVE,
            ttl_dns_cache=60,
        )
        return aiohttp.ClientSession(
            connector=connector,
            request_class=_Request,
            cookie_jar=aiohttp.DummyCookieJar(),
            timeout=aiohttp.ClientTimeout(),
            auto_decompress=False,
            max_line_size=MAX_HEADER,
            max_field_size=MAX_HEADER,
        )

    async def _check_for_proxy(self, host: str) -> None:
        """The proxy makes the connection, and may know names that cannot be looked up from here."""
        with contextlib.suppress(TimeoutError):
            try:
                async with asyncio.timeout(_PROXY_LOOK_UP):
                    await self._guard.check_host(host)
            except PollError as error:
                if error.kind is not Kind.DNS:
                    raise

    async def handle_async_request(self, request: httpx.Request) -> httpx.Response:
        self._session = self._session or self._open()
        url = _yarl(request.url)
        body = await request.aread() if request.method != "GET" else None
        encoding = "latin-1" if body is None else "utf-8"
        headers = [(name.decode(), value.decode(encoding)) for name, value in request.headers.raw]
        latin1 = body is None and not all(value.isascii() for _, value in headers)
        options: dict[str, Any] = {}
        if self._proxy:
            await self._check_for_proxy(url.raw_host or "")
            options = {"proxy": self._proxy, "proxy_headers": self._proxy_headers}
            if url.scheme == "http":  # there is no tunnel, so the proxy reads the request itself
                headers += self._proxy_headers.items()
        attempt = _Attempt(self._idle, request.extensions.get(BEFORE_SEND), latin1)
        token = _attempt.set(attempt)
        try:
            response = await self._session.request(
                request.method, url, headers=headers, data=body, allow_redirects=False, **options
            )
        except (aiohttp.ClientError, aiohttp.http.HttpProcessingError, OSError) as error:
            raise explain(error, url.host_port_subcomponent or "") from None
        except asyncio.CancelledError:
            if attempt.transport:
                attempt.transport.abort()
            raise
        finally:
            _attempt.reset(token)
        assert attempt.protocol is not None
        stream = _Body(response, attempt.protocol)
        return httpx.Response(response.status, headers=response.raw_headers, stream=stream)

    async def aclose(self) -> None:
        if self._session:
            await self._session.close()
            await asyncio.sleep(0)  # aborted connections close their sockets on the loop's next turn
