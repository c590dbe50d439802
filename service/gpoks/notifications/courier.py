"""Emptying the outbox: one task for each subscription with something due, so that none waits for another.

A receiver gets its messages oldest first. When one fails, the receiver rests and the others wait
behind it. Now and then a later message is sent as a probe: if that is accepted, the fault was the
first message's own, and it is set aside to be retried by itself.
"""

import asyncio
from collections.abc import Callable
from typing import TypeVar

from gpoks.clock import Clock
from gpoks.metrics import Metrics
from gpoks.notifications import retries
from gpoks.notifications.receiver_queue import ReceiverQueue
from gpoks.notifications.retries import DeliveryError
from gpoks.notifications.sender import Send, Sender
from gpoks.polling.loop import Loop
from gpoks.storage import outbox
from gpoks.storage.leadership import Term
from gpoks.storage.outbox import Message, Subscription

T = TypeVar("T")

DELIVERY_PERIOD = 1.0


async def _to_its_end(function: Callable[..., T], *arguments: object) -> T:
    """Runs in a thread. If cancelled it still waits, or the write would outlive the database's closing."""
    running = asyncio.ensure_future(asyncio.to_thread(function, *arguments))
    try:
        return await asyncio.shield(running)
    except asyncio.CancelledError:
        await asyncio.gather(running, return_exceptions=True)
        raise


class Courier:
    def __init__(self, loop: Loop, sender: Sender, metrics: Metrics, clock: Clock) -> None:
        self.sender = sender
        self._loop, self._metrics, self._clock = loop, metrics, clock
        self._tasks: dict[int, asyncio.Task[None]] = {}

    async def round(self) -> None:
        """Start deliveries, if this process is the coordinator."""
        if (term := self._loop.term) is None or not self._loop.leased:
            return
        with self._loop.edge("deliver", term):
            busy = set(self._tasks)  # One that ends during the query may have just begun a rest.
            for subscription in await asyncio.to_thread(self._due, term):
                if subscription.id not in busy and subscription.id not in self._tasks:
                    self._tasks[subscription.id] = asyncio.create_task(self._serve(term, subscription))

    async def idle(self) -> None:
        await asyncio.gather(*self._tasks.values(), return_exceptions=True)

    async def aclose(self) -> None:
        for task in self._tasks.values():
            task.cancel()
        await self.idle()
        await self.sender.aclose()

    def _due(self, term: Term) -> list[Subscription]:
        with term.database.read() as connection:
            return outbox.due_subscriptions(connection, self._clock.now())

    async def _serve(self, term: Term, subscription: Subscription) -> None:
        queue = ReceiverQueue(term, subscription, self._clock)
        try:
            with self._loop.edge("deliver", term):
                await _to_its_end(queue.make_digests)
                async with self.sender.open(subscription) as send:
                    while self._loop.leased and (message := await _to_its_end(queue.next)):
                        if not await self._deliver(queue, send, message):
                            break
        finally:
            del self._tasks[subscription.id]

    async def _deliver(self, queue: ReceiverQueue, send: Send, oldest: Message) -> bool:
        """Send a message, or else a probe. False if the receiver is to be left alone for now."""
        refused: list[Message] = []
        message: Message | None = oldest
        while message:
            try:
                await send(message.message_id, message.payload)
            except DeliveryError as error:
                self._metrics.deliveries.labels("failed").inc()
                if message.set_aside and not error.permanent and error.retry_after is None:
                    await _to_its_end(queue.refused_again, message, error)
                    return True
                await _to_its_end(queue.failed, message, error)
                if not retries.should_probe(error, queue.failures, oldest.attempts + 1, len(refused)):
                    return False
                refused.append(message)
                message = await _to_its_end(queue.probe, refused)
            else:
                self._metrics.deliveries.labels("delivered").inc()
                await _to_its_end(queue.delivered, message, refused)
                return True
        return False
