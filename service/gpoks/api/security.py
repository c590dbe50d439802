"""Who may call the service. Applied around the whole application, so that no route can forget it."""

import base64
from contextlib import suppress
from ipaddress import ip_address
from urllib.parse import quote, urlencode, urlsplit

from starlette.datastructures import Headers, MutableHeaders
from starlette.responses import RedirectResponse, Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from gpoks.api import sessions
from gpoks.api.address import PublicAddress
from gpoks.api.guesses import TokenChecker, TooManyGuesses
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


def _offered_token(headers: Headers, accept_password: bool) -> str:
    scheme, _, given = headers.get("authorization", "").partition(" ")
    if accept_password and scheme.lower() == "basic":
        with suppress(ValueError):
            return base64.b64decode(given).partition(b":")[2].decode("latin-1")
    return given.strip() if scheme.lower() == "bearer" else ""


def _offered_session(headers: Headers) -> str:
    """The first of its name has the longest path; a later one is that of another gpoks on this host."""
    cookies = (cookie.strip().partition("=") for cookie in ";".join(headers.getlist("cookie")).split(";"))
    return next((value for name, _, value in cookies if name == sessions.COOKIE), "")


def _ask_for_token(scope: Scope, headers: Headers, excess: TooManyGuesses | None) -> Response:
    path = scope["path"]
    # Browsers send Sec-Fetch-Mode only to https and to loopback.
    navigating = headers.get("sec-fetch-mode") == "navigate" or (
        "text/html" in headers.get("accept", "") and not path.startswith("/v1/")
    )
    if navigating and scope["method"] == "GET" and path != FEED_PATH:
        query = scope["query_string"].decode("latin-1")
        return RedirectResponse("/login?" + urlencode({"next": quote(path) + (query and f"?{query}")}), 303)
    if excess:
        return problem(429, str(excess), excess.headers)
    detail = "send the value of GPOKS_API_TOKEN in the header Authorization: Bearer TOKEN"
    return problem(
        401, detail, {"WWW-Authenticate": 'Basic realm="gpoks"' if path == FEED_PATH else "Bearer"}
    )


class AuthMiddleware:
    def __init__(self, app: ASGIApp, settings: Settings) -> None:
        self._app = app
        self._checker = TokenChecker(settings.api_token.get_secret_value()) if settings.api_token else None
        self._public_origin = PublicAddress.parse(settings.public_url).origin or None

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
        if self._checker:
            scope.setdefault("state", {})["token_checker"] = self._checker  # for the sign-in form
            return self._refusal_with_token(scope, headers, self._checker)
        # A page can make its own host name resolve to loopback, but cannot hide that name.
        if not is_loopback(_host_name(headers)):
            return problem(403, "without GPOKS_API_TOKEN, the Host must be localhost or a loopback address")
        if from_another_site(scope["method"], headers):
            return problem(403, "requests made by pages of another Origin are refused")
        return None

    def _refusal_with_token(self, scope: Scope, headers: Headers, checker: TokenChecker) -> Response | None:
        excess = None
        try:
            # Feed readers can send a password but not a bearer token.
            if checker.accepts_token(scope, _offered_token(headers, scope["path"] == FEED_PATH)):
                return None
        except TooManyGuesses as error:
            excess = error  # A session may still let it in.
        session, signing_in = _offered_session(headers), scope["path"] in SIGN_IN_PATHS
        try:
            if not signing_in and not checker.accepts_session(scope, session):
                return _ask_for_token(scope, headers, excess)
        except TooManyGuesses as error:
            return _ask_for_token(scope, headers, error)
        if from_another_site(scope["method"], headers, self._public_origin):
            return problem(
                403,
                "requests made by pages of another Origin are refused; behind a proxy, "
                "pass on the Host header or set GPOKS_PUBLIC_URL",
            )
        if signing_in:
            return None
        csrf = scope["state"]["csrf"] = sessions.csrf_token(checker.token, session)
        if scope["method"] in ("GET", "HEAD") or sessions.same(headers.get(sessions.CSRF_HEADER, ""), csrf):
            return None
        return problem(403, "the CSRF token is missing or belongs to an earlier sign-in; reload the page")
