"""Sending one notification: as a signed webhook, or through Apprise."""

import asyncio
import base64
import json
import os
import re
import secrets
import sys
from collections.abc import AsyncIterator, Awaitable, Callable
from contextlib import asynccontextmanager, suppress
from datetime import UTC, datetime
from functools import partial
from typing import Any
from urllib.parse import parse_qs

from standardwebhooks import Webhook

from gpoks.errors import Kind, PollError
from gpoks.fetching.client import Client
from gpoks.fetching.failures import retry_after
from gpoks.fetching.guard import Guard
from gpoks.fetching.urls import check_url, host_of, split_credentials
from gpoks.notifications.compose import compose
from gpoks.notifications.formats import CHAT_WEBHOOKS, chat_message, is_webhook
from gpoks.notifications.mail import as_html
from gpoks.notifications.medium import Medium
from gpoks.notifications.retries import DeliveryError, status_error
from gpoks.notifications.templates import Templates
from gpoks.settings import Settings
from gpoks.storage.outbox import Subscription

_APPRISE_START_UP = 30.0

Send = Callable[[str, str], Awaitable[None]]  # takes a message's id and payload
_Ask = Callable[[dict[str, str]], Awaitable[dict[str, Any]]]  # a request to the Apprise process


def new_secret() -> str:
    return "whsec_" + base64.b64encode(secrets.token_bytes(32)).decode()


class Sender:
    def __init__(self, settings: Settings, client: Client) -> None:
        self._settings, self._client = settings, client
        self.templates = Templates()

    async def aclose(self) -> None:
        await self.templates.aclose()

    async def describe(self, url: str) -> str:
        """A label that gives away no part of a URL that may be a key. ValueError if it cannot be used."""
        scheme, separator, _ = url.partition("://")
        if not separator or not re.fullmatch(r"[A-Za-z][A-Za-z0-9+.-]{0,31}", scheme):
            raise ValueError("use an http(s) URL for a webhook, or an Apprise URL such as mailto://...")
        if "template" in parse_qs(url.lower().partition("?")[2]) and not is_webhook(url):
            raise ValueError("Apprise templates are read from the server's files; remove `template`")
        try:
            if is_webhook(url):
                Guard(self._settings.allow_private).check_url(plain := split_credentials(check_url(url))[0])
                return f"{scheme.lower()}://{host_of(plain)}/…"
            async with self._apprise() as ask:
                service = await ask({"url": url})
        except (PollError, DeliveryError) as error:
            raise ValueError(str(error)) from None
        if not service["verifies"]:
            raise ValueError(
                "certificates are always verified; remove `verify`, and name the server's certificate "
                "or its authority in GPOKS_CA_BUNDLE"
            )
        return f"{service['name']} ({scheme.lower()}://…)"

    @asynccontextmanager
    async def open(self, subscription: Subscription) -> AsyncIterator[Send]:
        """Yields a function that sends one message or raises DeliveryError."""
        if is_webhook(subscription.url):
            yield partial(self._post, subscription)
            return
        async with self._apprise() as ask:
            yield partial(self._notify, subscription, ask)

    async def _notify(self, subscription: Subscription, ask: _Ask, _message_id: str, payload: str) -> None:
        service = await ask({"url": subscription.url})
        medium = Medium(service["chat"], service["limit"])
        subject, body = await compose(json.loads(payload), subscription, medium, self.templates)
        if service["html"]:
            body = await asyncio.to_thread(as_html, body)
        await ask({"url": subscription.url, "title": subject, "body": body})

    async def _webhook_body(self, subscription: Subscription, payload: str) -> str:
        chat = CHAT_WEBHOOKS.get(subscription.format)
        templated = bool(subscription.subject or subscription.body)
        if not (chat or templated):
            return payload
        event = json.loads(payload)
        subject, body = await compose(event, subscription, chat or Medium(), self.templates)
        if chat:
            return json.dumps(chat_message(subscription.format, f"{subject}\n{body}", templated))
        event["data"] |= {"subject": subject, "body": body}
        return json.dumps(event)

    async def _post(self, subscription: Subscription, message_id: str, payload: str) -> None:
        url, credentials = split_credentials(subscription.url)
        body = await self._webhook_body(subscription, payload)
        now = datetime.now(UTC).replace(microsecond=0)
        headers = {
            "Content-Type": "application/json",
            "webhook-id": message_id,
            "webhook-timestamp": str(int(now.timestamp())),
            "webhook-signature": Webhook(subscription.secret).sign(message_id, now, body),
        }
        try:
            answer = await self._client.post_for_answer(url, body.encode(), headers | credentials)
        except PollError as error:
            raise DeliveryError(error.message, permanent=error.kind is Kind.ADDRESS) from None
        if not 200 <= answer.status < 300:
            raise status_error(answer.status, retry_after(answer.headers, now.timestamp()))

    @asynccontextmanager
    async def _apprise(self) -> AsyncIterator[_Ask]:
        environment = {
            name: value
            for name, value in os.environ.items()
            if not name.startswith("GPOKS_") and not name.lower().endswith("_proxy")
        }
        if self._settings.ca_bundle:
            environment["GPOKS_CA_BUNDLE"] = str(self._settings.ca_bundle)
        process = await asyncio.create_subprocess_exec(
            *(sys.executable, "-P", "-m", "gpoks.notifications.apprise_process"),
            *map(str, self._settings.allow_private),
            stdin=asyncio.subprocess.PIPE,
            stdout=asyncio.subprocess.PIPE,
            stderr=asyncio.subprocess.DEVNULL,
            env=environment,
        )
        try:
            yield partial(_ask, process, self._settings.timeout + _APPRISE_START_UP)
        finally:
            await _end(process)


async def _end(process: asyncio.subprocess.Process) -> None:
    with suppress(ProcessLookupError):
        process.kill()
    closed = asyncio.create_task(process.communicate(b""))
    try:
        await asyncio.shield(closed)
    finally:  # The service may stop just now, and would leave the pipes open.
        await closed


async def _ask(
    process: asyncio.subprocess.Process, timeout: float, request: dict[str, str]
) -> dict[str, Any]:
    assert process.stdin and process.stdout
    try:
        process.stdin.write(json.dumps(request).encode() + b"\n")
        answer: dict[str, Any] = json.loads(await asyncio.wait_for(process.stdout.readline(), timeout))
    except (OSError, ValueError, RuntimeError):
        raise DeliveryError("Apprise failed, or did not answer within GPOKS_TIMEOUT") from None
    if "error" in answer:
        raise DeliveryError(answer["error"], permanent=answer.get("refused", False))
    return answer
