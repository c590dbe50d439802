"""What the coordinator asks of a worker, and what the worker answers."""

from dataclasses import dataclass, field
from typing import NamedTuple

from gpoks.content.filters import Filters
from gpoks.errors import PollError


class Ticket(NamedTuple):
    """Names one attempt at a poll, and gives nothing away."""

    serial: int
    resource_id: int
    turn: int


@dataclass(slots=True)
class Job:
    resource_id: int
    turn: int  # the resource's version; an outcome is applied only while it still matches
    url: str
    filters: Filters
    headers: dict[str, str] = field(default_factory=dict, repr=False)
    obey_robots: bool = True
    manual: bool = False  # a user is waiting, so cached failures of robots.txt are tried again
    etag: str | None = None  # both validators are exactly as received, one character for each byte
    last_modified: str | None = None
    body_hash: str | None = None  # of the last body that was read; an identical one is not parsed
    fingerprint: str | None = None  # of the baseline; text with the same one is not sent back
    serial: int = 0  # tells attempts at the same turn apart

    @property
    def ticket(self) -> Ticket:
        return Ticket(self.serial, self.resource_id, self.turn)


@dataclass(slots=True)
class Outcome:
    """The answer to a Job, in one of five shapes.

    | shape           | set fields                                                          |
    |-----------------|---------------------------------------------------------------------|
    | not attempted   | `expired`                                                           |
    | failed          | `error`                                                             |
    | 304             | `status`                                                            |
    | identical bytes | and the validators and `body_hash`                                  |
    | parsed          | and `fingerprint`, `body`, `content_type`, `final_url`; new `text`  |
    """

    resource_id: int
    turn: int
    fetched_at: float  # Unix time at which the last request was sent, or the attempt was given up
    duration: float = 0.0  # seconds spent fetching, without waits for politeness
    expired: bool = False
    error: PollError | None = None
    status: int | None = None
    crawl_delay: float | None = None  # from robots.txt: 0 if it sets none, None if it was not read
    conditional: bool = False  # whether validators were sent
    etag: str | None = None
    last_modified: str | None = None
    body_hash: str | None = None
    fingerprint: str | None = None
    content_type: str | None = None
    final_url: str | None = None
    body: bytes | None = field(default=None, repr=False)  # packed with gpoks.compression
    text: bytes | None = field(default=None, repr=False)  # UTF-8, packed likewise
    serial: int = 0  # the job's, set by whoever carries the outcome back
    sent: bool = True  # False if it is certain that the host got no request

    @property
    def ticket(self) -> Ticket:
        return Ticket(self.serial, self.resource_id, self.turn)
