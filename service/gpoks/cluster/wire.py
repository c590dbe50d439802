"""What passes through NATS, as bytes.

A coordinator and a worker must agree on every field of a job and an outcome, and extract the same text:
otherwise an option would be ignored in silence, or two workers would take turns to report a false change.
So each message starts with a header that is derived from those things, and any other is turned down.
"""

import hashlib
import hmac
import os
from collections.abc import Iterator
from dataclasses import dataclass, field, is_dataclass
from typing import Any, TypeVar, get_args, get_type_hints

from cryptography.exceptions import InvalidTag
from cryptography.hazmat.primitives.ciphers.aead import AESGCM
from pydantic import ConfigDict, TypeAdapter, ValidationError

from gpoks.content import fingerprints
from gpoks.errors import Kind
from gpoks.worker.jobs import Job, Ticket
from gpoks.worker.outcomes import Outcome

T = TypeVar("T")

_NONCE = 12


class Malformed(ValueError):
    """A message that can never be read. The text quotes nothing from it."""


class OtherRelease(Malformed):
    def __init__(self) -> None:
        super().__init__("it is from another release of gpoks; run the same release everywhere")


@dataclass(slots=True)
class Grant:
    """The coordinator's answer to a claim: those of the claimed jobs that are to begin now."""

    now: float
    host_delay: float
    jobs: list[tuple[Job, str]] = field(repr=False)  # each with the key for its outcome


def _field_names(kind: Any) -> Iterator[str]:
    """Of a type, and of all the types within it."""
    for argument in get_args(kind):
        yield from _field_names(argument)
    if is_dataclass(kind) or hasattr(kind, "_fields"):
        for name, hint in get_type_hints(kind).items():
            yield name
            yield from _field_names(hint)


_AGREEMENT = [str(fingerprints.VERSION), *Kind, *_field_names(Grant), *_field_names(Outcome)]
# Release 0.1 knows a message of its own by the first byte, 1.
VERSION = b"\x02" + hashlib.sha256(" ".join(_AGREEMENT).encode()).digest()[:7]
# A ticket passes that test, so that such a worker goes on to claim it and both sides find out.
TICKET = b"\x01" + VERSION

JSON_CONFIG = ConfigDict(allow_inf_nan=False, ser_json_bytes="base64", val_json_bytes="base64")
_CLAIM = TypeAdapter(list[Ticket])
_GRANT = TypeAdapter(Grant)
_OUTCOME = TypeAdapter(tuple[Outcome], config=JSON_CONFIG)  # a bare dataclass takes no config


def name_of(ticket: Ticket) -> str:
    return ".".join(map(str, ticket))


def ticket_of(subject: str) -> Ticket:
    """From a subject that ends with the ticket's name."""
    numbers = subject.split(".")[-3:]
    if len(numbers) < 3 or not all(part.isascii() and part.isdigit() and len(part) < 19 for part in numbers):
        raise Malformed("its subject names no ticket")
    return Ticket._make(map(int, numbers))


def content(data: bytes) -> bytes:
    if not data.startswith(VERSION):
        raise OtherRelease
    return data[len(VERSION) :]


def parse(adapter: TypeAdapter[T], json: bytes) -> T:
    try:
        return adapter.validate_json(json)
    except ValidationError:
        raise Malformed("its fields are not the expected ones") from None


def dump_claim(tickets: list[Ticket]) -> bytes:
    return VERSION + _CLAIM.dump_json(tickets)


def load_claim(data: bytes) -> list[Ticket]:
    return parse(_CLAIM, content(data))


def dump_grant(grant: Grant) -> bytes:
    return VERSION + _GRANT.dump_json(grant)


def load_grant(data: bytes) -> Grant:
    return parse(_GRANT, content(data))


def key_for(secret: bytes, ticket: Ticket) -> str:
    return hmac.digest(secret, name_of(ticket).encode(), "sha256").hex()


def encrypt(plain: bytes, key: str) -> bytes:
    nonce = os.urandom(_NONCE)
    return b"".join([VERSION, nonce, AESGCM(bytes.fromhex(key)).encrypt(nonce, plain, None)])


def decrypt(data: bytes, key: str) -> bytes:
    data = content(data)
    try:
        return AESGCM(bytes.fromhex(key)).decrypt(data[:_NONCE], data[_NONCE:], None)
    except (InvalidTag, ValueError):
        raise Malformed("it is damaged, or belongs to a cluster with another database") from None


def dump_outcome(outcome: Outcome, key: str) -> bytes:
    """Encrypted, since a page, or the URL that a redirect led to, may repeat a resource's credentials."""
    return encrypt(_OUTCOME.dump_json((outcome,)), key)


def load_outcome(data: bytes, key: str) -> Outcome:
    return parse(_OUTCOME, decrypt(data, key))[0]
