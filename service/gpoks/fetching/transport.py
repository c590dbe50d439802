"""An httpx transport over aiohttp's connection pool, which connects only where the guard allows."""

import asyncio
import contextlib
import socket
from collections.abc import AsyncIterator
from functools import lru_cache
from typing import cast

import aiohttp
import httpx
from aiohttp.connector import Connection
from yarl import URL

from gpoks.errors import Kind, PollError
from gpoks.fetching.connections import GuardedResolver, IdleConnections, WireConnector, tls_context
from gpoks.fetching.failures import explain
from gpoks.fetching.guard import Guard
from gpoks.fetching.http_body import body_reader, may_reuse
from gpoks.fetching.http_head import MAX_HEADER as MAX_HEADER  # programs import it from here
from gpoks.fetching.http_head import BadAnswer, Head, NotHttp
from gpoks.fetching.urls import target_of
from gpoks.fetching.wire import NoAnswer, Wire, request_bytes
from gpoks.settings import Settings, SettingsError

# A request extension: a coroutine function, awaited once connected and just before writing.
BEFORE_SEND = "gpoks.before_send"
KEEP_ALIVE = 30
_PROXY_LOOK_UP = 2  # seconds
_NO_TIMEOUT = aiohttp.ClientTimeout()  # the caller sets the deadline
_SAFE_TO_REPEAT = "GET", "HEAD", "OPTIONS"


class _Body(httpx.AsyncByteStream):
    """Closing it gives the connection back to the pool, or ends it."""

    def __init__(
        self, request: httpx.Request, head: Head, start: bytes, connection: Connection, idle: IdleConnections
    ) -> None:
        self._url, self._head, self._unread = request.url, head, start
        self._reader = body_reader(head, request.method)
        self._connection, self._idle = connection, idle
        self._wire = cast(Wire, connection.protocol)
        self._failed = False

    async def __aiter__(self) -> AsyncIterator[bytes]:
        reader, data, self._unread = self._reader, self._unread, b""
        try:
            yield reader.feed(data)
            while not reader.done:
                data = await self._wire.receive()
                yield reader.feed(data) if data else reader.at_close()
        except (BadAnswer, OSError) as error:
            self._failed = True
            problem = error if isinstance(error, BadAnswer) else BadAnswer("broke off before its end")
            raise explain(problem, self._url.netloc.decode()) from None

    async def aclose(self) -> None:
        if self._connection.protocol is None:
            return
        if self._leaves_connection_clean():
            self._wire.idle = True
            self._idle.keep(self._wire)
            self._connection.release()
        else:
            self._connection.close()

    def _leaves_connection_clean(self) -> bool:
        transport = self._wire.transport
        if self._failed or transport is None or transport.is_closing() or transport.get_write_buffer_size():
            return False
        # A body that nobody wants, such as a redirect's, has usually come with its head.
        if unread := self._unread + self._wire.take_piece():
            if self._reader.done:
                return False
            try:
                self._reader.feed(unread)
            except BadAnswer:
                return False
        return not self._wire.unread_bytes and may_reuse(self._head, self._reader)


class GuardedTransport(httpx.AsyncBaseTransport):
    """Raises PollError. Follows no redirect, keeps no cookie and decompresses no body."""

    def __init__(self, settings: Settings, guard: Guard) -> None:
        self._guard = guard
        self._idle = IdleConnections()
        self._connector: WireConnector | None = None
        self._ca_bundle = settings.ca_bundle
        self._tls = tls_context(self._ca_bundle) if self._ca_bundle else None  # a bad file fails the start
        self._route = lru_cache(1024)(self._new_route)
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

    def _new_connector(self) -> WireConnector:
        return WireConnector(
            limit=0,
            ssl=self._tls or tls_context(None),
            resolver=GuardedResolver(None if self._proxy else self._guard),
            socket_factory=self._socket,
            keepalive_timeout=KEEP_ALIVE,
            ttl_dns_cache=60,
        )

    def _new_route(self, scheme: str, netloc: bytes) -> aiohttp.ClientRequest:
        """Tells the connector where to connect. It is never sent."""
        return aiohttp.ClientRequest(
            "GET",
            URL(f"{scheme}://{netloc.decode()}/", encoded=True),
            loop=asyncio.get_running_loop(),
            proxy=self._proxy,
            # aiohttp would add Host after the first use, and so change the route's key in the pool.
            proxy_headers={**self._proxy_headers, "Host": netloc.decode()},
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
        url = request.url
        if self._proxy:
            await self._check_for_proxy(url.raw_host.decode())
        body = await request.aread() if request.method != "GET" else b""
        read_by_proxy = self._proxy and url.scheme == "http"  # https goes through a tunnel
        message = request_bytes(request, body, self._proxy_headers if read_by_proxy else None)
        try:
            return await self._send(request, message)
        except (BadAnswer, NoAnswer, aiohttp.ClientError, aiohttp.http.HttpProcessingError, OSError) as error:
            raise explain(error, url.netloc.decode()) from None

    async def _send(self, request: httpx.Request, message: bytes) -> httpx.Response:
        """Takes another connection if one has gone stale, but never repeats a request that a new one got."""
        connector = self._connector = self._connector or self._new_connector()
        route = self._route(request.url.scheme, request.url.netloc)
        before_send, first_try = request.extensions.get(BEFORE_SEND), True
        while True:
            connection = await connector.connect(route, [], _NO_TIMEOUT)
            wire = cast(Wire, connection.protocol)
            reused = self._idle.take(wire)
            may_try_again = reused or first_try
            try:
                if before_send:
                    await before_send()
                if not wire.is_connected():
                    raise NoAnswer
                may_try_again = reused and request.method in _SAFE_TO_REPEAT
                head, start = await wire.exchange(message)
            except BaseException as error:
                connection.close()
                if not (may_try_again and isinstance(error, NoAnswer | NotHttp | OSError)):
                    raise
                first_try = False
            else:
                stream = _Body(request, head, start, connection, self._idle)
                return httpx.Response(head.status, headers=head.fields, stream=stream)

    async def aclose(self) -> None:
        if self._connector:
            await self._connector.close()
            await asyncio.sleep(0)  # aborted connections close their sockets on the loop's next turn
