"""An outcome as release 0.1 had it, with every field in one flat record, and what took or gave one."""

from dataclasses import dataclass, field
from typing import Annotated

from pydantic import PlainSerializer, PlainValidator, TypeAdapter

from gpoks.cluster import wire
from gpoks.errors import Kind, PollError
from gpoks.worker import outcomes, worker
from gpoks.worker.jobs import Job as Job
from gpoks.worker.jobs import Ticket as Ticket
from gpoks.worker.outcomes import Body, Failed, NotModified, Parsed, SameBytes, Skipped, Validators

_Error = Annotated[
    PollError,
    PlainValidator(lambda args: PollError(Kind(args[0]), *args[1:])),
    PlainSerializer(lambda error: error.args),
]


@dataclass(slots=True)
class Outcome:
    """Its properties let it stand wherever an `outcomes.Outcome` is read."""

    resource_id: int
    turn: int
    fetched_at: float
    duration: float = 0.0
    expired: bool = False
    error: _Error | None = None
    status: int | None = None
    crawl_delay: float | None = None
    conditional: bool = False
    etag: str | None = None
    last_modified: str | None = None
    body_hash: str | None = None
    fingerprint: str | None = None
    content_type: str | None = None
    final_url: str | None = None
    body: bytes | None = field(default=None, repr=False)
    text: bytes | None = field(default=None, repr=False)
    serial: int = 0
    sent: bool = True

    host = None

    @property
    def revision(self) -> int:
        return self.turn

    @property
    def ticket(self) -> Ticket:
        return Ticket(self.serial, self.resource_id, self.turn)

    @property
    def result(self) -> outcomes.Result:
        if self.expired:
            return Skipped()
        if self.error:
            return Failed.of(self.error)
        if self.body_hash is None:
            return NotModified()
        validators = Validators(self.body_hash, self.etag, self.last_modified)
        if self.fingerprint is None or self.body is None:
            return SameBytes(validators)
        body = Body(self.body, self.content_type, self.final_url or "")
        return Parsed(validators, body, self.fingerprint, self.text)


def _flatten(outcome: outcomes.Outcome) -> Outcome:
    flat = Outcome(outcome.resource_id, outcome.revision, outcome.fetched_at, outcome.duration)
    flat.status, flat.crawl_delay, result = outcome.status, outcome.crawl_delay, outcome.result
    flat.conditional = isinstance(result, NotModified)
    if isinstance(result, Skipped):
        flat.expired = True
        if result.reason:
            flat.expired, flat.error = False, PollError(Kind.THROTTLED, result.reason, result.retry_after)
    if isinstance(result, Failed):
        flat.error = PollError(result.kind, result.message, result.retry_after)
    if isinstance(result, SameBytes | Parsed):
        flat.body_hash, flat.etag, flat.last_modified = result.validators
    if isinstance(result, Parsed):
        flat.body, flat.content_type, flat.final_url = result.body
        flat.fingerprint, flat.text = result.fingerprint, result.text
    return flat


class Worker(worker.Worker):
    async def run(self, job: Job) -> Outcome:  # type: ignore[override]
        return _flatten(await super().run(job))


_AS_JSON = TypeAdapter(tuple[Outcome], config=wire.JSON_CONFIG)


def seal(outcome: Outcome, key: str) -> bytes:
    return wire.encrypt(_AS_JSON.dump_json((outcome,)), key)


def unseal(data: bytes, key: str) -> Outcome:
    return wire.parse(_AS_JSON, wire.decrypt(data, key))[0]
