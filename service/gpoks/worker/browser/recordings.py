"""The requests that built a page. While their answers stay the same, so does the page."""

import asyncio
import re
from collections.abc import Awaitable, Callable, Sequence
from dataclasses import dataclass, replace
from datetime import UTC, datetime

from gpoks.errors import PollError
from gpoks.fetching.client import Answer
from gpoks.worker.browser.exchanges import Exchange, PageRequest, digest_of

MOST_REPLAYED = 200
_DAY = 86_400
_UNIX_TIME = re.compile(rb"(?<![\d.])(\d{10})(?=(?:\d{3})?(?!\d))")
_NOW = 300  # a time this close to the render is taken to mean the present

Send = Callable[[PageRequest], Awaitable[Answer]]


@dataclass(slots=True)
class _Recorded:
    request: PageRequest
    digest: bytes
    validators: dict[str, str]


@dataclass(slots=True)
class Recording:
    made_at: float
    items: list[_Recorded]

    @property
    def size(self) -> int:
        return sum(
            len(str(item.request.headers)) + len(str(item.request.identity)) + 500 for item in self.items
        )

    def is_current(self, now: float) -> bool:
        """A script may put the date in a URL, or show what is due today. The browser's zone is UTC."""
        return now // _DAY == self.made_at // _DAY

    async def still_holds(self, now: float, send_page: Send, send: Send, at_once: int) -> bool:
        """Raises PollError if the page itself cannot be asked for."""
        for item in self.items:
            if item.request.kind == "Page" and not await self._is_same(item, now, send_page):
                return False
        # Data first, since it is the most likely to differ.
        rest = sorted((each for each in self.items if each.request.kind != "Page"), key=_is_code)
        waiting, differs = iter(rest), False

        async def ask() -> None:
            nonlocal differs
            while not differs and (item := next(waiting, None)):
                try:
                    is_same = await self._is_same(item, now, send)
                except PollError:
                    is_same = item.digest == digest_of(None)
                differs |= not is_same

        await asyncio.gather(*(ask() for _ in range(min(at_once, len(rest)))))
        return not differs

    async def _is_same(self, item: _Recorded, now: float, send: Send) -> bool:
        request = item.request
        path = self._brought_forward(request.target.path.encode(), now).decode()
        answer = await send(
            replace(
                request,
                target=request.target._replace(path=path),
                headers=request.headers | item.validators,
                body=self._brought_forward(request.body, now),
            )
        )
        return (answer.status == 304 and bool(item.validators)) or digest_of(answer) == item.digest

    def _brought_forward(self, text: bytes, now: float) -> bytes:
        """The page would send the time of this poll, to get past a cache or to ask for the latest."""

        def shift(found: re.Match[bytes]) -> bytes:
            seconds = int(found[1])
            return b"%d" % (seconds + now - self.made_at) if abs(seconds - self.made_at) < _NOW else found[1]

        return _UNIX_TIME.sub(shift, text)


def _is_code(item: _Recorded) -> bool:
    return item.request.is_code


def record(exchanges: Sequence[Exchange], now: float) -> Recording | None:
    """None if asking again would be unsafe, or would prove nothing."""
    home, items = exchanges[0].request.target.origin, dict[object, _Recorded]()
    this_hour = datetime.fromtimestamp(now, UTC).strftime("%Y-%m-%dT%H").encode()
    for exchange in exchanges:
        request, answer = exchange.request, exchange.answer
        if request.method == "OPTIONS" or _is_report(exchange, home):
            continue
        if exchange.is_pending and request.identity in items:
            continue
        if exchange.is_pending or request.method not in ("GET", "HEAD", "POST"):
            return None
        if this_hour in request.target.path.encode() + request.body:
            return None
        item = _Recorded(request, digest_of(answer), _validators(request, answer))
        if items.setdefault(request.identity, item).digest != item.digest:
            return None
    return Recording(now, list(items.values())) if len(items) <= MOST_REPLAYED else None


def _is_report(exchange: Exchange, home: str) -> bool:
    """Statistics that are sent to another site, which has nothing to say in return."""
    request, answer = exchange.request, exchange.answer
    is_empty = answer is not None and 200 <= answer.status < 300 and not answer.body
    return is_empty and request.method == "POST" and request.target.origin != home


def _validators(request: PageRequest, answer: Answer | None) -> dict[str, str]:
    """Only for scripts and styles. Data is fetched whole, since some servers answer 304 whatever happens."""
    if not (answer and request.is_code):
        return {}
    if etag := answer.headers.get("etag"):
        return {"if-none-match": etag}
    return {"if-modified-since": date} if (date := answer.headers.get("last-modified")) else {}
