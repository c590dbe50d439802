"""What a worker answers: an `Outcome`, whose `result` is one of five types.

Each type names itself in `type`, by which it is told from the others on the way through NATS.
"""

from dataclasses import dataclass, field
from typing import Literal, NamedTuple, Self

from gpoks.alerts.stand_ins import Outline
from gpoks.content.document import PageFacts
from gpoks.content.measures import Measure
from gpoks.errors import Kind, NoMatch, PollError
from gpoks.storable import storable
from gpoks.worker.jobs import Ticket


class Body(NamedTuple):
    body: bytes  # packed with gpoks.compression
    content_type: str | None
    url: str  # after redirects


class Validators(NamedTuple):
    """What lets the next poll tell that the page is the same, without parsing or even fetching it."""

    body_hash: str
    etag: str | None = None
    last_modified: str | None = None


@dataclass(slots=True)
class About:
    """What is known of a page besides its watched text."""

    kind: str = "text"
    facts: PageFacts = field(default_factory=PageFacts)
    measure: Measure = field(default_factory=Measure)
    outline: Outline | None = None  # only along with new text


@dataclass(slots=True)
class Skipped:
    """The job was given back or lost. That says nothing about the resource, which is polled again."""

    reason: str | None = None  # for a user who waits for the poll; without one, the user waits on
    retry_after: float | None = None
    host_is_paused: bool = False  # for `retry_after` seconds, and the coordinator seems not to know it
    type: Literal["skipped"] = "skipped"


@dataclass(slots=True)
class Failed:
    kind: Kind
    message: str
    retry_after: float | None = None
    excused: bool = False  # the cause is a wait of ours or another host's limit, and not the resource
    is_no_match: bool = False  # the page came, and its selector matches nothing
    body: Body | None = field(default=None, repr=False)  # if one came that could not be read
    outline: Outline | None = None  # of that body
    type: Literal["failed"] = "failed"

    @classmethod
    def of(cls, error: PollError) -> Self:
        """A copy, since the error's traceback would keep the body alive."""
        return cls(
            error.kind, storable(error.message), error.retry_after, is_no_match=isinstance(error, NoMatch)
        )


@dataclass(slots=True)
class NotModified:
    """The server answered 304."""

    type: Literal["not modified"] = "not modified"


@dataclass(slots=True)
class SameBytes:
    """The body is the one that was read last, so it was not parsed."""

    validators: Validators
    type: Literal["same bytes"] = "same bytes"


@dataclass(slots=True)
class Parsed:
    validators: Validators
    body: Body = field(repr=False)
    fingerprint: str
    text: bytes | None = field(repr=False)  # packed UTF-8; None if the fingerprint is the job's
    about: About = field(default_factory=About)
    baseline_is_outdated: bool = False  # another version of the extraction made the job's fingerprint
    type: Literal["parsed"] = "parsed"


Result = Skipped | Failed | NotModified | SameBytes | Parsed


@dataclass(slots=True)
class Outcome:
    resource_id: int
    revision: int
    fetched_at: float  # Unix time at which the last request was sent, or the attempt was given up
    result: Result
    duration: float = 0.0  # seconds spent fetching, without waits for politeness
    host: str | None = None  # that answered, or failed to; after a redirect it may not be the resource's
    status: int | None = None  # of the last answer
    crawl_delay: float | None = (
        None  # of the resource's own host: 0 for none, None if robots.txt was not read
    )
    sent: bool = True  # False if it is certain that the host got no request
    serial: int = 0  # the job's, set by whoever carries the outcome back
    manual: bool = False  # the job's
    renders: int = 0  # how often a browser loaded the page
    must_render_next: bool = False  # the worker has no cheaper way to tell whether this page has changed

    @property
    def ticket(self) -> Ticket:
        return Ticket(self.serial, self.resource_id, self.revision)
