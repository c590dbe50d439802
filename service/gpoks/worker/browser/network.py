"""Answers the requests of one render through our own client."""

import asyncio
import time
from collections import defaultdict
from collections.abc import Awaitable, Callable
from typing import Any

from gpoks.errors import Kind, PollError
from gpoks.fetching.client import Answer, Client, as_octets, locate
from gpoks.fetching.failures import too_large
from gpoks.fetching.fetcher import default_content_type
from gpoks.fetching.redirects import KEEP_METHOD, MAX_REDIRECTS, REDIRECTS, check_repeated_post, follow
from gpoks.fetching.urls import Target
from gpoks.settings import Settings
from gpoks.worker.browser.devtools import Event, response_for, wanted_request
from gpoks.worker.browser.exchanges import Exchange, PageRequest
from gpoks.worker.jobs import Job

MOST_REQUESTS = 1000
MOST_BODIES = 10  # all the answers together may be this many times GPOKS_MAX_BODY
_NEW_AT_ONE_PLACE = 5  # a GraphQL endpoint gets a few different queries, and a heartbeat endless ones
_HTML = "text/html", "application/xhtml+xml"


def is_html(answer: Answer) -> bool:
    return (answer.headers.get("content-type") or "text/html").lower().startswith(_HTML)


class PageNetwork:
    """`reply` sends a DevTools command. `send_page` sends a request of the main frame for a document."""

    def __init__(
        self,
        job: Job,
        settings: Settings,
        client: Client,
        reply: Callable[[str, dict[str, Any]], Awaitable[object]],
        send_page: Callable[[PageRequest], Awaitable[Answer]],
    ) -> None:
        self._job, self._client, self._reply, self._send_page = job, client, reply, send_page
        self._limit, self._home = settings.max_body, locate(job.url)
        self._slots: dict[str, asyncio.Semaphore] = defaultdict(
            lambda: asyncio.Semaphore(settings.host_connections)
        )
        self._main_frame: str | None = None
        self._own_chains: dict[str, bool] = {}  # by request id: whether it has stayed at our origin
        self._redirected: dict[str, Exchange] = {}
        self._tasks: set[asyncio.Task[None]] = set()
        self._asked: dict[str, set[object]] = defaultdict(set)  # by place: its first few requests
        self._open_and_new = 0
        self._bytes = self._requests = self._pages = 0
        self.exchanges: list[Exchange] = []
        self.page: Exchange | None = None  # the main frame's latest document
        self.progressed_at = time.monotonic()  # when a new request was last answered
        self.opens_streams = False
        self.fatal: asyncio.Future[BaseException] = asyncio.get_running_loop().create_future()

    def fail(self, error: BaseException) -> None:
        """End the render."""
        if not self.fatal.done():
            self.fatal.set_result(error)

    @property
    def is_busy(self) -> bool:
        return any(each.is_pending for each in self.exchanges)

    @property
    def awaits_news(self) -> bool:
        """Whether a request is open other than those that the page keeps repeating."""
        return self._open_and_new > 0

    def handle(self, event: Event) -> None:
        self._requests += 1
        if self._requests > 10 * MOST_REQUESTS or len(self.exchanges) >= MOST_REQUESTS:
            self.fail(PollError(Kind.LIMIT, f"the page made over {MOST_REQUESTS:,} requests and was stopped"))
        if not self.fatal.done():
            task = asyncio.create_task(self._answer(event))
            self._tasks.add(task)
            task.add_done_callback(self._finished)

    def _finished(self, task: asyncio.Task[None]) -> None:
        self._tasks.discard(task)
        if not task.cancelled() and (error := task.exception()):
            self.fail(error)

    async def aclose(self) -> None:
        for task in self._tasks:
            task.cancel()
        await asyncio.gather(*self._tasks, return_exceptions=True)

    async def _answer(self, event: Event) -> None:
        reply = {"requestId": event["requestId"]}
        request = self._request_of(event)
        exchange = await self._exchange(request) if request else None
        if not (exchange and (answer := exchange.answer)):
            await self._reply("Fetch.failRequest", reply | {"errorReason": "Aborted"})
            return
        if answer.status in REDIRECTS:
            self._redirected[event["requestId"]] = exchange
        elif exchange.request.kind == "Page" and (self.page is None or _replaces_page(answer)):
            self.page = exchange
        await self._reply("Fetch.fulfillRequest", reply | response_for(answer))

    async def _exchange(self, request: PageRequest) -> Exchange:
        self.exchanges.append(exchange := Exchange(request))
        asked = self._asked[request.place]
        if is_new := request.identity not in asked and len(asked) < _NEW_AT_ONE_PLACE:
            asked.add(request.identity)
        self._open_and_new += is_new
        try:
            exchange.answer = await self._send(request)
        except PollError as error:
            if request.kind == "Page":
                raise
            exchange.error = error.message
        if is_new:
            self._open_and_new -= 1
            self.progressed_at = time.monotonic()
        return exchange

    async def _send(self, request: PageRequest) -> Answer:
        if request.kind == "Page":
            self._pages += 1
            if self._pages > MAX_REDIRECTS + 1 + 3 * len(self._job.steps):
                raise PollError(
                    Kind.REDIRECT, "the page keeps redirecting or reloading; it may need a sign-in"
                )
            answer = await self._send_page(request)
            if answer.status in REDIRECTS:
                follow(request.target, answer.headers.get("location"))  # refuses file: and the like
        else:
            async with self._slots[request.target.key]:
                answer = await self._client.send(
                    request.method,
                    request.target,
                    request.headers,
                    body=request.body,
                    limit=self._limit,
                    read_errors=True,
                )
        self._bytes += len(answer.body) + len(request.body)
        if self._bytes > MOST_BODIES * self._limit:
            self.fail(too_large(MOST_BODIES * self._limit, "all that the page loads"))
        if answer.cut:
            raise too_large(self._limit)
        return answer

    def _request_of(self, event: Event) -> PageRequest | None:
        self.opens_streams |= event["resourceType"] == "EventSource"
        if (request := wanted_request(event)) is None:
            return None
        if request.kind == "Document" and self._main_frame is None:
            self._main_frame = event["frameId"]
        if request.kind == "Document" and event["frameId"] == self._main_frame:
            request.kind = "Page"
            self._post_if_asked(request, self._redirected.get(event.get("redirectedRequestId", "")))
        if self._is_own(event, request):
            _add_headers(request, self._job.headers)
        return request

    def _post_if_asked(self, request: PageRequest, earlier: Exchange | None) -> None:
        """Chromium navigates with GET, so the resource's POST is put in here, for as long as it lasts."""
        if self._job.method != "POST" or self.page is not None:
            return
        if earlier:
            if earlier.request.method != "POST" or earlier.status not in KEEP_METHOD:
                return
            if earlier.request.body:
                check_repeated_post(earlier.request.target, request.target)
        request.method, request.body = "POST", (self._job.body or "").encode()
        request.headers |= default_content_type(request.body)

    def _is_own(self, event: Event, request: PageRequest) -> bool:
        """Whether it goes to the resource's origin, and no other site has had a say in that."""
        asker = request.headers.get("origin") or request.headers.get("referer") or self._home.origin
        own = self._own_chains[event["requestId"]] = (
            request.target.origin == self._home.origin
            and _is_within(asker, self._home)
            and self._own_chains.get(event.get("redirectedRequestId", ""), True)
        )
        return own


def _replaces_page(answer: Answer) -> bool:
    return is_html(answer) and answer.status not in (204, 205)


def _is_within(url: str, site: Target) -> bool:
    return url == site.origin or url.startswith(site.origin + "/")


def _add_headers(request: PageRequest, own: dict[str, str]) -> None:
    for name, value in as_octets(own).items():
        name, earlier = name.lower(), request.headers.get(name.lower())
        if name == "cookie" and earlier:
            # The site may have renewed a cookie that the user gave.
            renewed = {pair.partition("=")[0] for pair in earlier.split("; ")}
            kept = [
                pair.strip() for pair in value.split(";") if pair.strip().partition("=")[0] not in renewed
            ]
            request.headers[name] = "; ".join([*kept, earlier])
        elif request.kind == "Page" or name not in ("accept", "content-type"):
            request.headers[name] = value
