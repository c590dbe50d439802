"""Sign-in cookies. They are signed with the API token and stored nowhere, so that every replica
accepts them and a new token ends them all."""

import hashlib
import hmac
import re
import secrets

COOKIE = "gpoks_session"
CSRF_HEADER = "X-CSRF-Token"
LIFETIME = 7 * 86_400

_SHAPE = re.compile(r"(([0-9]{1,12})\.[0-9a-f]{32})\.([0-9a-f]{64})")


def same(given: str, expected: str) -> bool:
    return hmac.compare_digest(given.encode(errors="replace"), expected.encode())


def _sign(token: str, purpose: str, text: str) -> str:
    return hmac.new(token.encode(), f"gpoks {purpose} {text}".encode(), hashlib.sha256).hexdigest()


def issue(token: str, now: float) -> str:
    claim = f"{int(now) + LIFETIME}.{secrets.token_hex(16)}"
    return f"{claim}.{_sign(token, 'session', claim)}"


def is_valid(token: str, session: str, now: float) -> bool:
    match = _SHAPE.fullmatch(session)
    return match is not None and same(match[3], _sign(token, "session", match[1])) and now < int(match[2])


def csrf_token(token: str, session: str) -> str:
    return _sign(token, "csrf", session)
