"""Emptying the outbox: one task for each subscription with something due, so that none waits for another."""

import asyncio
import logging
import random

from gpoks.clock import Clock
from gpoks.metrics import Metrics
from gpoks.notifications.sender import DeliveryError, Sender
from gpoks.polling.loop import Loop
from gpoks.storage import outbox
from gpoks.storage.leadership import Term
from gpoks.storage.outbox import Message, Subscription

log = logging.getLogger(__name__)

DELIVERY_PERIOD = 1.0
LONGEST_PAUSE, LONGEST_RETRY = 300.0, 3600.0


def backoff(failures: int, longest: float) -> float:
    return min(2.0 ** min(failures, 20), longest) * random.uniform(0.5, 1)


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
            for subscription in await asyncio.to_thread(self._due, term):
                if subscription.id not in self._tasks:
                    self._tasks[subscription.id] = asyncio.create_task(self._serve(term, subscription))

    async def idle(self) -> None:
        await asyncio.gather(*self._tasks.values(), return_exceptions=True)

    async def aclose(self) -> None:
        for task in self._tasks.values():
            task.cancel()
        await self.idle()

    async def _serve(self, term: Term, subscription: Subscription) -> None:
        failures = subscription.failures
        try:
            with self._loop.edge("deliver", term):
                async with self.sender.open(subscription) as send:
                    while self._loop.leased and (
                        message := await asyncio.to_thread(self._next, term, subscription)
                    ):
                        try:
                            await send(message.message_id, message.payload)
                        except DeliveryError as error:
                            failures += 1
                            await asyncio.to_thread(self._failed, term, message, error, failures)
                            if error.down:
                                break
                        else:
                            failures = 0
                            await asyncio.to_thread(self._delivered, term, message)
        finally:
            del self._tasks[subscription.id]

    def _due(self, term: Term) -> list[Subscription]:
        with term.database.read() as connection:
            return outbox.due_subscriptions(connection, self._clock.now())

    def _next(self, term: Term, subscription: Subscription) -> Message | None:
        with term.database.read() as connection:
            return outbox.next_message(connection, subscription.id, self._clock.now())

    def _delivered(self, term: Term, message: Message) -> None:
        self._metrics.deliveries.labels("delivered").inc()
        with term.write() as connection:
            outbox.delivered(connection, message, self._clock.now())

    def _failed(self, term: Term, message: Message, error: DeliveryError, failures: int) -> None:
        self._metrics.deliveries.labels("failed").inc()
        if failures == 1:
            log.warning(
                "delivery failed", extra={"subscription_id": message.subscription_id, "error": str(error)}
            )
        now = self._clock.now()
        due_at = None if error.permanent else now + backoff(message.attempts + 1, LONGEST_RETRY)
        resume_at = now + backoff(failures, LONGEST_PAUSE) if error.down else 0.0
        with term.write() as connection:
            outbox.failed(connection, message, str(error), due_at, resume_at)
