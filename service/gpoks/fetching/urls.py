"""Parses URLs in one place, so that the guard, robots.txt and the client agree on what is requested."""

import base64
import re
import socket
from functools import lru_cache
from ipaddress import IPv6Address
from typing import NamedTuple
from urllib.parse import quote, unquote_to_bytes

import idna

MAX_URL = 4000
_DEFAULT_PORTS = {"http": 80, "https": 443}
_URL = re.compile(
    r"(?P<scheme>[A-Za-z][-+.A-Za-z0-9]*)://(?:(?P<user>[^/?#\\]*)@)?"
    r"(?P<host>\[[^]/?#]*\]|[^:/?#]*)(?P<port>:[^/?#]*)?(?P<rest>[/?#].*)?"
)
_BARE = re.compile(r"(?://)?(?:[\w-]{1,63}\.){1,20}(?:[^\W\d_]{2,24}|xn--[\w-]+)\.?(?::\d+)?(?:[/?#]|$)")
_CONTROL = re.compile("[\x00-\x1f\x7f-\x9f\u2028\u2029\ud800-\udfff]")
_SECOND_URL = re.compile(r" https?://", re.IGNORECASE)
_NAME = re.compile(r"(?:[-_a-z0-9]{1,63}\.)*([-_a-z0-9]{1,63})\.?")
_NUMBER = re.compile(r"[0-9]+|0x[0-9a-f]*")
_PORT = re.compile(r"[0-9]{1,5}")
_SENT_AS_IS = "%!$&'()*+,/:;=?@[]^|\\"
_EXAMPLE = "use a form such as https://example.com/page"


class Target(NamedTuple):
    """A URL as it is requested: all ASCII, with no fragment."""

    scheme: str
    host: str  # a punycode name, or an IP address in its usual spelling without brackets
    port: int
    path: str  # percent-encoded, with the query and with no . or .. segment
    userinfo: str = ""

    @property
    def authority(self) -> str:
        host = f"[{self.host}]" if ":" in self.host else self.host
        return host if self.port == _DEFAULT_PORTS[self.scheme] else f"{host}:{self.port}"

    @property
    def key(self) -> str:
        """The name under which requests to one host are spaced and counted."""
        return self.authority.replace(".:", ":").removesuffix(".")

    @property
    def origin(self) -> str:
        return f"{self.scheme}://{self.authority}"

    @property
    def url(self) -> str:
        """Without credentials, so it is safe to show."""
        return self.origin + self.path

    def authorization(self) -> dict[str, str]:
        user, _, password = self.userinfo.partition(":")
        if not user and not password:
            return {}
        pair = unquote_to_bytes(user) + b":" + unquote_to_bytes(password)
        return {"Authorization": "Basic " + base64.b64encode(pair).decode()}

    def __repr__(self) -> str:
        return f"Target({self.url!r})"


def _ascii_host(host: str) -> str:
    if not host:
        raise ValueError(f"the URL has no host; {_EXAMPLE}")
    try:
        if host.startswith("[") and host.endswith("]") and "%" not in host:
            return IPv6Address(host[1:-1]).compressed
        host = host.lower() if host.isascii() else idna.encode(host, uts46=True).decode()
        if len(host) <= 254 and (name := _NAME.fullmatch(host)):
            # As in browsers, a host that ends in a number is an IPv4 address, in any old spelling.
            is_address = _NUMBER.fullmatch(name[1])
            return socket.inet_ntoa(socket.inet_aton(host.removesuffix("."))) if is_address else host
    except (ValueError, OSError):
        pass
    raise ValueError(f"the URL's host is not a valid name or IP address; {_EXAMPLE}")


def _parse(url: str) -> tuple[re.Match[str], str, str, int]:
    """The match, scheme, ASCII host and port. No error quotes the URL: a password may be anywhere in it."""
    if _CONTROL.search(url):
        raise ValueError("the URL holds a line break or a control character; remove it")
    match = _URL.fullmatch(url)
    if match is None:
        raise ValueError(f"this is not an absolute http:// or https:// URL; {_EXAMPLE}")
    scheme = match["scheme"].lower()
    if scheme not in _DEFAULT_PORTS:
        raise ValueError(f"only http:// and https:// URLs are fetched, not {scheme:.20}://; {_EXAMPLE}")
    port = _DEFAULT_PORTS[scheme]
    if digits := (match["port"] or "")[1:]:
        port = int(digits) if _PORT.fullmatch(digits) else 0
        if not 0 < port < 65536:
            raise ValueError(
                "the URL's port is not a number from 1 to 65535; correct it, "
                "or percent-encode any / ? or # in a password"
            )
    return match, scheme, _ascii_host(match["host"]), port


def check_url(text: str) -> str:
    """The URL as it is stored: trimmed, its scheme and host in lower case, otherwise as typed.

    As in a browser's address bar, https is assumed for one that starts with a domain name.
    """
    url = text.strip()
    if _BARE.match(url):
        url = "https://" + url.removeprefix("//")
    if len(url) > MAX_URL:
        raise ValueError(f"the URL has {len(url)} characters; use at most {MAX_URL}")
    match, scheme, host, _ = _parse(url)
    if " " in url and _SECOND_URL.search(url):
        raise ValueError("this holds more than one URL; give them one at a time")
    lower = match["host"].lower()
    if not lower.isascii() and _ascii_host(lower) != host:
        lower = match["host"]  # Python lower-cases a final sigma to another name than IDNA does
    return scheme + url[len(scheme) : match.start("host")] + lower + url[match.end("host") :]


def _without_dot_segments(path: str) -> str:
    """Resolves `.` and `..` as browsers do, also when percent-encoded, so robots.txt sees the real page."""
    kept: list[str] = []
    for segment in path.split("/")[1:]:
        dots = segment.lower().replace("%2e", ".")
        if dots == "..":
            del kept[-1:]
        elif dots != ".":
            kept.append(segment)
    if dots in (".", ".."):
        kept.append("")  # the path names a folder
    return "/" + "/".join(kept)


@lru_cache(4096)
def target_of(url: str) -> Target:
    """What is requested for this URL. Raises ValueError, like `check_url`."""
    match, scheme, host, port = _parse(url)
    rest = quote((match["rest"] or "").partition("#")[0], safe=_SENT_AS_IS)
    path, mark, query = rest.partition("?")
    return Target(scheme, host, port, _without_dot_segments(path or "/") + mark + query, match["user"] or "")


def split_credentials(url: str) -> tuple[str, dict[str, str]]:
    """The URL without `user:password@`, and the header that this stood for."""
    if "@" not in url:
        return url, {}
    match, scheme, host, port = _parse(url)
    if match["user"] is None:
        return url, {}
    bare = url[: match.start("user")] + url[match.start("host") :]
    return bare, Target(scheme, host, port, "/", match["user"]).authorization()


def host_of(url: str) -> str:
    """The URL's `Target.key`: the ASCII host name, with the port if it is not the scheme's default."""
    _, scheme, host, port = _parse(url)
    return Target(scheme, host, port, "/").key


def same_origin(first: str, second: str) -> bool:
    """Whether two URLs have one scheme, host and port, however spelled. False if either is not valid."""
    try:
        return target_of(first).origin == target_of(second).origin
    except ValueError:
        return False
