"""The coordinator's side of the protocol, for one term: it grants jobs and takes in outcomes."""

import asyncio
import logging
import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

from nats.aio.msg import Msg
from prometheus_client import Counter

from gpoks.clock import Clock
from gpoks.cluster import wire
from gpoks.cluster.open_jobs import START_BY, OpenJobs
from gpoks.cluster.streams import CLAIMS, OUTCOMES, Streams, is_large
from gpoks.cluster.tasks import Tasks, race
from gpoks.errors import Kind
from gpoks.polling.dispatch import Deliver, Leadership
from gpoks.worker.jobs import Job, Ticket
from gpoks.worker.outcomes import Failed, Outcome, Skipped

log = logging.getLogger(__name__)

EVENTS = "granted", "expired", "lost", "redelivered", "malformed"
# Time for a deposed coordinator to notice, and for workers to reconnect and hand in what they hold.
_SETTLE = 1.5
_AUDIT_PERIOD = 0.5
_BATCH = 256


@dataclass(slots=True)
class _Receipt:
    streams: Streams
    message: Msg


class JobGranter:
    def __init__(
        self,
        leadership: Leadership,
        secret: bytes,
        host_delay: float,
        deliver: Deliver,
        events: Counter,
        clock: Clock,
    ) -> None:
        self._leadership, self._secret, self._host_delay = leadership, secret, host_delay
        self._deliver, self._events, self._clock = deliver, events, clock
        self.open_jobs = OpenJobs()
        self.is_open = False
        self.claimed_at = self.other_release_seen_at = -math.inf
        self._inherited = False
        self._unconfirmed: dict[Ticket, _Receipt] = {}
        self._tasks = Tasks()

    async def serve(self, streams: Streams) -> None:
        """Until cancelled, or the connection fails."""
        await asyncio.sleep(_SETTLE)
        if not self._inherited:
            tickets = await streams.unfinished()
            self.open_jobs.start(tickets, -math.inf)
            self._leadership.inherit(list(tickets))
            self._inherited = True
        try:
            async with streams.listen(CLAIMS, partial(self._grant, streams)):
                self.is_open = True
                receive = partial(self._receive_all, streams)
                await race(self._audit(streams), streams.pull(OUTCOMES, self._room, receive))
        finally:
            self.is_open = False
            await self._tasks.end()

    def _room(self) -> int:
        return _BATCH if self._leadership.leased() else 0

    async def _grant(self, streams: Streams, claim: Msg) -> None:
        if not self._leadership.leased():
            return  # A refusal could overtake the successor's answer.
        now = self._clock.monotonic()
        try:
            jobs = self.open_jobs.claimable(wire.load_claim(claim.data), now)
        except wire.Malformed as error:
            self._count_malformed("claim", error)
            if isinstance(error, wire.OtherRelease):
                self.other_release_seen_at = now
                if claim.reply:  # The header of this empty grant tells the worker the same.
                    await claim.respond(self._dump([]))
            return
        self.claimed_at = now
        while len(data := self._dump(jobs)) > streams.room and jobs:
            if len(jobs) == 1:
                self._give_back(jobs[0].ticket, "expired", _too_large(streams.room))
            else:
                for job in jobs[len(jobs) // 2 :]:
                    self._give_back(job.ticket, "expired")
            del jobs[len(jobs) // 2 :]
        self.open_jobs.start([job.ticket for job in jobs], now)
        self._events.labels("granted").inc(len(jobs))
        await claim.respond(data)

    def _dump(self, jobs: Sequence[Job]) -> bytes:
        keyed = [(job, wire.key_for(self._secret, job.ticket)) for job in jobs]
        return wire.dump_grant(wire.Grant(self._clock.now(), self._host_delay, keyed))

    async def _audit(self, streams: Streams) -> None:
        """Give up jobs that were never claimed, and those that left JetStream without an outcome."""
        while True:
            await asyncio.sleep(_AUDIT_PERIOD)
            now = self._clock.monotonic()
            for ticket in self.open_jobs.unclaimed(now - START_BY):
                self._give_back(ticket, "expired")
            if running := self.open_jobs.running(now - START_BY):
                for ticket in set(running) - await streams.unfinished():
                    self._give_back(ticket, "lost")

    def _give_back(self, ticket: Ticket, event: str, failure: Failed | None = None) -> None:
        if self.open_jobs.close(ticket):
            self._events.labels(event).inc()
            outcome = Outcome(ticket.resource_id, ticket.revision, self._clock.now(), failure or Skipped())
            outcome.serial, outcome.sent = ticket.serial, event == "lost"
            self._deliver(outcome)

    async def _receive_all(self, streams: Streams, messages: list[Msg]) -> None:
        for message in messages:
            await self._receive(streams, message)

    async def _receive(self, streams: Streams, message: Msg) -> None:
        try:
            ticket = wire.ticket_of(message.subject)
        except wire.Malformed as error:
            self._count_malformed("outcome", error)
            await message.term()
            return
        known = ticket in self._unconfirmed
        self._unconfirmed[ticket] = _Receipt(streams, message)
        if known:
            self._events.labels("redelivered").inc()
        elif is_large(message):
            self._tasks.spawn(self._open(streams, message, ticket))
        else:
            await self._open(streams, message, ticket)

    async def _open(self, streams: Streams, message: Msg, ticket: Ticket) -> None:
        try:
            data = await streams.get_large(ticket) if is_large(message) else message.data
            outcome = wire.load_outcome(data, wire.key_for(self._secret, ticket))
            if outcome.ticket != ticket:
                raise wire.Malformed("it answers another job")
        except BaseException as error:
            self._unconfirmed.pop(ticket, None)
            if not isinstance(error, wire.Malformed):
                raise
            self._count_malformed("outcome", error)
            await message.term()
            return
        self.open_jobs.close(ticket)
        self._deliver(outcome)

    def _count_malformed(self, kind: str, error: wire.Malformed) -> None:
        self._events.labels("malformed").inc()
        log.warning("a message was dropped", extra={"kind": kind, "error": str(error)})

    async def confirm(self, outcomes: Sequence[Outcome]) -> None:
        receipts = [(each.ticket, self._unconfirmed.pop(each.ticket, None)) for each in outcomes]
        for ticket, receipt in receipts:
            if receipt and receipt.streams.client.is_connected:
                await receipt.message.ack()
                if is_large(receipt.message):
                    self._tasks.spawn(receipt.streams.drop_large(ticket))


def _too_large(room: int) -> Failed:
    return Failed(
        Kind.LIMIT,
        f"the resource's filters and headers exceed the {room:,} bytes of a NATS message; "
        "shorten them, or raise max_payload in nats-server",
    )
