"""Where a redirect leads, and the cookies that travel along one chain of them."""

from email.message import Message
from http.cookiejar import CookieJar
from typing import Any, cast
from urllib.parse import quote, urljoin
from urllib.request import Request

from gpoks.errors import Kind, PollError
from gpoks.fetching.urls import Target, target_of

REDIRECTS = frozenset({301, 302, 303, 307, 308})
KEEP_METHOD = frozenset({307, 308})  # after any other, a POST goes on as a GET
MAX_REDIRECTS = 10
_BODY_HEADERS = "content-type", "content-encoding", "content-language", "content-location"
_ASCII = "".join(map(chr, range(128)))


def follow(source: Target, location: str | None) -> Target:
    """`location` has one character for each byte."""
    if not location:
        raise PollError(Kind.REDIRECT, f"{source.key} answered with a redirect that has no Location")
    raw = location.encode("latin-1")
    try:
        location = raw.decode()
    except UnicodeDecodeError:
        location = quote(raw, safe=_ASCII)
    try:
        return target_of(urljoin(source.url, location))
    except ValueError:
        raise PollError(
            Kind.REDIRECT, f"{source.key} redirects to something that is not a valid http(s) URL"
        ) from None


def without_body_headers(headers: dict[str, str]) -> dict[str, str]:
    return {name: value for name, value in headers.items() if name.lower() not in _BODY_HEADERS}


def may_receive_secrets(source: Target, target: Target) -> bool:
    """A body or a typed value stays at its origin, or follows that host from http to https."""
    is_upgrade = (source.scheme, target.scheme) == ("http", "https") and source.authority == target.authority
    return is_upgrade or source.origin == target.origin


def check_repeated_post(source: Target, target: Target) -> None:
    if not may_receive_secrets(source, target):
        raise PollError(
            Kind.REDIRECT,
            f"{source.key} asks for the POST to be repeated at {target.origin}, and the body goes only to "
            "the resource's own origin; if you trust that site, watch its URL",
        )


class ChainCookies:
    """Some sites set a cookie and redirect until it comes back."""

    def __init__(self) -> None:
        self._jar = CookieJar()
        self._received = Message()

    def info(self) -> Message:
        """What CookieJar asks of a response."""
        return self._received

    def store(self, source: Target, values: list[str]) -> None:
        self._received = Message()
        for value in values:
            self._received["Set-Cookie"] = value
        self._jar.extract_cookies(cast(Any, self), Request(source.url))

    def added_to(self, headers: dict[str, str], target: Target) -> dict[str, str]:
        """The headers with the cookies for `target`, which replace the user's own of the same name."""
        request = Request(target.url)
        self._jar.add_cookie_header(request)
        if not (cookies := request.get_header("Cookie")):
            return headers
        own = ";".join(value for name, value in headers.items() if name.lower() == "cookie")
        pairs = [pair.strip() for pair in own.split(";") if pair.strip()]
        names = {pair.partition("=")[0] for pair in cookies.split("; ")}
        kept = [pair for pair in pairs if pair.partition("=")[0] not in names]
        others = {name: value for name, value in headers.items() if name.lower() != "cookie"}
        return {**others, "Cookie": "; ".join([*kept, cookies])}
