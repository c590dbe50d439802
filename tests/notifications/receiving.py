"""A service on a virtual clock, with a made-up receiver behind every webhook. It opens no socket."""

import itertools
import json
from contextlib import AsyncExitStack
from typing import NamedTuple

import httpx

from gpoks.server import create_app
from gpoks.simulation.web.virtual import IsolatedSettings, VirtualClock, virtual_service
from gpoks.storage import outbox
from gpoks.storage.records import Event
from gpoks.units import format_time, parse_duration

HOOK = "https://hooks.example/in"


class Post(NamedTuple):
    time: float
    url: str
    headers: httpx.Headers
    content: bytes
    status: int

    @property
    def body(self):
        return json.loads(self.content)


def event(kind="change.detected", timestamp="2026-01-05T09:30:00Z", **data):
    return {"type": kind, "timestamp": timestamp, "data": data}


class Receiving:
    """`answer` takes a request's JSON, and gives a status or a Response. `posts` has every request."""

    def __init__(self, database_url):
        self.clock, self.posts, self.answer = VirtualClock(), [], lambda body: 200
        self._settings = IsolatedSettings(database_url=database_url)
        self._running, self._numbers = AsyncExitStack(), itertools.count(1)

    async def start(self):
        self.service = virtual_service(self._settings, httpx.MockTransport(self._receive), self.clock, 0)
        await self._running.enter_async_context(self.service)
        transport = httpx.ASGITransport(create_app(self.service))
        self.api = httpx.AsyncClient(transport=transport, base_url="http://localhost", trust_env=False)

    async def stop(self):
        await self._running.aclose()

    async def restart(self):
        await self.stop()
        await self.start()

    def _receive(self, request):
        answer = self.answer(json.loads(request.content))
        response = httpx.Response(answer) if isinstance(answer, int) else answer
        at = self.clock.monotonic()
        self.posts.append(Post(at, str(request.url), request.headers, request.content, response.status_code))
        return response

    async def ok(self, method, path="", **fields):
        response = await self.api.request(method, f"/v1/subscriptions{path}", json=fields)
        assert response.is_success, response.text
        return response.json() if response.content else None

    async def subscribe(self, url=HOOK, **fields):
        return await self.ok("POST", url=url, **fields)

    def tell(self, kind, tags=(), **data):
        payload = json.dumps(event(kind, format_time(self.clock.now()), **data))
        with self.service.database.write() as connection:
            outbox.enqueue(connection, [Event(f"msg_{next(self._numbers)}", tags, payload)], self.clock.now())

    def change(self, number, page=1, **data):
        about = {"resource_id": page, "url": f"https://shop.example/{page}", "name": f"Page {page}"}
        self.tell("change.detected", **about | {"change_id": number, "excerpt": f"+ number {number}"} | data)

    async def run(self, duration=0, step=60):
        """Deliver what is due, now and after each step."""
        await self._round()
        for _ in range(round(parse_duration(duration) / step)):
            self.clock.advance(step)
            await self._round()

    async def _round(self):
        await self.service.loop.heartbeat()
        await self.service.courier.round()
        await self.service.courier.idle()

    @property
    def accepted(self):
        return [post.body for post in self.posts if post.status == 200]

    @property
    def numbers(self):
        return [body["data"]["change_id"] for body in self.accepted]
