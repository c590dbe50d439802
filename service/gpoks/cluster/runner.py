"""The worker's side of the protocol: take tickets, claim their jobs, run them, hand in the outcomes."""

import asyncio
import logging
import math
import time
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Self

from nats.aio.msg import Msg
from nats.js.errors import APIError

from gpoks.cluster import wire
from gpoks.cluster.link import RETRY, Link
from gpoks.cluster.open_jobs import START_BY
from gpoks.cluster.streams import ACK_WAIT, CLAIMS, JOBS, RENDERS, Streams
from gpoks.cluster.tasks import OUTAGE, Tasks, race
from gpoks.settings import Settings
from gpoks.worker.browser.installation import can_render
from gpoks.worker.jobs import Job, Ticket
from gpoks.worker.outcomes import Outcome, Skipped
from gpoks.worker.worker import Worker

log = logging.getLogger(__name__)

MOST_JOBS = 512
STOP_GRACE = 5.0
_BATCH = 64
_PULSE = 1.0
_COMPLAINT_PERIOD = 10.0
_KEEP_TRYING = 300.0  # to hand in an outcome


class Runner:
    """Use as an async context manager."""

    def __init__(self, settings: Settings, make_worker: Callable[[Settings], Worker] = Worker) -> None:
        self._settings, self._make_worker = settings, make_worker
        self._link = Link(settings, "gpoks worker", self._session)
        # By the coordinator's host delay, which seldom changes. Making one now shows a bad setting at once.
        self._workers = {settings.host_delay: make_worker(settings)}
        self._held: dict[Ticket, Msg] = {}
        self._fetches: set[asyncio.Task[Outcome]] = set()
        self._tasks = Tasks()
        self._watchdog: asyncio.TimerHandle | None = None
        self._stopping = False
        self._done = self._malformed = 0
        self._complained_at = -math.inf

    async def __aenter__(self) -> Self:
        self._link.start()
        return self

    async def __aexit__(self, *_: object) -> None:
        self._stopping = True
        log.info("stopping", extra={"jobs": len(self._held)})
        await self._tasks.wait(STOP_GRACE)
        self._abandon()
        await self._tasks.wait(2)
        await self._tasks.end()
        await self._link.aclose()
        for worker in self._workers.values():
            await worker.aclose()
        log.info("stopped", extra={"jobs": self._done, "malformed": self._malformed})

    def _abandon(self) -> None:
        for fetch in self._fetches:
            fetch.cancel()

    async def _session(self, streams: Streams) -> None:
        queues = [JOBS, RENDERS] if await self._offer_to_render(streams) else [JOBS]
        take = partial(self._take, streams)
        await race(self._pulse(streams), *(streams.pull(queue, self._room, take) for queue in queues))

    async def _offer_to_render(self, streams: Streams) -> bool:
        if not can_render(self._settings.browser):
            return False
        try:
            await streams.create_renders(self._settings.nats_replicas)
        except APIError as error:  # An account at its limit of streams can still do plain polls.
            log.error("NATS refuses the stream for renders", extra={"error": str(error)})
            return False
        return True

    def _room(self) -> int:
        if self._stopping or not all(worker.has_room for worker in self._workers.values()):
            return 0
        return min(MOST_JOBS - len(self._held), _BATCH)

    async def _pulse(self, streams: Streams) -> None:
        """Keep the tickets of slow jobs. Once that fails for long, their hosts are given to others."""
        slow: set[Ticket] = set()
        while True:
            await streams.waiting(JOBS)
            for ticket in slow:
                if message := self._held.get(ticket):
                    await streams.client.publish(message.reply, Msg.Ack.Progress)
            slow = set(self._held)
            if self._watchdog:
                self._watchdog.cancel()
            self._watchdog = asyncio.get_running_loop().call_later(ACK_WAIT, self._abandon)
            await asyncio.sleep(_PULSE)

    async def _take(self, streams: Streams, messages: list[Msg]) -> None:
        tickets = []
        for message in messages:
            try:
                ticket = wire.ticket_of(message.subject)
            except wire.Malformed as error:
                self._count_malformed(error)
                await message.term()
                continue
            if message.data != wire.TICKET:
                await self._turn_down(streams, message)
                continue
            if self._stopping and ticket not in self._held:
                await message.nak()
                continue
            if ticket not in self._held:
                tickets.append(ticket)
            self._held[ticket] = message
        if tickets:
            self._tasks.spawn(self._claim(streams, tickets))

    async def _turn_down(self, streams: Streams, ticket: Msg) -> None:
        """The ticket is from another release. An empty claim lets its coordinator find that out too."""
        await ticket.term()
        self._malformed += 1
        if time.monotonic() - self._complained_at > _COMPLAINT_PERIOD:
            self._complained_at = time.monotonic()
            log.error("the coordinator is another release of gpoks; run the same release everywhere")
            await streams.client.publish(CLAIMS, wire.dump_claim([]))

    async def _claim(self, streams: Streams, tickets: list[Ticket]) -> None:
        """A ticket that is not granted is stale, or was redelivered; the coordinator issues a new one."""
        refused = set(tickets)
        asked_at, began = time.time(), time.monotonic()
        try:
            answer = await streams.client.request(CLAIMS, wire.dump_claim(tickets), START_BY)
            grant = wire.load_grant(answer.data)
            if time.monotonic() - began < START_BY:  # unless this process was frozen meanwhile
                for job, key in grant.jobs:
                    refused.discard(job.ticket)
                    self._tasks.spawn(self._work(job, key, grant.host_delay, grant.now - asked_at))
        except wire.Malformed as error:
            self._count_malformed(error)
        finally:
            for ticket in refused:
                await self._release(ticket)

    async def _work(self, job: Job, key: str, host_delay: float, clock_offset: float) -> None:
        """`clock_offset` turns this machine's time into the coordinator's, erring on the late side."""
        try:
            outcome = await self._fetch(job, host_delay)
            outcome.serial = job.serial
            outcome.fetched_at += clock_offset
            await self._hand_in(job.ticket, wire.dump_outcome(outcome, key))
            self._done += 1
        finally:
            await self._release(job.ticket)

    async def _fetch(self, job: Job, host_delay: float) -> Outcome:
        if host_delay not in self._workers:
            settings = self._settings.model_copy(update={"host_delay": host_delay})
            self._workers[host_delay] = self._make_worker(settings)
        fetch = asyncio.create_task(self._workers[host_delay].run(job))
        self._fetches.add(fetch)
        fetch.add_done_callback(self._fetches.discard)
        try:
            return await fetch
        except asyncio.CancelledError:
            if (task := asyncio.current_task()) and task.cancelling():
                raise
            return Outcome(job.resource_id, job.revision, time.time(), Skipped())

    async def _hand_in(self, ticket: Ticket, data: bytes) -> None:
        deadline, cause = time.monotonic() + _KEEP_TRYING, self._link.problem
        while time.monotonic() < deadline:
            if streams := self._link.streams:
                try:
                    await streams.put_outcome(ticket, data)
                    return
                except OUTAGE as error:
                    cause = str(error)
            await asyncio.sleep(RETRY)
        log.error("an outcome was given up", extra={"resource_id": ticket.resource_id, "error": cause})

    async def _release(self, ticket: Ticket) -> None:
        with suppress(*OUTAGE):  # It comes again, and is then refused.
            await self._held.pop(ticket).ack()

    def _count_malformed(self, error: wire.Malformed) -> None:
        self._malformed += 1
        log.warning("a message was dropped", extra={"error": str(error), "count": self._malformed})
