"""Who may call the service. Applied around the whole application, so that no route can forget it."""

import base64
import hmac
from contextlib import suppress
from ipaddress import ip_address
from urllib.parse import urlsplit

from starlette.datastructures import Headers, MutableHeaders
from starlette.responses import Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from gpoks.api.problems import problem
from gpoks.settings import Settings

OPEN_PATHS = frozenset({"/healthz", "/readyz"})
FEED_PATH = "/v1/feed.atom"
RESPONSE_HEADERS = {
    "Content-Security-Policy": "default-src 'none'; frame-ancestors 'none'",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
    "Cache-Control": "no-store",
}


def is_loopback(host: str) -> bool:
    try:
        return host.lower() == "localhost" or ip_address(host).is_loopback
    except ValueError:
        return False


def _host_name(headers: Headers) -> str:
    try:
        return urlsplit("//" + headers.get("host", "")).hostname or ""
    except ValueError:
        return ""


def from_another_site(method: str, headers: Headers) -> bool:
    """Whether a browser sent this on behalf of another origin's page. Following a link is not."""
    if (
        "origin" in headers
        and headers["origin"].partition("://")[2].lower() != headers.get("host", "").lower()
    ):
        return True
    followed_link = method == "GET" and headers.get("sec-fetch-dest") == "document"
    return headers.get("sec-fetch-site") in ("cross-site", "same-site") and not followed_link


def _offered_token(headers: Headers, accept_password: bool) -> bytes:
    scheme, _, given = headers.get("authorization", "").partition(" ")
    if accept_password and scheme.lower() == "basic":
        with suppress(ValueError):
            return base64.b64decode(given).partition(b":")[2]
    return given.strip().encode() if scheme.lower() == "bearer" else b""


class Gate:
    def __init__(self, app: ASGIApp, settings: Settings) -> None:
        self._app = app
        self._token = settings.api_token.get_secret_value() if settings.api_token else None

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                for name, value in RESPONSE_HEADERS.items():
                    headers.setdefault(name, value)
            await send(message)

        refusal = self._refusal(scope) if scope["type"] == "http" else None
        await (refusal or self._app)(scope, receive, send_with_headers)

    def _refusal(self, scope: Scope) -> Response | None:
        if scope["path"] in OPEN_PATHS:
            return None
        headers = Headers(scope=scope)
        if self._token:
            # Feed readers can send a password but not a bearer token.
            feed = scope["path"] == FEED_PATH
            if hmac.compare_digest(_offered_token(headers, feed), self._token.encode()):
                return None
            detail = "send the value of GPOKS_API_TOKEN in the header Authorization: Bearer TOKEN"
            return problem(401, detail, {"WWW-Authenticate": 'Basic realm="gpoks"' if feed else "Bearer"})
        # A page can make its own host name resolve to loopback, but cannot hide that name.
        if not is_loopback(_host_name(headers)):
            return problem(403, "without GPOKS_API_TOKEN, the Host must be localhost or a loopback address")
        if from_another_site(scope["method"], headers):
            return problem(403, "requests made by pages of another Origin are refused")
        return None
