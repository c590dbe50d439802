"""One subscription's part of the outbox: which message goes next, and what an attempt leaves behind."""

import json
import logging
import secrets
from collections import Counter
from collections.abc import Sequence

from gpoks.clock import Clock
from gpoks.notifications import digests, retries
from gpoks.notifications.retries import DeliveryError
from gpoks.storage import outbox
from gpoks.storage.leadership import Term
from gpoks.storage.outbox import Message, Subscription

log = logging.getLogger(__name__)

_PROBE_CANDIDATES = 5000
_LONG_OUTAGE = 12  # failures in a row


class ReceiverQueue:
    """Every method blocks."""

    def __init__(self, term: Term, subscription: Subscription, clock: Clock) -> None:
        self._term, self._subscription, self._clock = term, subscription, clock
        self.failures = subscription.failures

    def make_digests(self) -> None:
        """Replace the messages of finished periods by digests, which are then messages like any other."""
        key, now = self._subscription.id, self._clock.now()
        while self._has_finished_period(now):
            with self._term.write() as connection:
                if parts := outbox.take_for_digest(connection, key, now, digests.LARGEST_DIGEST):
                    payload = digests.bundle([part.payload for part in parts], now)
                    outbox.replace_with_digest(connection, parts, f"msg_{secrets.token_hex(16)}", payload)

    def _has_finished_period(self, now: float) -> bool:
        with self._term.database.read() as connection:
            return outbox.digest_is_due(connection, self._subscription.id, now)

    def next(self) -> Message | None:
        """None too if the subscription has been edited, so that the next round starts from the edit."""
        with self._term.database.read() as connection:
            current = outbox.get_subscription(connection, self._subscription.id)
            if current is None or current.delivery_settings != self._subscription.delivery_settings:
                return None
            return outbox.next_message(connection, current.id, self._clock.now())

    def probe(self, refused: Sequence[Message]) -> Message | None:
        """The waiting message that is most likely to be accepted if the receiver works."""
        with self._term.database.read() as connection:
            waiting = outbox.messages_in_line(connection, self._subscription.id, _PROBE_CANDIDATES)
        # What makes a receiver refuse one message is often in all those of the same page.
        pages = {message.id: json.loads(message.payload)["data"].get("resource_id") for message in waiting}
        attempts_by_page: Counter[int | None] = Counter()
        for message in waiting:
            attempts_by_page[pages[message.id]] += message.attempts
        if self.failures >= _LONG_OUTAGE:  # Going from the oldest, a long run of bad ones would take days.
            waiting.reverse()
        tried = {message.id for message in refused}
        return min(
            (message for message in waiting if message.id not in tried),
            key=lambda message: (attempts_by_page[pages[message.id]], message.attempts),
            default=None,
        )

    def delivered(self, message: Message, refused: Sequence[Message]) -> None:
        self.failures, now = 0, self._clock.now()
        with self._term.write() as connection:
            outbox.delivered(connection, message, now)
            outbox.set_aside(connection, refused, now + retries.FIRST_RETRY)

    def refused_again(self, message: Message, error: DeliveryError) -> None:
        due_at = self._clock.now() + retries.set_aside_delay(message.attempts)
        with self._term.write() as connection:
            outbox.record_attempt(connection, message, str(error), due_at)

    def failed(self, message: Message, error: DeliveryError) -> None:
        key, now = self._subscription.id, self._clock.now()
        self.failures += 1
        if self.failures == 1 or error.gone:
            log.warning("delivery failed", extra={"subscription_id": key, "error": str(error)})
        until = now + retries.pause(self.failures, error)
        with self._term.write() as connection:
            current = outbox.get_subscription(connection, key, lock=True)
            if current is None or current.url != self._subscription.url:
                return  # The failure says nothing about the new address.
            # A message that fails alone may be at fault itself, so the next one need not wait out the rest.
            rests = error.retry_after is not None or outbox.others_are_waiting(connection, message, now)
            due_at = None if error.permanent else until
            outbox.failed(connection, message, str(error), due_at, until if rests else 0.0)
            if error.gone:
                outbox.update_subscription(connection, key, enabled=False)
