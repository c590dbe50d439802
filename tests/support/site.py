"""A real HTTP server on loopback, whose pages a test sets and whose log it reads.

with Site() as site:
    site.set("/a", "<p>one</p>", etag=True)
    site.handle("/b", lambda request: Reply(f"call {len(site.requests('/b'))}"))
    fetch(site.url("/a"))
    assert site.requests("/a")[0].headers["User-Agent"]

A path that is not set, /robots.txt included, answers 404.
"""

import contextlib
import hashlib
import socket
import ssl
import threading
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from email.message import Message
from http.server import BaseHTTPRequestHandler, HTTPServer
from socketserver import TCPServer
from typing import Any, Self


@dataclass
class Request:
    method: str
    path: str  # with the query
    headers: Message  # names in any case; values have one character for each byte
    body: bytes
    time: float  # time.monotonic() on arrival
    port: int  # the client's, which tells connections apart
    status: int | None = None  # set just before the answer is sent


@dataclass
class Reply:
    body: bytes | str = b""
    status: int = 200
    headers: Mapping[str, str | list[str]] = field(default_factory=dict)  # may replace Content-Length
    content_type: str | None = "text/html; charset=utf-8"
    etag: bool | str = False  # send this ETag, or one made from the body, and answer 304 to it
    delay: float = 0  # seconds before the answer
    hold: threading.Event | None = None  # answer only once this is set
    drip: float = 0  # seconds between the bytes of the body
    close: bool = False  # hang up after the answer
    raw: bytes | None = None  # send exactly this instead, and hang up


Handler = Callable[[Request], Reply]


class Site:
    """`tls` is a trustme.CA, which then issues a certificate for `host`, or a server's SSLContext."""

    def __init__(self, *, tls: Any = None, host: str = "127.0.0.1", port: int = 0) -> None:
        if tls is not None and not isinstance(tls, ssl.SSLContext):
            authority, tls = tls, ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
            authority.issue_cert(host).configure_cert(tls)
        self.log: list[Request] = []
        self.default: Handler = lambda request: Reply("not found", 404)
        self.most_open = 0  # the most requests that were waiting for an answer at once
        self._open = 0
        self._handlers: dict[str, Handler] = {}
        self._tls: ssl.SSLContext | None = tls
        self._stopped = threading.Event()
        self._changed = threading.Condition()
        self._connections: dict[socket.socket, threading.Thread] = {}
        self._server = _Server(self, (host, port))
        self.port: int = self._server.server_address[1]
        self.host = f"{host}:{self.port}"
        self._thread = threading.Thread(target=self._accept, daemon=True)

    def url(self, path: str = "/") -> str:
        return f"{'https' if self._tls else 'http'}://{self.host}{path}"

    def set(self, path: str, body: bytes | str = b"", status: int = 200, **options: Any) -> str:
        """Serves a `Reply` with these fields at `path`, and returns its URL."""
        reply = Reply(body, status, **options)
        return self.handle(path, lambda request: reply)

    def handle(self, path: str, handler: Handler) -> str:
        """Has `handler` answer `path`, with any query and any method, and returns its URL."""
        self._handlers[path] = handler
        return self.url(path)

    def redirect(self, path: str, location: str, status: int = 302) -> str:
        return self.set(path, status=status, headers={"Location": location})

    def requests(self, path: str | None = None) -> list[Request]:
        """The requests for `path`; without one, for everything but /robots.txt."""
        if path is None:
            return [request for request in self.log if request.path != "/robots.txt"]
        return [request for request in self.log if path in (request.path, request.path.partition("?")[0])]

    def wait_for(self, path: str | None = None, count: int = 1, timeout: float = 60) -> list[Request]:
        """Blocks until there are `count` such requests; from a coroutine, use asyncio.to_thread."""
        with self._changed:
            if not self._changed.wait_for(lambda: len(self.requests(path)) >= count, timeout):
                raise TimeoutError(f"{len(self.requests(path))} of {count} requests for {path} arrived")
        return self.requests(path)

    @property
    def connections(self) -> int:
        """How many connections are open now."""
        return len(self._connections)

    def __enter__(self) -> Self:
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        """Stops listening and hangs up on everyone. `Site(port=old.port)` brings the site back."""
        if self._stopped.is_set():
            return
        self._stopped.set()
        if self._thread.is_alive():
            socket.create_connection(self._server.server_address).close()  # wakes accept()
            self._thread.join()
        self._server.server_close()
        for connection, thread in self._connections.copy().items():
            with contextlib.suppress(OSError):
                socket.socket.shutdown(connection, socket.SHUT_RDWR)
            thread.join(5)

    def _accept(self) -> None:
        while not self._stopped.is_set():
            self._server.handle_request()

    def _answer(self, request: Request) -> Reply:
        with self._changed:
            self.log.append(request)
            self._open += 1
            self.most_open = max(self.most_open, self._open)
            self._changed.notify_all()
        try:
            handler = self._handlers.get(request.path) or self._handlers.get(request.path.partition("?")[0])
            reply = (handler or self.default)(request)
            self._stopped.wait(reply.delay)
            while reply.hold and not reply.hold.wait(0.05) and not self._stopped.is_set():
                pass
        finally:
            with self._changed:
                self._open -= 1
        body = reply.body.encode() if isinstance(reply.body, str) else reply.body
        headers: dict[str, str | list[str]] = {"Content-Length": str(len(body))}
        if reply.content_type:
            headers["Content-Type"] = reply.content_type
        status = reply.status
        if reply.etag:
            headers["ETag"] = f'"{hashlib.sha1(body).hexdigest()}"' if reply.etag is True else reply.etag
            if request.headers["If-None-Match"] == headers["ETag"]:
                status, body, headers = 304, b"", {"ETag": headers["ETag"]}
        headers.update({name.title().replace("Etag", "ETag"): v for name, v in reply.headers.items()})
        if "Transfer-Encoding" in headers:
            headers.pop("Content-Length", None)
        request.status = status
        return replace(reply, body=body, status=status, headers=headers)


class _Server(HTTPServer):
    request_queue_size = 1024

    def __init__(self, site: Site, address: tuple[str, int]) -> None:
        self.site = site
        super().__init__(address, _Connection)

    def server_bind(self) -> None:
        TCPServer.server_bind(self)  # HTTPServer would look up its own name

    def process_request(self, request: Any, client_address: Any) -> None:
        request.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        if self.site._tls and not self.site._stopped.is_set():
            try:
                request = self.site._tls.wrap_socket(request, server_side=True, do_handshake_on_connect=False)
            except OSError:
                request.close()
                return
        thread = threading.Thread(target=self._serve, args=(request, client_address), daemon=True)
        self.site._connections[request] = thread
        thread.start()

    def _serve(self, request: socket.socket, client_address: Any) -> None:
        try:
            with request, contextlib.suppress(OSError):  # clients may hang up at any time
                _Connection(request, client_address, self)
        finally:
            del self.site._connections[request]


class _Connection(BaseHTTPRequestHandler):
    protocol_version = "HTTP/1.1"
    server: _Server

    def do_GET(self) -> None:
        site, arrived = self.server.site, time.monotonic()
        body = self.rfile.read(int(self.headers["Content-Length"] or 0))
        path = self.requestline.split()[1]  # self.path has lost any doubled first slash
        reply = site._answer(Request(self.command, path, self.headers, body, arrived, self.client_address[1]))
        self.close_connection |= reply.close or reply.raw is not None
        if site._stopped.is_set():
            self.close_connection = True
            return
        if reply.raw is not None:
            self.wfile.write(reply.raw)
            return
        lines = [f"HTTP/1.1 {reply.status} {self.responses.get(reply.status, ['Unknown'])[0]}"]
        for name, values in reply.headers.items():
            lines += [f"{name}: {value}" for value in ([values] if isinstance(values, str) else values)]
        head = "\r\n".join([*lines, "", ""]).encode("latin-1")
        content = b"" if self.command == "HEAD" else reply.body
        self.wfile.write(head if reply.drip else head + content)
        for index in range(len(content) if reply.drip else 0):
            self.wfile.write(content[index : index + 1])
            if site._stopped.wait(reply.drip):
                break

    do_POST = do_PUT = do_HEAD = do_CONNECT = do_GET

    def log_message(self, *_: object) -> None:
        pass
