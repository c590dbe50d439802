"""Subscriptions to notifications."""

import asyncio
import json
from dataclasses import asdict
from typing import Any

from fastapi import APIRouter, HTTPException
from pydantic import BaseModel, ConfigDict, Field

from gpoks.api.common import Cursor, Id, Limit, Page, Running, Time, id_cursor, split_page
from gpoks.application import writers
from gpoks.application.editing import Refused
from gpoks.application.service import Service
from gpoks.notifications.sender import DeliveryError, new_secret
from gpoks.polling.events import trial_event
from gpoks.resources import Tags, Text
from gpoks.storage import outbox
from gpoks.storage.outbox import Backlog, Subscription

router = APIRouter(prefix="/v1/subscriptions", tags=["notifications"])


class SubscriptionSpec(BaseModel):
    model_config = ConfigDict(extra="forbid")

    url: Text = Field(
        description="An http(s) webhook or an Apprise URL.", examples=["https://example.com/hook"]
    )
    tags: Tags = Field([], description="Only resources with one of these tags; every resource if empty.")


class SubscriptionView(BaseModel):
    id: int
    label: str = Field(description="The URL, without the parts that may be keys.")
    tags: list[str]
    created_at: Time
    delivered_at: Time | None
    failures: int = Field(description="Failed attempts in a row.")
    error: str | None
    pending: int = Field(description="Messages that will be tried.")
    failed: int = Field(description="Messages that were given up.")


class NewSubscription(SubscriptionView):
    secret: str = Field(description="Verifies the signatures of webhooks. It is shown only now.")


class Delivery(BaseModel):
    message_id: str
    payload: dict[str, Any]
    created_at: Time
    due_at: Time | None = Field(description="Null if it was given up.")
    attempts: int
    error: str | None


class Trial(BaseModel):
    delivered: bool
    error: str | None = None


def _view(subscription: Subscription, backlogs: dict[int, Backlog]) -> dict[str, Any]:
    return asdict(subscription) | backlogs.get(subscription.id, Backlog())._asdict()


def _missing(key: int) -> HTTPException:
    return HTTPException(404, f"there is no subscription {key}")


def _find(service: Service, key: int) -> Subscription:
    with service.database.read() as connection:
        if subscription := outbox.get_subscription(connection, key):
            return subscription
    raise _missing(key)


def _subscribe(service: Service, **values: Any) -> Subscription:
    with service.database.write() as connection:
        return outbox.subscribe(connection, secret=new_secret(), created_at=service.clock.now(), **values)


@router.post("", status_code=201, response_model=NewSubscription)
async def add_subscription(service: Running, spec: SubscriptionSpec) -> Any:
    url = spec.url.strip()
    try:
        label = await service.courier.sender.describe(url)
    except ValueError as error:
        raise Refused(f"url: {error}") from None
    return _view(await writers.write(service, _subscribe, service, url=url, label=label, tags=spec.tags), {})


@router.get("", response_model=Page[SubscriptionView])
def list_subscriptions(service: Running, limit: Limit = 100, cursor: Cursor = None) -> Any:
    with service.database.read() as connection:
        found = outbox.list_subscriptions(connection, limit + 1, id_cursor(cursor))
        backlogs = outbox.backlogs(connection)
    rows, following = split_page(found, limit, lambda subscription: subscription.id)
    return {"items": [_view(subscription, backlogs) for subscription in rows], "next": following}


@router.get("/{id}", response_model=SubscriptionView)
def get_subscription(service: Running, id: Id) -> Any:
    subscription = _find(service, id)
    with service.database.read() as connection:
        return _view(subscription, outbox.backlogs(connection))


@router.delete("/{id}", status_code=204)
async def delete_subscription(service: Running, id: Id) -> None:
    if not await writers.transact(service, lambda connection: outbox.unsubscribe(connection, id)):
        raise _missing(id)


@router.post("/{id}/test")
async def send_test(service: Running, id: Id) -> Trial:
    """Send a test message now, and say how it went."""
    subscription, event = await asyncio.to_thread(_find, service, id), trial_event(service.clock.now())
    try:
        async with service.courier.sender.open(subscription) as send:
            await send(event.id, event.payload)
    except DeliveryError as error:
        return Trial(delivered=False, error=str(error))
    return Trial(delivered=True)


@router.get("/{id}/deliveries", response_model=Page[Delivery])
def list_deliveries(service: Running, id: Id, limit: Limit = 100, cursor: Cursor = None) -> Any:
    """Messages that have not been delivered, oldest first."""
    _find(service, id)
    with service.database.read() as connection:
        found = outbox.list_messages(connection, id, limit + 1, id_cursor(cursor))
    rows, following = split_page(found, limit, lambda message: message.id)
    return {
        "items": [row._asdict() | {"payload": json.loads(row.payload)} for row in rows],
        "next": following,
    }


@router.post("/{id}/retry", status_code=204)
async def retry_deliveries(service: Running, id: Id) -> None:
    """Try every undelivered message again now, those given up included."""
    await asyncio.to_thread(_find, service, id)
    await writers.transact(service, lambda connection: outbox.retry(connection, id))
