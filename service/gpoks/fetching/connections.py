"""What connections are made with, and how many are kept."""

import os
import resource
import socket
import ssl

import certifi
from aiohttp.abc import AbstractResolver, ResolveResult
from aiohttp.client_proto import ResponseHandler

from gpoks.fetching.guard import Guard, look_up
from gpoks.settings import SettingsError

MAX_IDLE = 1024


def tls_context(ca_bundle: os.PathLike[str] | None) -> ssl.SSLContext:
    context = ssl.create_default_context()
    if not context.cert_store_stats()["x509_ca"]:
        context.load_verify_locations(certifi.where())
    if ca_bundle is not None:
        try:
            context.load_verify_locations(ca_bundle)
        except OSError:
            raise SettingsError(
                f"GPOKS_CA_BUNDLE: no certificate could be read from {ca_bundle}; give a PEM file"
            ) from None
    context.set_alpn_protocols(["http/1.1"])
    return context


class GuardedResolver(AbstractResolver):
    def __init__(self, guard: Guard | None) -> None:
        self._guard = guard

    async def resolve(self, host: str, port: int = 0, family: int = socket.AF_INET) -> list[ResolveResult]:
        addresses = await look_up(host)
        if self._guard:
            allowed = list(filter(self._guard.allows, addresses))
            if not allowed:
                self._guard.check_address(addresses[0], host)
            addresses = allowed
        return [
            ResolveResult(
                hostname=host,
                host=address,
                port=port,
                family=socket.AF_INET6 if ":" in address else socket.AF_INET,
                proto=0,
                flags=socket.AI_NUMERICHOST,
            )
            for address in addresses
        ]

    async def close(self) -> None:
        pass


class IdleConnections:
    """Closes the longest unused connection when too many are kept; aiohttp has no such bound."""

    def __init__(self) -> None:
        files = resource.getrlimit(resource.RLIMIT_NOFILE)[0]
        self._most = min(MAX_IDLE, files // 4) if files > 0 else MAX_IDLE
        self._kept: dict[ResponseHandler, None] = {}

    def take(self, protocol: ResponseHandler) -> bool:
        """Whether the connection has been used before."""
        return self._kept.pop(protocol, True) is None

    def keep(self, protocol: ResponseHandler) -> None:
        if protocol.should_close:
            protocol.abort()  # a polite TLS goodbye to a stuck server would hold the socket for long
            return
        self._kept[protocol] = None
        if len(self._kept) > self._most:
            oldest = next(iter(self._kept))
            del self._kept[oldest]
            oldest.abort()
