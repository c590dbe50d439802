"""Which addresses may be fetched."""

import asyncio
import socket
from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor
from ipaddress import IPv4Address, IPv4Network, IPv6Address, IPv6Network, ip_address, ip_network

from gpoks.errors import Kind, PollError
from gpoks.fetching.urls import target_of

Address = IPv4Address | IPv6Address

# The special-purpose ranges are listed because `is_global` accepts some of them, and which ones
# depends on the Python release. 168.63.129.16 is Azure's host agent.
_NOT_PUBLIC = [
    ip_network(network)
    for networks in (
        "0.0.0.0/8 10.0.0.0/8 100.64.0.0/10 127.0.0.0/8 168.63.129.16/32 169.254.0.0/16 172.16.0.0/12",
        "192.0.0.0/24 192.0.2.0/24 192.88.99.0/24 192.168.0.0/16 198.18.0.0/15 198.51.100.0/24",
        "203.0.113.0/24 224.0.0.0/3 2001::/23 2001:db8::/32 2002::/16 3fff::/20",
    )
    for network in networks.split()
]
_UNICAST = IPv6Network("2000::/3")
_NAT64 = IPv6Network("64:ff9b::/96")
_LOOPBACK = "127.0.0.1", "::1"

# A look-up blocks a thread and cannot be cancelled. With the event loop's own few threads, a handful
# of slow name servers would delay every other host. This pool starts a thread only when none is free.
_look_ups = ThreadPoolExecutor(512, thread_name_prefix="dns")


def _destination(address: Address) -> Address:
    """The IPv4 address that a mapped or NAT64 address leads to."""
    if isinstance(address, IPv6Address) and (address.ipv4_mapped is not None or address in _NAT64):
        return IPv4Address(int(address) & 0xFFFFFFFF)
    return address


def is_public(address: Address) -> bool:
    address = _destination(address)
    if address.version == 6 and address not in _UNICAST:
        return False
    return not any(address in network for network in _NOT_PUBLIC)


def _is_localhost(host: str) -> bool:
    return host.removesuffix(".").rpartition(".")[2] == "localhost"


def is_address(host: str) -> bool:
    """Whether the host of a `Target` is an IP address."""
    return ":" in host or host.rpartition(".")[2].isdigit()


async def look_up(host: str) -> list[str]:
    """The addresses of a `Target`'s host, in the system's order of preference."""
    if is_address(host):
        return [host]
    if _is_localhost(host):  # RFC 6761: these names are never sent to a name server
        return list(_LOOPBACK)
    try:
        found = await asyncio.get_running_loop().run_in_executor(
            _look_ups, socket.getaddrinfo, host, None, socket.AF_UNSPEC, socket.SOCK_STREAM
        )
    except OSError as error:
        raise PollError(
            Kind.DNS, f"the name {host} was not found ({error.strerror}); check its spelling"
        ) from None
    return list(dict.fromkeys(str(item[4][0]) for item in found))


class Guard:
    """Refuses every address that is not public, unless it is in `allow_private`."""

    def __init__(self, allow_private: Iterable[IPv4Network | IPv6Network | str] = ()) -> None:
        self._allowed = [ip_network(network, strict=False) for network in allow_private]

    def allows(self, ip: Address | str) -> bool:
        address = ip_address(ip) if isinstance(ip, str) else ip
        destination = _destination(address)
        return any(destination in network for network in self._allowed) or is_public(address)

    def check_address(self, ip: Address | str, name: str | None = None) -> None:
        if not self.allows(ip):
            subject = f"{ip} is" if name in (None, str(ip)) else f"{name} is at {ip}, which is"
            raise PollError(
                Kind.ADDRESS,
                f"{subject} not a public address; to fetch it, add "
                f"{_destination(ip_address(ip))} or its network to GPOKS_ALLOW_PRIVATE",
            )

    def check_url(self, url: str) -> None:
        """Refuses what can be told without a look-up: IP addresses and localhost names."""
        self.check_literal(_host(url))

    def check_literal(self, host: str) -> None:
        """`check_url` for the host of a `Target`."""
        if is_address(host):
            self.check_address(host)
        elif _is_localhost(host) and not any(map(self.allows, _LOOPBACK)):
            self.check_address(_LOOPBACK[0], host)

    async def check_host(self, host: str) -> None:
        """Refuses a host if any of its addresses is refused: a proxy or a browser might pick that one."""
        host = _host(f"http://[{host}]" if ":" in host and not host.startswith("[") else f"http://{host}")
        if _is_localhost(host):
            self.check_literal(host)
            return
        for address in await look_up(host):
            self.check_address(address, host)


def _host(url: str) -> str:
    try:
        return target_of(url).host
    except ValueError as error:
        raise PollError(Kind.ADDRESS, str(error)) from None
