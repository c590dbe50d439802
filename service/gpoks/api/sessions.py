"""Sign-in cookies. They are signed with the API token and stored nowhere, so that every replica
accepts them and a new token ends them all."""

import hashlib
import hmac
import re
import secrets

COOKIE = "gpoks_session"
CSRF_HEADER = "X-CSRF-Token"
LIFETIME = 7 * 86_400

_SHAPE = re.compile(r"([0-9]{1,12})\.[0-9a-f]{32}\.[0-9a-f]{64}")


def same(given: str, expected: str) -> bool:
    return hmac.compare_digest(given.encode(errors="replace"), expected.encode())


def _sign(token: str, purpose: str, text: str) -> str:
    return hmac.new(token.encode(), f"gpoks {purpose} {text}".encode(), hashlib.sha256).hexdigest()


def issue(token: str, now: float) -> str:
    claim = f"{int(now) + LIFETIME}.{secrets.token_hex(16)}"
    return f"{claim}.{_sign(token, 'session', claim)}"


def is_current(session: str, now: float) -> bool:
    """Whether it has a session's shape and has not expired. This says nothing of its signature."""
    match = _SHAPE.fullmatch(session)
    return match is not None and now < int(match[1])


def is_valid(token: str, session: str, now: float) -> bool:
    claim, _, signature = session.rpartition(".")
    return is_current(session, now) and same(signature, _sign(token, "session", claim))


def csrf_token(token: str, session: str) -> str:
    return _sign(token, "csrf", session)
