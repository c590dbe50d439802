"""The JetStream side: the work queues, and an object store for outcomes too large for a message."""

import asyncio
import io
import itertools
import json
from collections.abc import AsyncIterator, Awaitable, Callable
from contextlib import AbstractContextManager, asynccontextmanager, nullcontext, suppress
from functools import partial
from typing import NamedTuple

from nats.aio.client import Client
from nats.aio.msg import Msg
from nats.js import JetStreamContext, api
from nats.js.errors import NotFoundError
from nats.js.object_store import ObjectStore

from gpoks.cluster import wire
from gpoks.cluster.sizes import create_sized
from gpoks.cluster.tasks import OUTAGE
from gpoks.worker.jobs import Ticket

CLAIMS = "gpoks.claims"
ACK_WAIT = 5.0
PATIENCE = 3.0  # for an answer from the server

_KEEP = 3600.0  # how long an outcome waits for a coordinator
_PULL_LIFETIME = 1.0
_BUCKET = "GPOKS_LARGE"
_IN_BUCKET = "Gpoks-Object"
_HEADER_ROOM = 512
_TRANSFER = 60.0
# Of the room in an account that wants sizes. The server needs some left over to accept messages.
_JOBS_SHARE, _OUTCOMES_SHARE, _BUCKET_SHARE = 1 / 32, 3 / 8, 3 / 8


class Queue(NamedTuple):
    stream: str
    prefix: str
    consumer: str

    def subject(self, ticket: Ticket) -> str:
        return f"{self.prefix}.{wire.name_of(ticket)}"


JOBS = Queue("GPOKS_JOBS", "gpoks.jobs", "workers")
RENDERS = Queue("GPOKS_RENDERS", "gpoks.renders", "browsers")  # made by the first worker with a browser
OUTCOMES = Queue("GPOKS_OUTCOMES", "gpoks.outcomes", "coordinator")


class Streams:
    """Lasts as long as one connection."""

    _large: ObjectStore

    def __init__(self, client: Client) -> None:
        self.client = client
        self._jetstream: JetStreamContext = client.jetstream(timeout=PATIENCE)

    @property
    def room(self) -> int:
        """The most bytes in one message."""
        return self.client.max_payload - _HEADER_ROOM

    async def create(self, replicas: int) -> None:
        """Whatever exists is left as it is, so an operator may move or resize it."""
        jetstream = self._jetstream
        await self._create_queue(JOBS, _JOBS_SHARE, replicas)
        await self._create_queue(OUTCOMES, _OUTCOMES_SHARE, replicas)
        try:
            self._large = await jetstream.object_store(_BUCKET)
        except NotFoundError:
            self._large = await create_sized(
                jetstream, replicas, _BUCKET_SHARE, partial(self._add_bucket, replicas)
            )

    async def create_renders(self, replicas: int) -> None:
        await self._create_queue(RENDERS, _JOBS_SHARE, replicas)

    async def _create_queue(self, queue: Queue, share: float, replicas: int) -> None:
        jetstream = self._jetstream
        try:
            await jetstream.stream_info(queue.stream)
        except NotFoundError:
            await create_sized(jetstream, replicas, share, partial(self._add_stream, queue, replicas))
        try:
            await jetstream.consumer_info(queue.stream, queue.consumer)
        except NotFoundError:
            await jetstream.add_consumer(
                queue.stream,
                durable_name=queue.consumer,
                ack_policy=api.AckPolicy.EXPLICIT,
                ack_wait=ACK_WAIT,
                max_ack_pending=4096,
                max_waiting=4096,
            )

    async def _add_stream(self, queue: Queue, replicas: int, max_bytes: int) -> None:
        await self._jetstream.add_stream(
            name=queue.stream,
            subjects=[f"{queue.prefix}.>"],
            retention=api.RetentionPolicy.WORK_QUEUE,
            max_age=_KEEP,
            max_bytes=max_bytes,
            # A sized stream that is full refuses a message, so that its sender knows, and drops none.
            discard=api.DiscardPolicy.NEW if max_bytes > 0 else api.DiscardPolicy.OLD,
            duplicate_window=120,
            num_replicas=replicas,
        )

    async def _add_bucket(self, replicas: int, max_bytes: int) -> ObjectStore:
        return await self._jetstream.create_object_store(
            _BUCKET, ttl=_KEEP, replicas=replicas, max_bytes=max_bytes
        )

    async def waiting(self, queue: Queue) -> int:
        """How many processes are asking the queue for messages."""
        with _if_it_exists(queue):
            return (await self._jetstream.consumer_info(queue.stream, queue.consumer)).num_waiting or 0
        return 0

    async def unfinished(self) -> set[Ticket]:
        """The tickets in any queue. An outcome is stored before its job leaves, hence the order."""
        tickets = set()
        for queue in JOBS, RENDERS, OUTCOMES:
            with _if_it_exists(queue):
                info = await self._jetstream.stream_info(queue.stream, subjects_filter=f"{queue.prefix}.>")
                for subject in info.state.subjects or ():
                    with suppress(wire.Malformed):
                        tickets.add(wire.ticket_of(subject))
        return tickets

    async def pull(
        self, queue: Queue, room: Callable[[], int], take: Callable[[list[Msg]], Awaitable[None]]
    ) -> None:
        """Pass on messages as they come, for ever. The client's `fetch` holds some back to fill a batch."""
        inbox, arrived = self.client.new_inbox(), asyncio.Queue[Msg]()
        subject = f"{api.DEFAULT_PREFIX}.CONSUMER.MSG.NEXT.{queue.stream}.{queue.consumer}"
        async with self.listen(f"{inbox}.*", arrived.put):
            for reply in (f"{inbox}.{number}" for number in itertools.count()):
                while (left := room()) <= 0:
                    await asyncio.sleep(0.05)
                request = {"batch": left, "expires": int(_PULL_LIFETIME * 1e9)}
                await self.client.publish(subject, json.dumps(request).encode(), reply)
                while left > 0 and (messages := await _take_all(arrived, 2 * _PULL_LIFETIME)):
                    batch = [message for message in messages if message.reply]
                    await take(batch)
                    left -= len(batch)
                    for status in (message for message in messages if message.subject == reply):
                        left = 0
                        if (status.headers or {}).get(api.Header.STATUS) != api.StatusCode.REQUEST_TIMEOUT:
                            await asyncio.sleep(0.1)  # A refusal comes at once; do not spin on it.

    @asynccontextmanager
    async def listen(self, subject: str, take: Callable[[Msg], Awaitable[None]]) -> AsyncIterator[None]:
        subscription = await self.client.subscribe(subject, cb=take)
        try:
            yield
        finally:
            with suppress(*OUTAGE):
                await subscription.unsubscribe()

    async def put_tickets(self, tickets: list[Ticket], queue: Queue = JOBS) -> None:
        """Only the last is confirmed: that shows a fault, and a ticket that goes astray just expires."""
        for ticket in tickets[:-1]:
            await self.client.publish(queue.subject(ticket), wire.TICKET, headers=_once(ticket))
        await self._jetstream.publish(queue.subject(tickets[-1]), wire.TICKET, headers=_once(tickets[-1]))

    async def put_outcome(self, ticket: Ticket, data: bytes) -> None:
        headers = _once(ticket)
        if len(data) > self.room:
            meta = api.ObjectMeta(options=api.ObjectMetaOptions(max_chunk_size=min(self.room, 2**18)))
            await self._large.put(wire.name_of(ticket), data, meta)
            headers[_IN_BUCKET], data = "yes", b""
        await self._jetstream.publish(OUTCOMES.subject(ticket), data, headers=headers)

    async def get_large(self, ticket: Ticket) -> bytes:
        try:
            async with asyncio.timeout(_TRANSFER):
                await self._large.get(wire.name_of(ticket), buffer := io.BytesIO())
        except NotFoundError:
            raise wire.Malformed("its content is no longer in the object store") from None
        return buffer.getvalue()

    async def drop_large(self, ticket: Ticket) -> None:
        with suppress(NotFoundError):
            await self._large.delete(wire.name_of(ticket))


def _if_it_exists(queue: Queue) -> AbstractContextManager[None]:
    """Any queue but that of renders is missing only if the server has lost its store."""
    return suppress(NotFoundError) if queue is RENDERS else nullcontext()


def is_large(message: Msg) -> bool:
    return _IN_BUCKET in (message.headers or ())


def _once(ticket: Ticket) -> dict[str, str]:
    return {api.Header.MSG_ID.value: wire.name_of(ticket)}


async def _take_all(queue: asyncio.Queue[Msg], timeout: float) -> list[Msg]:
    try:
        async with asyncio.timeout(timeout):
            first = await queue.get()
    except TimeoutError:
        return []
    return [first, *(queue.get_nowait() for _ in range(queue.qsize()))]
