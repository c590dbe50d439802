"""Who may call the service. Applied around the whole application, so that no route can forget it."""

import base64
import hmac
import time
from contextlib import suppress
from ipaddress import ip_address
from urllib.parse import quote, urlencode, urlsplit

from starlette.datastructures import Headers, MutableHeaders
from starlette.requests import cookie_parser
from starlette.responses import RedirectResponse, Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from gpoks.api import sessions
from gpoks.api.problems import problem
from gpoks.settings import Settings

OPEN_PATHS = frozenset({"/healthz", "/readyz"})
SIGN_IN_PATHS = frozenset({"/login", "/login/style.css", "/login/icon.svg"})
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


def from_another_site(method: str, headers: Headers, public_origin: str | None = None) -> bool:
    """Whether a browser sent this on behalf of another origin's page. Following a link is not."""
    origin = headers.get("origin")
    if origin not in (None, public_origin) and (
        str(origin).partition("://")[2].lower() != headers.get("host", "").lower()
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


def _ask_for_token(scope: Scope, headers: Headers) -> Response:
    path = scope["path"]
    # Browsers send Sec-Fetch-Mode only to https and to loopback.
    navigating = headers.get("sec-fetch-mode") == "navigate" or (
        "text/html" in headers.get("accept", "") and not path.startswith("/v1/")
    )
    if navigating and scope["method"] == "GET" and path != FEED_PATH:
        query = scope["query_string"].decode("latin-1")
        return RedirectResponse("/login?" + urlencode({"next": quote(path) + (query and f"?{query}")}), 303)
    detail = "send the value of GPOKS_API_TOKEN in the header Authorization: Bearer TOKEN"
    return problem(
        401, detail, {"WWW-Authenticate": 'Basic realm="gpoks"' if path == FEED_PATH else "Bearer"}
    )


class AuthMiddleware:
    def __init__(self, app: ASGIApp, settings: Settings) -> None:
        self._app = app
        self._token = settings.api_token.get_secret_value() if settings.api_token else None
        self._public_origin = "/".join((settings.public_url or "").lower().split("/")[:3]) or None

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
            return self._refusal_with_token(scope, headers, self._token)
        # A page can make its own host name resolve to loopback, but cannot hide that name.
        if not is_loopback(_host_name(headers)):
            return problem(403, "without GPOKS_API_TOKEN, the Host must be localhost or a loopback address")
        if from_another_site(scope["method"], headers):
            return problem(403, "requests made by pages of another Origin are refused")
        return None

    def _refusal_with_token(self, scope: Scope, headers: Headers, token: str) -> Response | None:
        # Feed readers can send a password but not a bearer token.
        if hmac.compare_digest(_offered_token(headers, scope["path"] == FEED_PATH), token.encode()):
            return None
        session = cookie_parser("; ".join(headers.getlist("cookie"))).get(sessions.COOKIE, "")
        signing_in = scope["path"] in SIGN_IN_PATHS
        if not signing_in and not sessions.is_valid(token, session, time.time()):
            return _ask_for_token(scope, headers)
        if from_another_site(scope["method"], headers, self._public_origin):
            return problem(
                403,
                "requests made by pages of another Origin are refused; behind a proxy, "
                "pass on the Host header or set GPOKS_PUBLIC_URL",
            )
        if signing_in:
            return None
        csrf = scope.setdefault("state", {})["csrf"] = sessions.csrf_token(token, session)
        if scope["method"] in ("GET", "HEAD") or sessions.same(headers.get(sessions.CSRF_HEADER, ""), csrf):
            return None
        return problem(403, "the CSRF token is missing or belongs to an earlier sign-in; reload the page")
