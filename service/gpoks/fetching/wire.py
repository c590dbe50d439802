"""Writes a request to one connection and reads the answer."""

import asyncio
import re
import time
from collections import deque
from typing import Any

import httpx
from aiohttp.client_proto import ResponseHandler

from gpoks.fetching.http_head import TOKEN, Head, HeadReader

JUNK_WAIT = 2.0  # seconds for a status line to follow junk. Another protocol's server may never hang up
MAX_UNREAD = 16 * 2**20  # bytes. Reading pauses only beyond this, as a last resort: see connection_lost
_PIECE = 65_536  # the most bytes that are parsed at once
_LONGEST_RUN = 0.01  # seconds of parsing before other tasks get to run. A million tiny chunks take seconds
_BREAKS_A_LINE = re.compile(rb"[\r\n\0]")


class NoAnswer(Exception):
    """The connection ended before a byte of the answer came."""


def request_bytes(request: httpx.Request, body: bytes, proxy_headers: dict[str, str] | None) -> bytes:
    """`proxy_headers` are for a proxy that reads the request itself, and None for any other server."""
    url, method = request.url, request.method.encode()
    target, fields = url.raw_path, {b"host": (b"Host", url.netloc)}
    if body:
        fields[b"content-type"] = b"Content-Type", b"application/octet-stream"
    if proxy_headers is not None:
        target = b"%b://%b%b" % (url.raw_scheme, url.netloc, target)
        fields |= {
            name.lower().encode(): (name.encode(), text.encode()) for name, text in proxy_headers.items()
        }
    own = request.headers.raw
    names = {name.lower() for name, _ in own}
    headers = [field for name, field in fields.items() if name not in names]
    # A wrong length would make the server read the rest of the body as a request of its own.
    headers += [field for field in own if field[0].lower() not in (b"content-length", b"transfer-encoding")]
    if body or method in (b"POST", b"PUT", b"PATCH"):
        headers.append((b"Content-Length", b"%d" % len(body)))
    if not TOKEN.fullmatch(method):
        raise ValueError("the request's method is not valid")
    lines = [b"%b %b HTTP/1.1" % (method, target)]
    for name, value in headers:
        if not TOKEN.fullmatch(name) or _BREAKS_A_LINE.search(value):
            raise ValueError("a header of the request has an invalid name, or a line break in its value")
        lines.append(name + b": " + value)
    return b"\r\n".join([*lines, b"", body])


class Wire(ResponseHandler):
    """A connection in aiohttp's pool that hands over what it receives, unparsed."""

    def __init__(self, loop: asyncio.AbstractEventLoop) -> None:
        super().__init__(loop)
        self.idle = False  # it has carried an answer, and no further request has been written
        self._opens_tunnel = False
        self.unread_bytes = 0
        self._unread: deque[bytes] = deque()
        self._run_ends = 0.0  # when to let other tasks run
        self._arrival: asyncio.Future[None] | None = None  # what `receive` waits for
        self._reading_held = False
        self._ended = False
        self._end_error: BaseException | None = None

    def set_response_params(self, **params: Any) -> None:
        """aiohttp calls this when it has sent CONNECT to a proxy, and reads that answer itself."""
        self._opens_tunnel = True
        super().set_response_params(**params)
        while self._unread:
            super().data_received(self.take_piece())

    def data_received(self, data: bytes) -> None:
        if self._opens_tunnel:
            super().data_received(data)
        elif self.idle:
            self.abort()  # these bytes would be taken for the start of the next answer
        else:
            for start in range(0, len(data), _PIECE):
                self._unread.append(data[start : start + _PIECE])
            self.unread_bytes += len(data)
            self._wake_reader()
            if self.unread_bytes > MAX_UNREAD and self.transport and not self._reading_held:
                self._reading_held = True
                self.transport.pause_reading()

    def connection_lost(self, exc: BaseException | None) -> None:
        self._ended, self._end_error = True, self._end_error or exc
        if self._reading_held:  # uvloop drops the TLS data that it holds back when the server closes
            self._end_error = self._end_error or ConnectionAbortedError()
        self._wake_reader()
        super().connection_lost(exc)

    def _wake_reader(self) -> None:
        if self._arrival and not self._arrival.done():
            self._arrival.set_result(None)

    def take_piece(self) -> bytes:
        """The next bytes if any have come, without waiting."""
        piece = self._unread.popleft() if self._unread else b""
        self.unread_bytes -= len(piece)
        if self._reading_held and self.transport and self.unread_bytes < MAX_UNREAD // 2:
            self._reading_held = False
            self.transport.resume_reading()
        return piece

    async def receive(self) -> bytes:
        """The next bytes, or none after an orderly close. Raises OSError after any other end."""
        if not self._unread or time.monotonic() > self._run_ends:
            if self._unread:
                await asyncio.sleep(0)
            while not self._unread and not self._ended:
                self._arrival = asyncio.get_running_loop().create_future()
                await self._arrival
            self._run_ends = time.monotonic() + _LONGEST_RUN
        if self._unread:
            return self.take_piece()
        if self._end_error:
            raise self._end_error if isinstance(self._end_error, OSError) else ConnectionAbortedError()
        return b""

    def abort(self) -> None:
        # Without an error, a body that ends with its connection would seem whole.
        self._end_error = self._end_error or ConnectionAbortedError()
        super().abort()

    def close(self) -> None:
        self.abort()  # a polite TLS goodbye to a stuck server would hold the socket for long

    async def exchange(self, request: bytes) -> tuple[Head, bytes]:
        """The answer's head, and what has come after it. Raises NoAnswer, BadAnswer or OSError."""
        assert self.transport is not None
        self.idle = False
        self.transport.write(request)
        reader = HeadReader()
        try:
            data = await self.receive()
        except ConnectionError:
            data = b""
        if not data:
            raise NoAnswer
        while (head := reader.feed(data)) is None:
            try:
                async with asyncio.timeout(JUNK_WAIT if reader.only_junk else None):
                    data = await self.receive()
            except OSError:  # TimeoutError is one
                data = b""
            if not data:
                return reader.at_close(), b""
        return head, reader.rest
