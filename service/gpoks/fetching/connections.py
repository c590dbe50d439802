"""How connections are made (TLS and name look-ups), and how many idle ones are kept."""

import asyncio
import os
import resource
import socket
import ssl
from functools import partial
from typing import Any, cast

import certifi
from aiohttp import TCPConnector
from aiohttp.abc import AbstractResolver, ResolveResult
from aiohttp.client_proto import ResponseHandler

from gpoks.fetching.guard import Guard, look_up
from gpoks.fetching.wire import Wire
from gpoks.settings import SettingsError

MAX_IDLE = 1024

# What browsers offer, in their order: it ends with CBC and RSA key exchange, which Python leaves out.
# DHE comes last, since old servers often have a key for it that is too short. Security level 2 refuses
# RSA and DHE keys under 2048 bits, and SHA-1 signatures.
_CIPHERS = (
    "@SECLEVEL=2:ECDHE+AESGCM:ECDHE+CHACHA20:ECDHE+AES:kRSA+AESGCM:kRSA+AES:DHE+AES"
    ":!aNULL:!eNULL:!aDSS:!PSK:!AESCCM"
)
_LEGACY_SERVER_CONNECT = 0x4  # `ssl` has a name for this from Python 3.12


def tls_context(ca_bundle: os.PathLike[str] | None) -> ssl.SSLContext:
    """Verifies certificates and names."""
    context = ssl.create_default_context()
    context.set_ciphers(_CIPHERS)
    context.options |= _LEGACY_SERVER_CONNECT  # for servers without secure renegotiation (RFC 5746)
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


class WireConnector(TCPConnector):
    """aiohttp's look-up cache, connecting, proxy tunnels and pool, with connections that are Wires."""

    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        # aiohttp has no public way to choose the class of its connections.
        self._factory = partial(cast(type[ResponseHandler], Wire), asyncio.get_running_loop())


class GuardedResolver(AbstractResolver):
    """Gives only those addresses of a name that the guard allows."""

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
        self._limit = min(MAX_IDLE, files // 4) if files > 0 else MAX_IDLE
        self._kept: dict[ResponseHandler, None] = {}  # a set that keeps its order, oldest first

    def take(self, protocol: ResponseHandler) -> bool:
        """Notes that the connection is in use, and says whether it has been used before."""
        return self._kept.pop(protocol, True) is None

    def keep(self, protocol: ResponseHandler) -> None:
        """Notes that the connection is idle."""
        if protocol.should_close:
            protocol.abort()
            return
        self._kept[protocol] = None
        if len(self._kept) > self._limit:
            oldest = next(iter(self._kept))
            del self._kept[oldest]
            oldest.abort()
