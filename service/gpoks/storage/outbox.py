"""Subscriptions, and the notifications that wait for them."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from sqlalchemy import Connection, bindparam, delete, exists, func, insert, select, update

from gpoks.storage.records import Event, storable
from gpoks.storage.tables import outbox, subscriptions

KEPT_FOR = 30 * 86_400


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
    subject: str | None = None
    body: str | None = None
    digest: str | None = None
    enabled: bool = True


class Message(NamedTuple):
    id: int
    subscription_id: int
    message_id: str
    payload: str
    created_at: float
    due_at: float | None
    attempts: int
    error: str | None
    set_aside: bool = False
    awaits_digest: bool = False


class Backlog(NamedTuple):
    pending: int = 0
    failed: int = 0


def subscribe(connection: Connection, **values: Any) -> Subscription:
    return Subscription(
        *connection.execute(insert(subscriptions).values(values).returning(*subscriptions.c)).one()
    )


def unsubscribe(connection: Connection, key: int) -> bool:
    return connection.execute(delete(subscriptions).where(subscriptions.c.id == key)).rowcount > 0


def get_subscription(connection: Connection, key: int) -> Subscription | None:
    row = connection.execute(select(subscriptions).where(subscriptions.c.id == key)).first()
    return Subscription(*row) if row else None


def list_subscriptions(connection: Connection, limit: int, after: int | None) -> list[Subscription]:
    query = select(subscriptions).where(subscriptions.c.id > (after or 0)).order_by(subscriptions.c.id)
    return [Subscription(*row) for row in connection.execute(query.limit(limit))]


def backlogs(connection: Connection) -> dict[int, Backlog]:
    query = select(outbox.c.subscription_id, func.count(outbox.c.due_at), func.count())
    rows = connection.execute(query.group_by(outbox.c.subscription_id))
    return {key: Backlog(pending, total - pending) for key, pending, total in rows}


_DUE = select(subscriptions).where(
    subscriptions.c.resume_at <= bindparam("now"),
    exists().where(outbox.c.subscription_id == subscriptions.c.id, outbox.c.due_at <= bindparam("now")),
)
_AUDIENCE = select(subscriptions.c.id, subscriptions.c.tags).with_for_update(read=True, key_share=True)


def enqueue(connection: Connection, events: Sequence[Event], now: float) -> None:
    """Address each event to the subscriptions that share a tag with it, and to those without tags."""
    audience = connection.execute(_AUDIENCE).all() if events else []
    if rows := [
        {
            "subscription_id": key,
            "message_id": event.id,
            "payload": event.payload,
            "created_at": now,
            "due_at": now,
        }
        for event in events
        for key, tags in audience
        if not tags or event.tags is None or not set(tags).isdisjoint(event.tags)
    ]:
        connection.execute(insert(outbox), rows)


def due_subscriptions(connection: Connection, now: float) -> list[Subscription]:
    return [Subscription(*row) for row in connection.execute(_DUE, {"now": now})]


def next_message(connection: Connection, key: int, now: float) -> Message | None:
    query = select(outbox).where(outbox.c.subscription_id == key, outbox.c.due_at <= now)
    row = connection.execute(query.order_by(outbox.c.due_at, outbox.c.id).limit(1)).first()
    return Message(*row) if row else None


def list_messages(connection: Connection, key: int, limit: int, after: int | None) -> list[Message]:
    query = select(outbox).where(outbox.c.subscription_id == key, outbox.c.id > (after or 0))
    return [Message(*row) for row in connection.execute(query.order_by(outbox.c.id).limit(limit))]


def _update_subscription(connection: Connection, key: int, **values: Any) -> None:
    connection.execute(update(subscriptions).where(subscriptions.c.id == key).values(values))


def delivered(connection: Connection, message: Message, now: float) -> None:
    _update_subscription(connection, message.subscription_id, delivered_at=now, failures=0, error=None)
    connection.execute(delete(outbox).where(outbox.c.id == message.id))


def failed(
    connection: Connection, message: Message, error: str, due_at: float | None, resume_at: float
) -> None:
    error, failures = storable(error), subscriptions.c.failures + 1
    _update_subscription(
        connection, message.subscription_id, failures=failures, error=error, resume_at=resume_at
    )
    values = {"attempts": message.attempts + 1, "error": error, "due_at": due_at}
    connection.execute(update(outbox).where(outbox.c.id == message.id).values(values))


def retry(connection: Connection, key: int) -> None:
    """Make every undelivered message of a subscription due, in the order in which they were written."""
    _update_subscription(connection, key, resume_at=0)
    connection.execute(
        update(outbox).where(outbox.c.subscription_id == key).values(due_at=outbox.c.created_at)
    )


def expire(connection: Connection, now: float) -> None:
    """Bound what a receiver can leave behind by never coming back, or by never taking some message."""
    failing = select(subscriptions.c.id).where(subscriptions.c.failures > 0)
    hopeless = (outbox.c.attempts > 0) | outbox.c.subscription_id.in_(failing)
    connection.execute(delete(outbox).where(outbox.c.created_at < now - KEPT_FOR, hopeless))
