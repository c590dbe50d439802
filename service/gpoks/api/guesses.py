"""Slowing down those who guess the token.

A client that has used up its allowance of wrong guesses is refused whatever it offers. If the right token
still got through, each refusal would say "wrong", and guessing would be as fast as ever.

So that a guesser does not shut the owner out, even from the same address, a client that has given the right
token has an allowance of its own, and a session that was once accepted needs none.

All methods run on the event loop and never wait, so parallel requests cannot overdraw an allowance.
"""

import hashlib
import logging
import math
import time
from collections import OrderedDict
from collections.abc import Callable
from dataclasses import dataclass
from ipaddress import IPv6Address, ip_address, ip_network
from typing import Generic, TypeVar

from starlette.datastructures import Headers
from starlette.types import Scope

from gpoks.api import sessions

log = logging.getLogger(__name__)
T = TypeVar("T")

CLIENT_BURST, CLIENT_INTERVAL = 10, 6.0
# Shared by all unknown clients, since a guesser may have many addresses or forge X-Forwarded-For.
SHARED_BURST, SHARED_INTERVAL = 60, 1.0
REMEMBERED = 2000


class TooManyGuesses(Exception):
    def __init__(self, wait: float) -> None:
        self.seconds = math.ceil(wait)
        self.headers = {"Retry-After": str(self.seconds)}
        super().__init__(f"too many wrong tokens were sent; try again in {self.seconds} s")


@dataclass(slots=True)
class _Allowance:
    """Allows `burst` wrong guesses at once, and earns one back every `interval` seconds."""

    burst: int = CLIENT_BURST
    interval: float = CLIENT_INTERVAL
    full_at: float = -math.inf

    def wait(self, now: float) -> float:
        return max(0.0, self.full_at - now - (self.burst - 1) * self.interval)

    def spend(self, now: float) -> None:
        self.full_at = max(self.full_at, now) + self.interval


class _Recent(Generic[T]):
    """Values for the keys last used. A key is kept as a hash, since it may be long or nearly a secret."""

    def __init__(self) -> None:
        self._values: OrderedDict[bytes, T] = OrderedDict()

    def get(self, key: str) -> T | None:
        if (digest := _digest(key)) in self._values:
            self._values.move_to_end(digest)
        return self._values.get(digest)

    def put(self, key: str, value: T) -> None:
        self._values[_digest(key)] = value
        if len(self._values) > REMEMBERED:
            self._values.popitem(last=False)


def _digest(key: str) -> bytes:
    return hashlib.sha256(key.encode(errors="backslashreplace")).digest()


def _address(scope: Scope) -> str:
    """One subscriber has a whole /64 of IPv6 addresses."""
    try:
        address = ip_address((scope.get("client") or [""])[0])
    except ValueError:
        return "unknown"
    if isinstance(address, IPv6Address):
        return str(address.ipv4_mapped or ip_network((int(address), 64), strict=False))
    return str(address)


def _client(scope: Scope) -> str:
    return f"{_address(scope)} {Headers(scope=scope).get('user-agent', '')}"


class TokenChecker:
    """Checks tokens and sessions, or raises TooManyGuesses without a look at them."""

    def __init__(self, token: str, monotonic: Callable[[], float] = time.monotonic) -> None:
        self.token, self._monotonic = token, monotonic
        self._shared = _Allowance(SHARED_BURST, SHARED_INTERVAL)
        self._by_address = _Recent[_Allowance]()
        self._refusals_in_a_row = _Recent[int]()
        self._known_wrong = _Recent[bool]()
        # Only the right token adds to these two, so a guesser cannot crowd the owner out of them.
        self._by_known_client = _Recent[_Allowance]()
        self._known_sessions = _Recent[bool]()

    def accepts_token(self, scope: Scope, offered: str) -> bool:
        if not offered:
            return False
        client, guess = _client(scope), f"token {offered}"
        is_repeat = self._known_wrong.get(guess)
        if self._judge(scope, guess, lambda: sessions.same(offered, self.token)):
            if self._by_known_client.get(client) is None:
                self._by_known_client.put(client, _Allowance())
            self._refusals_in_a_row.put(client, 0)
            return True
        # A client that keeps sending one wrong token spends no allowance, but is told to back off too.
        refusals = (self._refusals_in_a_row.get(client) or 0) + 1
        self._refusals_in_a_row.put(client, refusals)
        if is_repeat and refusals > CLIENT_BURST:
            raise TooManyGuesses(CLIENT_INTERVAL)
        return False

    def accepts_session(self, scope: Scope, session: str) -> bool:
        """A cookie is signed with the token, so a forged one is a guess at the token."""
        now = time.time()
        if not sessions.is_current(session, now):
            return False
        if self._known_sessions.get(session):
            return True
        accepted = self._judge(
            scope, f"session {session}", lambda: sessions.is_valid(self.token, session, now)
        )
        if accepted:
            self._known_sessions.put(session, True)
        return accepted

    def new_session(self) -> str:
        session = sessions.issue(self.token, time.time())
        self._known_sessions.put(session, True)
        return session

    def _judge(self, scope: Scope, guess: str, is_right: Callable[[], bool]) -> bool:
        # A repeat teaches a guesser nothing, and an outdated script or tab must not lock others out.
        if self._known_wrong.get(guess):
            return False
        address, now = _address(scope), self._monotonic()
        own = self._by_known_client.get(_client(scope))
        allowances = [own] if own else [self._by_address.get(address) or _Allowance(), self._shared]
        if wait := max(allowance.wait(now) for allowance in allowances):
            raise TooManyGuesses(wait)
        if is_right():
            return True
        self._known_wrong.put(guess, True)
        for allowance in allowances:
            allowance.spend(now)
        if own is None:
            self._by_address.put(address, allowances[0])
        log.warning("wrong token", extra={"address": address})
        return False
