"""Serving at GPOKS_PUBLIC_URL, which may be https and may have a path, behind a reverse proxy.

Routes, redirects and pages are all written as if the service were at the root of its host.
"""

from collections.abc import Collection
from contextlib import suppress
from dataclasses import dataclass
from typing import Self
from urllib.parse import quote, unquote, urlsplit

from starlette.datastructures import Headers, MutableHeaders
from starlette.requests import Request
from starlette.types import ASGIApp, Message, Receive, Scope, Send


@dataclass(frozen=True)
class PublicAddress:
    origin: str = ""  # such as https://example.com; empty if it is not known
    prefix: str = ""  # such as /gpoks, percent-encoded; empty at the root

    @classmethod
    def parse(cls, public_url: str | None) -> Self:
        with suppress(ValueError):
            url = urlsplit((public_url or "").strip())
            if url.scheme in ("http", "https") and url.netloc:
                # As a browser writes an Origin
                host = url.netloc.rpartition("@")[2].lower()
                host = host.removesuffix(":443" if url.scheme == "https" else ":80")
                path = quote(unquote(url.path)).strip("/")
                return cls(f"{url.scheme}://{host}", path and f"/{path}")
        return cls()

    @classmethod
    def of(cls, request: Request) -> Self:
        return cls.parse(request.app.state.service.settings.public_url)


def public_root(request: Request) -> str:
    """The absolute URL of the service, without a slash at its end."""
    address = PublicAddress.of(request)
    return address.origin + address.prefix or str(request.base_url).rstrip("/")


class BehindProxy:
    """Takes the prefix off a request's path, unless the proxy has, and puts it on each Location header."""

    def __init__(self, app: ASGIApp, address: PublicAddress, pages: Collection[str]) -> None:
        self._app, self._address, self._pages = app, address, pages

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http" or not self._address.origin:
            await self._app(scope, receive, send)
            return

        async def send_with_public_location(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                if location := headers.get("location"):
                    headers["location"] = self._public_location(location, scope)
            await send(message)

        path = self._without_prefix(scope["path"])
        inner = {**scope, "path": path, "raw_path": quote(path).encode()}
        await self._app(inner, receive, send_with_public_location)

    def _without_prefix(self, path: str) -> str:
        prefix = unquote(self._address.prefix)
        # Below a prefix such as /changes, that path alone is the page of the same name, already stripped.
        if path == prefix and path not in self._pages:
            return "/"
        return path.removeprefix(prefix) if path.startswith(f"{prefix}/") else path

    def _public_location(self, location: str, scope: Scope) -> str:
        origin, prefix = self._address.origin, self._address.prefix
        if location.startswith("/"):
            return prefix + location
        # The router makes the redirect for a stray slash absolute, with the scheme of the proxy's request.
        host = Headers(scope=scope).get("host", "")
        own_origin = f"{scope['scheme']}://{host}"
        if not location.startswith(f"{own_origin}/"):
            return location
        is_public_host = host.lower() == origin.partition("://")[2]
        return (origin if is_public_host else "") + prefix + location.removeprefix(own_origin)
