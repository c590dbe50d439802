"""Adding, editing, testing and showing subscriptions. The functions that are not async block."""

import asyncio
import json
from collections.abc import Mapping
from dataclasses import asdict
from typing import Any

from sqlalchemy import Connection

from gpoks.application import writers
from gpoks.application.service import Service
from gpoks.errors import NotFound, Refused
from gpoks.notifications.formats import Format as Format
from gpoks.notifications.formats import format_of, is_webhook
from gpoks.notifications.retries import DeliveryError
from gpoks.notifications.sender import new_secret
from gpoks.notifications.templates import TemplateError
from gpoks.polling.events import trial_event
from gpoks.storage import outbox
from gpoks.storage.outbox import Backlog, Subscription
from gpoks.storage.outbox import Digest as Digest

View = dict[str, Any]


class NoSuchSubscription(NotFound):
    def __init__(self, key: int) -> None:
        super().__init__(f"there is no subscription {key}")


def _find(connection: Connection, key: int, lock: bool = False) -> Subscription:
    if subscription := outbox.get_subscription(connection, key, lock):
        return subscription
    raise NoSuchSubscription(key)


def _read(service: Service, key: int) -> Subscription:
    with service.database.read() as connection:
        return _find(connection, key)


def _view(service: Service, subscription: Subscription, backlogs: Mapping[int, Backlog]) -> View:
    """Without the URL and the secret."""
    view = asdict(subscription) | backlogs.get(subscription.id, Backlog())._asdict()
    del view["url"], view["secret"]
    resting = subscription.enabled and subscription.resume_at > service.clock.now()
    return view | {"resumes_at": subscription.resume_at if resting else None}


def show(service: Service, key: int) -> View:
    with service.database.read() as connection:
        return _view(service, _find(connection, key), outbox.backlogs(connection))


def page(service: Service, limit: int, after: int | None) -> list[View]:
    with service.database.read() as connection:
        found, backlogs = outbox.list_subscriptions(connection, limit, after), outbox.backlogs(connection)
    return [_view(service, subscription, backlogs) for subscription in found]


def undelivered(service: Service, key: int, limit: int, after: int | None) -> list[View]:
    with service.database.read() as connection:
        _find(connection, key)
        found = outbox.list_messages(connection, key, limit, after)
    return [message._asdict() | {"payload": json.loads(message.payload)} for message in found]


async def _checked(service: Service, fields: Mapping[str, Any]) -> dict[str, Any]:
    """The fields, with the label of their URL. Refuses a URL or a template that cannot be used."""
    sender, values = service.courier.sender, dict(fields)
    if "url" in values:
        try:
            values["label"] = await sender.describe(values["url"])
        except ValueError as error:
            raise Refused(f"url: {error}") from None
    for part in ("subject", "body"):
        if source := values.get(part):
            try:
                await sender.templates.check(source)
            except TemplateError as error:
                raise Refused(f"{part}: {error}") from None
    return values


def _format(url: str, wanted: str | None) -> str:
    if wanted == "apprise" and is_webhook(url):
        raise Refused("format: apprise needs an Apprise URL; use standard, slack or discord for a webhook")
    if wanted not in (None, "apprise") and not is_webhook(url):
        raise Refused(f"format: {wanted} needs an http(s) URL; use apprise for an Apprise URL")
    return wanted or format_of(url)


def _format_after_move(stored: Subscription, url: str) -> str:
    """A format that the user chose is kept, unless the new URL calls for one of its own."""
    was_chosen = stored.format != format_of(stored.url)
    return stored.format if was_chosen and format_of(url) == "standard" else format_of(url)


async def add(service: Service, fields: Mapping[str, Any]) -> View:
    """The only view that holds the secret."""
    values = await _checked(service, fields)
    values["format"] = _format(values["url"], values.get("format"))
    values |= {"secret": new_secret(), "created_at": service.clock.now()}
    subscription = await writers.transact(service, lambda connection: outbox.subscribe(connection, **values))
    return _view(service, subscription, {}) | {"secret": subscription.secret}


def _edit(connection: Connection, key: int, values: dict[str, Any], now: float) -> None:
    before = _find(connection, key, lock=True)
    url = values.get("url", before.url)
    if "format" in values:
        values["format"] = _format(url, values["format"])
    elif url != before.url:
        values["format"] = _format_after_move(before, url)
    if url != before.url:
        values |= {"failures": 0, "error": None}
    if values:
        outbox.update_subscription(connection, key, **values)
    after = _find(connection, key)
    if after.digest != before.digest:
        outbox.reschedule_digest(connection, key, after.digest, now)
    if after.enabled and after.delivery_settings != before.delivery_settings:
        outbox.retry(connection, key)


async def edit(service: Service, key: int, fields: Mapping[str, Any]) -> View:
    values = await _checked(service, fields)
    await writers.transact(service, lambda connection: _edit(connection, key, values, service.clock.now()))
    return await asyncio.to_thread(show, service, key)


async def remove(service: Service, key: int) -> None:
    if not await writers.transact(service, lambda connection: outbox.unsubscribe(connection, key)):
        raise NoSuchSubscription(key)


async def retry(service: Service, key: int) -> None:
    await writers.transact(service, lambda connection: outbox.retry(connection, _find(connection, key).id))


async def send_test(service: Service, key: int) -> str | None:
    """Why the test message was not delivered, or None if it was."""
    subscription, event = await asyncio.to_thread(_read, service, key), trial_event(service.clock.now())
    try:
        async with service.courier.sender.open(subscription) as send:
            await send(event.id, event.payload)
    except DeliveryError as error:
        return str(error)
    return None
