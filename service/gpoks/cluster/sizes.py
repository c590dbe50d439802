"""Sizes for the streams, in a NATS account that wants each stream to state one (`max_bytes_required`)."""

from collections.abc import Awaitable, Callable
from typing import TypeVar

from nats.js import JetStreamContext
from nats.js.errors import APIError

T = TypeVar("T")

_ALL_STREAMS = 2**30
_SMALLEST = 2**20

# JetStream's error codes
_SIZE_REQUIRED = 10113
_NO_ROOM = (10002, 10005, 10023, 10047)


async def create_sized(
    jetstream: JetStreamContext, replicas: int, share: float, create: Callable[[int], Awaitable[T]]
) -> T:
    """Calls `create(max_bytes)` with no limit, or if that is refused, with a share of the account's room."""
    try:
        return await create(-1)
    except APIError as error:
        if error.err_code != _SIZE_REQUIRED:
            raise
    size = await _size_in_account(jetstream, replicas, share)
    while True:
        try:
            return await create(size)
        except APIError as error:
            # The account does not tell of the server's own limit, nor of what other streams have reserved.
            if error.err_code not in _NO_ROOM or size <= _SMALLEST:
                raise
            size //= 4


async def _size_in_account(jetstream: JetStreamContext, replicas: int, share: float) -> int:
    account = await jetstream.account_info()
    tier = (account.tiers or {}).get(f"R{replicas}")
    limits = tier.limits if tier else account.limits
    # A limit that is not above zero is none. Every replica counts against the account's storage.
    room = min(_ALL_STREAMS, limits.max_storage // replicas) if limits.max_storage > 0 else _ALL_STREAMS
    size = int(room * share)
    return min(size, limits.storage_max_stream_bytes) if limits.storage_max_stream_bytes > 0 else size
