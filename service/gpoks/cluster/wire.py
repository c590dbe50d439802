"""What passes through NATS, as bytes. Every message starts with the version of this format."""

import hmac
import json
import os
import struct
from dataclasses import dataclass, field, fields
from typing import TypeVar

from cryptography.exceptions import InvalidTag
from cryptography.hazmat.primitives.ciphers.aead import AESGCM
from pydantic import ConfigDict, TypeAdapter, ValidationError

from gpoks.errors import Kind, PollError
from gpoks.polling.messages import Job, Outcome, Ticket

T = TypeVar("T")

VERSION = b"\x01"
_NONCE = 12
_SIZES = struct.Struct("!III")  # of the JSON head, the body and the text
_IN_HEAD = [each.name for each in fields(Outcome) if each.name not in ("error", "body", "text")]


class Malformed(ValueError):
    """A message that can never be read. The text quotes nothing from it."""


@dataclass(slots=True)
class Grant:
    """The coordinator's answer to a claim: those of the claimed jobs that are to begin now."""

    now: float
    host_delay: float
    jobs: list[tuple[Job, str]] = field(repr=False)  # each with the key for its outcome


_CONFIG = ConfigDict(arbitrary_types_allowed=True, allow_inf_nan=False)
_CLAIM = TypeAdapter(list[Ticket])
_GRANT = TypeAdapter(Grant)
_OUTCOME = TypeAdapter(tuple[Outcome], config=_CONFIG)  # a bare dataclass takes no config


def name_of(ticket: Ticket) -> str:
    return ".".join(map(str, ticket))


def ticket_of(subject: str) -> Ticket:
    """From a subject that ends with the ticket's name."""
    numbers = subject.split(".")[-3:]
    if len(numbers) < 3 or not all(part.isascii() and part.isdigit() and len(part) < 19 for part in numbers):
        raise Malformed("its subject names no ticket")
    return Ticket._make(map(int, numbers))


def content(data: bytes) -> bytes:
    if data[:1] != VERSION:
        raise Malformed("it is in another format; run the same release of gpoks everywhere")
    return data[1:]


def _parse(adapter: TypeAdapter[T], data: bytes) -> T:
    try:
        return adapter.validate_json(content(data))
    except ValidationError:
        raise Malformed("its fields are not the expected ones") from None


def dump_claim(tickets: list[Ticket]) -> bytes:
    return VERSION + _CLAIM.dump_json(tickets)


def load_claim(data: bytes) -> list[Ticket]:
    return _parse(_CLAIM, data)


def dump_grant(grant: Grant) -> bytes:
    return VERSION + _GRANT.dump_json(grant)


def load_grant(data: bytes) -> Grant:
    return _parse(_GRANT, data)


def key_for(secret: bytes, ticket: Ticket) -> str:
    return hmac.digest(secret, name_of(ticket).encode(), "sha256").hex()


def seal(outcome: Outcome, key: str) -> bytes:
    """Encrypted, since a page, or the URL that a redirect led to, may repeat a resource's credentials."""
    error = outcome.error and (outcome.error.kind, outcome.error.message, outcome.error.retry_after)
    head = json.dumps([{name: getattr(outcome, name) for name in _IN_HEAD}, error]).encode()
    parts = head, outcome.body or b"", outcome.text or b""  # a packed empty text is not empty
    nonce, plain = os.urandom(_NONCE), b"".join([_SIZES.pack(*map(len, parts)), *parts])
    return b"".join([VERSION, nonce, AESGCM(bytes.fromhex(key)).encrypt(nonce, plain, None)])


def unseal(data: bytes, key: str) -> Outcome:
    data = content(data)
    try:
        plain = AESGCM(bytes.fromhex(key)).decrypt(data[:_NONCE], data[_NONCE:], None)
    except (InvalidTag, ValueError):
        raise Malformed("it is damaged, or belongs to a cluster with another database") from None
    try:
        head_size, body_size, _ = _SIZES.unpack_from(plain)
        body_at = _SIZES.size + head_size
        head, error = json.loads(plain[_SIZES.size : body_at])
        (outcome,) = _OUTCOME.validate_python([head])
        outcome.error = (
            PollError(Kind(error[0]), str(error[1]), error[2] and float(error[2])) if error else None
        )
    except (ValueError, TypeError, LookupError, struct.error):
        raise Malformed("its fields are not the expected ones") from None
    outcome.body = plain[body_at : body_at + body_size] or None
    outcome.text = plain[body_at + body_size :] or None
    return outcome
