"""Apprise, in a process of its own: a line of JSON in, a line of JSON out.

Apprise brings its own HTTP and mail clients. Here an audit hook puts every connection that they
make behind the address guard, and one that hangs can be killed.
"""

import json
import logging
import socket
import sys
from ipaddress import ip_network
from typing import Any

import apprise

from gpoks.errors import PollError
from gpoks.fetching.guard import Guard


class _Causes(logging.Handler):
    """Apprise answers only true or false, and logs why."""

    def __init__(self) -> None:
        super().__init__(logging.WARNING)
        self.refusal: str | None = None
        self.warning: str | None = None

    def emit(self, record: logging.LogRecord) -> None:
        self.warning = self.warning or record.getMessage()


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


def _answer(request: dict[str, str], causes: _Causes) -> dict[str, Any]:
    causes.refusal = causes.warning = None
    plugin = apprise.Apprise.instantiate(request["url"])
    if plugin is None:
        return {"error": "Apprise does not accept this URL; check its scheme and its parts"}
    if "body" not in request:
        return {"service": str(plugin.service_name)}
    notifier = apprise.Apprise(plugin)
    if notifier.notify(request["body"], request["title"], body_format=apprise.NotifyFormat.TEXT):
        return {}
    return {
        "error": causes.refusal or causes.warning or "Apprise could not send it",
        "refused": bool(causes.refusal),
    }


def main() -> None:
    causes = _Causes()
    logging.getLogger("apprise").addHandler(causes)
    _guard_connections(Guard([ip_network(network) for network in sys.argv[1:]]), causes)
    for line in sys.stdin:
        print(json.dumps(_answer(json.loads(line), causes)), flush=True)


if __name__ == "__main__":
    main()
