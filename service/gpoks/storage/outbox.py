"""Subscriptions, and the notifications that wait for them."""

from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import accumulate
from typing import Any, Literal, NamedTuple

from sqlalchemy import (
    ColumnElement,
    Connection,
    bindparam,
    case,
    delete,
    exists,
    func,
    insert,
    select,
    update,
)

from gpoks.storage.records import Event, storable
from gpoks.storage.tables import outbox, subscriptions

KEPT_FOR = 30 * 86_400

Digest = Literal["hourly", "daily"]
_PERIODS = {"hourly": 3600, "daily": 86_400}
_MOST_IN_DIGEST = 5000


@dataclass(frozen=True, slots=True)
class Subscription:
    id: int
    url: str = field(repr=False)
    label: str  # the URL without what may be secret
    secret: str = field(repr=False)
    tags: list[str]
    created_at: float
    delivered_at: float | None
    failures: int  # in a row
    resume_at: float
    error: str | None
    name: str | None = None
    format: str = "standard"
    subject: str | None = None  # a template, like `body`
    body: str | None = None
    digest: Digest | None = None
    enabled: bool = True

    @property
    def delivery_settings(self) -> tuple[object, ...]:
        return self.url, self.format, self.subject, self.body, self.enabled


class Message(NamedTuple):
    id: int
    subscription_id: int
    message_id: str
    payload: str
    created_at: float
    due_at: float | None
    attempts: int
    error: str | None
    set_aside: bool = False  # The receiver refused it and took another, so no message waits for it.
    awaits_digest: bool = False  # It becomes part of a digest at `due_at`.


class Backlog(NamedTuple):
    pending: int = 0
    failed: int = 0
    set_aside: int = 0  # of the pending ones


def subscribe(connection: Connection, **values: Any) -> Subscription:
    return Subscription(
        *connection.execute(insert(subscriptions).values(values).returning(*subscriptions.c)).one()
    )


def unsubscribe(connection: Connection, key: int) -> bool:
    return connection.execute(delete(subscriptions).where(subscriptions.c.id == key)).rowcount > 0


def get_subscription(connection: Connection, key: int, lock: bool = False) -> Subscription | None:
    query = select(subscriptions).where(subscriptions.c.id == key)
    row = connection.execute(query.with_for_update(key_share=True) if lock else query).first()
    return Subscription(*row) if row else None


def update_subscription(connection: Connection, key: int, **values: Any) -> None:
    connection.execute(update(subscriptions).where(subscriptions.c.id == key).values(values))


def list_subscriptions(connection: Connection, limit: int, after: int | None) -> list[Subscription]:
    query = select(subscriptions).where(subscriptions.c.id > (after or 0)).order_by(subscriptions.c.id)
    return [Subscription(*row) for row in connection.execute(query.limit(limit))]


def backlogs(connection: Connection) -> dict[int, Backlog]:
    set_aside_count = func.count(case((outbox.c.set_aside, outbox.c.due_at)))
    query = select(outbox.c.subscription_id, func.count(outbox.c.due_at), func.count(), set_aside_count)
    rows = connection.execute(query.group_by(outbox.c.subscription_id))
    return {key: Backlog(pending, total - pending, aside) for key, pending, total, aside in rows}


_DUE = select(subscriptions).where(
    subscriptions.c.enabled,
    subscriptions.c.resume_at <= bindparam("now"),
    exists().where(outbox.c.subscription_id == subscriptions.c.id, outbox.c.due_at <= bindparam("now")),
)
_AUDIENCE = select(subscriptions.c.id, subscriptions.c.tags, subscriptions.c.digest).with_for_update(
    read=True, key_share=True
)
_IN_LINE = outbox.c.due_at.is_not(None) & ~outbox.c.set_aside & ~outbox.c.awaits_digest


def _timing(digest: Digest | None, now: float) -> dict[str, Any]:
    """The columns that say when a new message is sent: now, or at the end of the hour or day in UTC."""
    due_at = (now // _PERIODS[digest] + 1) * _PERIODS[digest] if digest else now
    return {"due_at": due_at, "awaits_digest": digest is not None}


def enqueue(connection: Connection, events: Sequence[Event], now: float) -> None:
    """Address each event to the subscriptions that share a tag with it, and to those without tags.

    An event whose tags are None is about no resource, and goes to every subscription.
    """
    audience = connection.execute(_AUDIENCE).all() if events else []
    if rows := [
        {
            "subscription_id": key,
            "message_id": event.id,
            "payload": event.payload,
            "created_at": now,
            **_timing(digest, now),
        }
        for event in events
        for key, tags, digest in audience
        if not tags or event.tags is None or not set(tags).isdisjoint(event.tags)
    ]:
        connection.execute(insert(outbox), rows)


def due_subscriptions(connection: Connection, now: float) -> list[Subscription]:
    return [Subscription(*row) for row in connection.execute(_DUE, {"now": now})]


def _messages(
    connection: Connection, key: int, limit: int, *conditions: ColumnElement[bool]
) -> list[Message]:
    query = select(outbox).where(outbox.c.subscription_id == key, *conditions)
    return [Message(*row) for row in connection.execute(query.order_by(outbox.c.id).limit(limit))]


def list_messages(connection: Connection, key: int, limit: int, after: int | None) -> list[Message]:
    return _messages(connection, key, limit, outbox.c.id > (after or 0))


def messages_in_line(connection: Connection, key: int, limit: int) -> list[Message]:
    """Those that are sent in order, oldest first."""
    return _messages(connection, key, limit, _IN_LINE)


def next_message(connection: Connection, key: int, now: float) -> Message | None:
    """The oldest in line, due or not, so that none overtakes it; or else a due one that was set aside."""
    found = messages_in_line(connection, key, 1) or _messages(
        connection, key, 1, outbox.c.set_aside, outbox.c.due_at <= now
    )
    return found[0] if found else None


def others_are_waiting(connection: Connection, message: Message, now: float) -> bool:
    others = outbox.c.id != message.id
    return bool(
        _messages(connection, message.subscription_id, 1, others, _IN_LINE | (outbox.c.due_at <= now))
    )


def delivered(connection: Connection, message: Message, now: float) -> None:
    update_subscription(
        connection, message.subscription_id, delivered_at=now, failures=0, error=None, resume_at=0
    )
    connection.execute(delete(outbox).where(outbox.c.id == message.id))


def failed(
    connection: Connection, message: Message, error: str, due_at: float | None, resume_at: float
) -> None:
    """Count a failure against both the message and its receiver, which rests until `resume_at`."""
    failures = subscriptions.c.failures + 1
    update_subscription(
        connection, message.subscription_id, failures=failures, error=storable(error), resume_at=resume_at
    )
    record_attempt(connection, message, error, due_at)


def record_attempt(connection: Connection, message: Message, error: str, due_at: float | None) -> None:
    values = {"attempts": message.attempts + 1, "error": storable(error), "due_at": due_at}
    connection.execute(update(outbox).where(outbox.c.id == message.id).values(values))


def set_aside(connection: Connection, messages: Sequence[Message], due_at: float) -> None:
    for message in messages:
        connection.execute(
            update(outbox).where(outbox.c.id == message.id).values(set_aside=True, due_at=due_at)
        )


def retry(connection: Connection, key: int) -> None:
    """Turn a subscription on, and put every message but those that await a digest in line, due now."""
    update_subscription(connection, key, resume_at=0, enabled=True)
    chosen = update(outbox).where(outbox.c.subscription_id == key, ~outbox.c.awaits_digest)
    connection.execute(chosen.values(due_at=outbox.c.created_at, set_aside=False))


def digest_is_due(connection: Connection, key: int, now: float) -> bool:
    return bool(_messages(connection, key, 1, outbox.c.awaits_digest, outbox.c.due_at <= now))


def take_for_digest(connection: Connection, key: int, now: float, most_bytes: int) -> list[Message]:
    """The oldest messages whose period has ended, at least one. No edit can touch them until the commit."""
    get_subscription(connection, key, lock=True)
    due = _messages(connection, key, _MOST_IN_DIGEST, outbox.c.awaits_digest, outbox.c.due_at <= now)
    sizes = list(accumulate(len(message.payload) for message in due))
    return due[: max(1, bisect_right(sizes, most_bytes))]


def replace_with_digest(
    connection: Connection, parts: Sequence[Message], message_id: str, payload: str
) -> None:
    """The digest takes the row of its first part, and with it that part's place in line."""
    first, *rest = (part.id for part in parts)
    values = {"message_id": message_id, "payload": payload, "awaits_digest": False}
    connection.execute(update(outbox).where(outbox.c.id == first).values(values))
    connection.execute(delete(outbox).where(outbox.c.id.in_(rest)))


def reschedule_digest(connection: Connection, key: int, digest: Digest | None, now: float) -> None:
    """Move the messages that await a digest to the end of another period, or with None, into line."""
    chosen = update(outbox).where(outbox.c.subscription_id == key, outbox.c.awaits_digest)
    connection.execute(chosen.values(_timing(digest, now)))


def expire(connection: Connection, now: float) -> None:
    """Bound what a receiver can leave behind by never coming back, or by never taking some message."""
    failing = select(subscriptions.c.id).where((subscriptions.c.failures > 0) | ~subscriptions.c.enabled)
    hopeless = (outbox.c.attempts > 0) | outbox.c.subscription_id.in_(failing)
    connection.execute(delete(outbox).where(outbox.c.created_at < now - KEPT_FOR, hopeless))
