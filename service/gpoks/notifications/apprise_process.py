"""Apprise, in a process of its own: a line of JSON in, a line of JSON out.

Apprise brings its own HTTP and mail clients. Here an audit hook puts every connection that they
make behind the address guard, and one that hangs can be killed.
"""

import json
import logging
import os
import re
import socket
import ssl
import sys
from collections.abc import Callable
from ipaddress import ip_network
from typing import Any
from urllib.parse import unquote

import apprise
from apprise import NotifyBase, NotifyFormat, OverflowMode

from gpoks.errors import PollError
from gpoks.fetching.guard import Guard
from gpoks.notifications.medium import Medium

# These hand a message to a program as it is. Any other service but mail and SMS is taken to read markup.
_FOR_PROGRAMS = ("json", "xml", "form", "mqtt", "amqp", "syslog", "rsyslog")
_SMS_LENGTH = 160
_LEAST_LIMIT = 1000  # Services with a lower limit, such as SMS, split or cut a longer text themselves.
_UNTRUSTED = (
    "the server's certificate could not be verified; "
    "if it is self-signed or a private authority signed it, name that in GPOKS_CA_BUNDLE"
)


class _Causes(logging.Handler):
    """Apprise answers only true or false, and logs why."""

    def __init__(self) -> None:
        super().__init__(logging.WARNING)
        self.refusal: str | None = None
        self.warning: str | None = None
        self.untrusted = False

    def emit(self, record: logging.LogRecord) -> None:
        self.warning = self.warning or record.getMessage()
        # The warning does not name the exception, but is logged while that is being handled.
        self.untrusted |= "CERTIFICATE_VERIFY_FAILED" in str(sys.exception())


def _guard_connections(guard: Guard, causes: _Causes) -> None:
    def audit(event: str, arguments: tuple[Any, ...]) -> None:
        if event == "subprocess.Popen":
            causes.refusal = "only services that are reached over the network can be notified"
            raise PermissionError(causes.refusal)
        if event not in ("socket.connect", "socket.sendto"):
            return
        connection, address = arguments
        try:
            if connection.family not in (socket.AF_INET, socket.AF_INET6):
                raise PermissionError("not a network address")
            for *_, resolved in socket.getaddrinfo(address[0], None, connection.family):
                guard.check_address(str(resolved[0]))
        except PollError as error:
            causes.refusal = error.message
            raise PermissionError(error.message) from None

    sys.addaudithook(audit)


def _trust(ca_bundle: str) -> None:
    """Add authorities to every TLS connection. Apprise's clients have no setting for them in common."""

    def with_bundle(wrap: Callable[..., Any]) -> Callable[..., Any]:
        def wrapper(context: ssl.SSLContext, *arguments: Any, **options: Any) -> Any:
            context.load_verify_locations(ca_bundle)
            return wrap(context, *arguments, **options)

        return wrapper

    for name in ("wrap_socket", "wrap_bio"):
        setattr(ssl.SSLContext, name, with_bundle(getattr(ssl.SSLContext, name)))


def _is_mail(plugin: NotifyBase) -> bool:
    """Mail services, and few others, have a subject and prefer HTML."""
    formats = type(plugin).notify_format
    preferred = formats[0] if isinstance(formats, tuple) else formats
    return preferred == NotifyFormat.HTML and plugin.title_maxlen > 0


def _takes_html(plugin: NotifyBase) -> bool:
    return _is_mail(plugin) and plugin.resolve_format(NotifyFormat.HTML) == NotifyFormat.HTML


def _describe(plugin: NotifyBase, url: str) -> dict[str, Any]:
    literal = _is_mail(plugin) or plugin.body_maxlen == _SMS_LENGTH or url.lower().startswith(_FOR_PROGRAMS)
    limit = Medium().limit if plugin.overflow_mode == OverflowMode.SPLIT else plugin.body_maxlen
    if not literal and plugin.resolve_format(NotifyFormat.TEXT) != NotifyFormat.TEXT:
        limit = limit * 2 // 3  # Apprise's escapes make the text longer.
    return {
        "name": str(plugin.service_name),
        "verifies": plugin.verify_certificate,
        "html": _takes_html(plugin),
        "chat": not literal,
        "limit": min(max(limit, _LEAST_LIMIT), Medium().limit),
    }


def _redact(message: str, url: str) -> str:
    """Any part of an Apprise URL may be a key, and its warnings quote them."""
    parts = set(re.split(r"[/:@?&=#]+", url.partition("://")[2]))
    for part in sorted(parts | set(map(unquote, parts)), key=len, reverse=True):
        message = message.replace(part, "…") if len(part) > 3 else message
    return message[:300]


def _answer(request: dict[str, str], causes: _Causes) -> dict[str, Any]:
    """Sends the request's `title` and `body`, or if it has none, describes the service behind its `url`."""
    causes.refusal, causes.warning, causes.untrusted = None, None, False
    url = request["url"]
    plugin = apprise.Apprise.instantiate(url)
    if plugin and "body" in request and not plugin.verify_certificate:
        # An earlier release stored URLs with `verify=no`. Of two values, the last counts.
        plugin = apprise.Apprise.instantiate(f"{url}&verify=yes")
    if plugin is None:
        return {"error": "Apprise does not accept this URL; check its scheme and its parts"}
    if "body" not in request:
        return _describe(plugin, url)
    body_format = NotifyFormat.HTML if _takes_html(plugin) else NotifyFormat.TEXT
    if apprise.Apprise(plugin).notify(request["body"], request["title"], body_format=body_format):
        return {}
    if causes.refusal:
        return {"error": causes.refusal, "refused": True}
    if causes.untrusted:
        return {"error": _UNTRUSTED}
    return {"error": _redact(causes.warning, url) if causes.warning else "Apprise could not send it"}


def main() -> None:
    causes = _Causes()
    logging.getLogger("apprise").addHandler(causes)
    _guard_connections(Guard([ip_network(network) for network in sys.argv[1:]]), causes)
    if ca_bundle := os.environ.get("GPOKS_CA_BUNDLE"):
        _trust(ca_bundle)
    for line in sys.stdin:
        print(json.dumps(_answer(json.loads(line), causes)), flush=True)


if __name__ == "__main__":
    main()
