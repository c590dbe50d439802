"""Sending calls that must wait for a parser process to it together.

Waking a process for each page adds about a fifth to the CPU of a poll. A batch is only a shortcut: if it is
slow or fails, it is dropped, and each caller makes its call alone and so gets its own result or error.
"""

import asyncio
from collections import deque
from collections.abc import Awaitable, Callable
from itertools import islice, takewhile
from typing import NamedTuple

from gpoks.worker.parser_process import Call, Reply, Request, request_for

MOST_CALLS, MOST_BYTES = 64, 2 * 2**20  # in a batch

# Takes the module that the calls need, and the calls. Returns replies to the first few, or to none.
Send = Callable[[str, Request], Awaitable[list[Reply]]]


class _Waiting(NamedTuple):
    call: Call
    reply: asyncio.Future[Reply | None]

    def answer(self, reply: Reply | None) -> None:
        if not self.reply.cancelled():
            self.reply.set_result(reply)


class Batches:
    """Each batch holds one of the `size` places in `lane` while it runs."""

    def __init__(self, lane: asyncio.Semaphore, size: int, send: Send) -> None:
        self._lane, self._size, self._send = lane, size, send
        self._waiting: deque[_Waiting] = deque()
        self._senders: set[asyncio.Task[None]] = set()

    async def reply_to(self, call: Call) -> Reply | None:
        """None if the call has to be made alone."""
        waiting = _Waiting(call, asyncio.get_running_loop().create_future())
        self._waiting.append(waiting)
        self._senders = {sender for sender in self._senders if not sender.done()}
        if len(self._senders) < self._size:
            self._senders.add(asyncio.create_task(self._send_all()))
        return await waiting.reply

    async def aclose(self) -> None:
        for sender in self._senders:
            sender.cancel()
        await asyncio.gather(*self._senders, return_exceptions=True)
        self._release_all()

    async def _send_all(self) -> None:
        try:
            while self._waiting:
                async with self._lane:
                    if not await self._send_next():
                        break  # Where one page is stuck more may be, and each would spoil a batch.
        finally:
            self._release_all()

    async def _send_next(self) -> bool:
        """Returns whether it went well. Calls that got no reply are first in line again."""
        if not self._waiting:
            return True
        function = self._waiting[0].call.function
        first = (waiting.call for waiting in islice(self._waiting, MOST_CALLS))
        request = request_for(takewhile(lambda call: call.function is function, first), MOST_BYTES)
        batch = [self._waiting.popleft() for _ in range(request.calls)]
        if len(batch) == 1:
            batch[0].answer(None)
            return True
        replies: list[Reply] = []
        try:
            replies = await self._send(function.__module__, request)
        finally:
            self._waiting.extendleft(reversed(batch[len(replies) :]))
        for waiting, reply in zip(batch, replies, strict=False):
            waiting.answer(reply)
        return bool(replies)

    def _release_all(self) -> None:
        while self._waiting:
            self._waiting.popleft().answer(None)
