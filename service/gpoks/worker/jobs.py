"""What the coordinator asks of a worker."""

from dataclasses import InitVar, dataclass
from typing import NamedTuple

from gpoks.content.filters import Filters
from gpoks.fetching.options import RequestOptions


class Ticket(NamedTuple):
    """Names one attempt at a poll, and gives nothing away."""

    serial: int
    resource_id: int
    revision: int


@dataclass(slots=True)
class Job(RequestOptions):
    resource_id: int
    revision: int  # the resource's; an outcome is applied only while it still matches
    url: str
    filters: Filters
    manual: bool = False  # a user is waiting, so cached failures of robots.txt are tried again
    etag: str | None = None  # both validators are exactly as received, one character for each byte
    last_modified: str | None = None
    body_hash: str | None = None  # of the last body that was read; an identical one is not parsed
    fingerprint: str | None = None  # of the baseline; text with the same one is not sent back
    value: float | None = None  # as last read, which helps to settle a number such as 1.299
    serial: int = 0  # tells attempts at the same revision apart
    obey_robots: InitVar[bool | None] = None  # how release 0.1 said `ignore_robots`

    def __post_init__(self, obey_robots: bool | None) -> None:
        if obey_robots is not None:
            self.ignore_robots = not obey_robots

    @property
    def ticket(self) -> Ticket:
        return Ticket(self.serial, self.resource_id, self.revision)
