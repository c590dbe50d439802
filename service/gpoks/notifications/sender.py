"""Sending one notification: as a signed Standard Webhook, or through Apprise."""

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
from urllib.parse import parse_qs, unquote

from standardwebhooks import Webhook

from gpoks.errors import Kind, PollError
from gpoks.fetching.client import Client
from gpoks.fetching.guard import Guard
from gpoks.fetching.urls import check_url, host_of, split_credentials
from gpoks.notifications.events import as_text
from gpoks.settings import Settings
from gpoks.storage.outbox import Subscription

_APPRISE_START_UP = 30.0

Send = Callable[[str, str], Awaitable[None]]  # takes a message's id and payload


class DeliveryError(Exception):
    """`permanent` if trying again cannot help; `down` if the receiver would fail any message just now."""

    def __init__(self, message: str, permanent: bool = False, down: bool = True) -> None:
        super().__init__(message)
        self.permanent, self.down = permanent, down


def is_webhook(url: str) -> bool:
    return url.lower().startswith(("http://", "https://"))


def new_secret() -> str:
    return "whsec_" + base64.b64encode(secrets.token_bytes(32)).decode()


class Sender:
    def __init__(self, settings: Settings, client: Client) -> None:
        self._settings, self._client = settings, client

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
                return f"{(await ask({'url': url}))['service']} ({scheme.lower()}://…)"
        except (PollError, DeliveryError) as error:
            raise ValueError(str(error)) from None

    @asynccontextmanager
    async def open(self, subscription: Subscription) -> AsyncIterator[Send]:
        """Yields a function that sends one message or raises DeliveryError."""
        if is_webhook(subscription.url):
            yield partial(self._post, subscription)
            return
        async with self._apprise() as ask:

            async def notify(_: str, payload: str) -> None:
                title, body = as_text(payload)
                await ask({"url": subscription.url, "title": title, "body": body})

            yield notify

    async def _post(self, subscription: Subscription, message_id: str, payload: str) -> None:
        url, credentials = split_credentials(subscription.url)
        now = datetime.now(UTC).replace(microsecond=0)
        headers = {
            "Content-Type": "application/json",
            "webhook-id": message_id,
            "webhook-timestamp": str(int(now.timestamp())),
            "webhook-signature": Webhook(subscription.secret).sign(message_id, now, payload),
        }
        try:
            status = await self._client.post(url, payload.encode(), headers | credentials)
        except PollError as error:
            raise DeliveryError(error.message, permanent=error.kind is Kind.ADDRESS) from None
        if not 200 <= status < 300:
            hint = "; redirects are not followed" if 300 <= status < 400 else ""
            down = status >= 500 or status in (408, 429)
            raise DeliveryError(f"the receiver answered {status}{hint}", permanent=status == 410, down=down)

    @asynccontextmanager
    async def _apprise(self) -> AsyncIterator[Callable[[dict[str, str]], Awaitable[dict[str, Any]]]]:
        environment = {
            name: value
            for name, value in os.environ.items()
            if not name.startswith("GPOKS_") and not name.lower().endswith("_proxy")
        }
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
            with suppress(ProcessLookupError):
                process.kill()
            await process.communicate(b"")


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
        error = answer["error"] if answer.get("refused") else _redact(answer["error"], request["url"])
        raise DeliveryError(error, permanent=answer.get("refused", False))
    return answer


def _redact(message: str, url: str) -> str:
    """Any part of an Apprise URL may be a key, and its warnings quote them."""
    parts = set(re.split(r"[/:@?&=#]+", url.partition("://")[2]))
    for part in sorted(parts | set(map(unquote, parts)), key=len, reverse=True):
        message = message.replace(part, "…") if len(part) > 3 else message
    return message[:300]
