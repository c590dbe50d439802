"""Why a request failed, in words for the user. No message quotes a header or a query."""

import os
import ssl
from email.utils import mktime_tz, parsedate_tz
from http import HTTPStatus

import aiohttp

from gpoks.errors import Kind, PollError
from gpoks.fetching.http_head import BadAnswer
from gpoks.units import format_duration

MAX_RETRY_AFTER = 86_400.0
_STATUS_ADVICE = {
    401: "; check the credentials in the resource's headers",
    403: "; the site may need credentials, or may refuse this GPOKS_USER_AGENT",
    404: "; check the URL",
    407: "; check the user and password in GPOKS_PROXY",
    410: "; the page has been removed",
}
_TOO_OLD = "it offers only versions older than TLS 1.2, which browsers refuse too"
_TLS_ADVICE = (
    ("unsupported protocol", _TOO_OLD),
    ("protocol version", _TOO_OLD),
    ("handshake failure", "it accepts no cipher that is still safe, or wants a client certificate"),
    ("certificate required", "it wants a client certificate, which gpoks cannot send"),
    ("too small", "its key is too short to be safe"),
    ("unrecognized name", "it does not serve this host name"),
)


def explain(error: Exception, host: str) -> PollError:
    """The PollError for what was raised while connecting to `host` or reading its answer."""
    match error:
        case BadAnswer():
            return PollError(Kind.CONNECTION, f"the answer from {host} {error}")
        case aiohttp.ClientConnectorCertificateError():
            reason = getattr(error.certificate_error, "verify_message", None) or "it is not valid"
            advice = "if a private authority signed it, name that in GPOKS_CA_BUNDLE"
            if "local issuer" in reason:
                advice += "; do the same with an intermediate certificate that the site leaves out"
            return PollError(
                Kind.TLS, f"the certificate of {error.host} was refused ({reason.rstrip('.')}); {advice}"
            )
        case aiohttp.ClientSSLError() | ssl.SSLError():
            reason = _tls_reason(error)
            advice = next(
                (text for words, text in _TLS_ADVICE if words in reason), "check that it serves https"
            )
            return PollError(Kind.TLS, f"TLS with {host} failed ({reason}); {advice}")
        case aiohttp.ClientHttpProxyError():
            return PollError(
                Kind.CONNECTION, f"the proxy answered {_status(error.status)} for {host}; check GPOKS_PROXY"
            )
        case aiohttp.ClientProxyConnectionError():
            return PollError(Kind.CONNECTION, f"cannot reach the proxy ({_cause(error)}); check GPOKS_PROXY")
        case aiohttp.ClientConnectorError():
            return PollError(
                Kind.CONNECTION, f"cannot connect to {host} ({_cause(error)}); check that it is up"
            )
        case aiohttp.ClientResponseError() | aiohttp.http.HttpProcessingError():
            # aiohttp reads only a proxy's answer to CONNECT.
            return PollError(
                Kind.CONNECTION, f"the proxy's answer for {host} is not valid HTTP; check GPOKS_PROXY"
            )
    return PollError(Kind.CONNECTION, f"{host} closed the connection without an answer")


def _tls_reason(error: Exception) -> str:
    """OpenSSL's reason in lower-case words, such as "dh key too small"."""
    reason = getattr(getattr(error, "os_error", error), "reason", None) or "no reason given"
    return reason.lower().replace("_", " ")


def _cause(error: OSError) -> str:
    return os.strerror(error.errno).lower() if error.errno else "no address answered"


def timed_out(host: str, timeout: float) -> PollError:
    return PollError(
        Kind.TIMEOUT,
        f"timed out: no complete answer from {host} within {timeout:g} s; "
        "raise GPOKS_TIMEOUT if it is just slow",
    )


def too_large(limit: int, what: str = "the body") -> PollError:
    return PollError(
        Kind.LIMIT, f"{what} is larger than the limit of {limit:,} bytes; raise GPOKS_MAX_BODY to watch it"
    )


def _status(status: int) -> str:
    try:
        return f"HTTP {status} {HTTPStatus(status).phrase}"
    except ValueError:
        return f"HTTP {status}"


def bad_status(host: str, status: int) -> PollError:
    return PollError(Kind.STATUS, f"{host} answered {_status(status)}{_STATUS_ADVICE.get(status, '')}")


def throttled(host: str, status: int, seconds: float | None) -> PollError:
    pause = "fewer requests" if seconds is None else f"a pause of {format_duration(seconds)}"
    return PollError(
        Kind.THROTTLED,
        f"{host} answered {_status(status)} and asks for {pause}; if this recurs, raise GPOKS_HOST_DELAY",
        seconds,
    )


def _unix_time(text: str) -> float | None:
    try:
        parts = parsedate_tz(text)
        return None if parts is None else mktime_tz(parts)
    except (ValueError, OverflowError):
        return None


def retry_after(headers: dict[str, str], now: float) -> float | None:
    """Seconds to wait. A date is read against the server's own Date, since its clock may be wrong."""
    text = headers.get("retry-after", "").strip()
    if text.isascii() and text.replace(".", "", 1).isdigit():
        return min(float(text), MAX_RETRY_AFTER)
    if (until := _unix_time(text)) is None:
        return None
    return min(max(until - (_unix_time(headers.get("date", "")) or now), 0.0), MAX_RETRY_AFTER)
