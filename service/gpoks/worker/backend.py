"""How a worker gets a page."""

from dataclasses import dataclass, field
from typing import Protocol, Self

from gpoks.content.fingerprints import MISSING
from gpoks.worker.jobs import Job

GONE = 404, 410
MISSING_TYPE = "text/plain; gpoks=missing"
RENDERED_TYPE = "text/html; charset=utf-8; gpoks=rendered"
BODY_DIGITS = 24  # a `body_hash` starts with this many digits of the body's own hash


@dataclass(slots=True)
class Download:
    body: bytes = field(repr=False)
    content_type: str | None
    url: str  # after redirects
    status: int = 200
    etag: str | None = None
    last_modified: str | None = None
    memo: str = ""  # for the backend itself, which gets it back at the end of the next job's `body_hash`
    warnings: tuple[str, ...] = ()

    @classmethod
    def missing(cls, url: str) -> Self:
        """Stands for a page that is not there, so that it is stored and read again like any other."""
        return cls(MISSING.encode(), MISSING_TYPE, url)

    @property
    def is_missing(self) -> bool:
        return self.content_type == MISSING_TYPE


@dataclass(slots=True)
class Progress:
    """How far an attempt came. The backend fills it in, also when it fails."""

    host: str | None = None
    status: int | None = None
    sent_at: float | None = None
    duration: float = 0.0
    crawl_delay: float | None = None
    redirected: bool = False
    renders: int = 0
    must_render_next: bool = False


class Backend(Protocol):
    async def get(self, job: Job, progress: Progress) -> Download | None:
        """The page, or None if the site says that it is as the job knows it. Raises PollError."""


def memo_of(job: Job) -> str | None:
    return job.body_hash[BODY_DIGITS:] if job.body_hash else None
