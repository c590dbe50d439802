"""A request that a page made, with its answer, and how either way of polling sends it."""

import hashlib
from dataclasses import dataclass, field

from gpoks.fetching.client import Answer
from gpoks.fetching.fetcher import Fetch, Fetcher
from gpoks.fetching.urls import Target
from gpoks.worker.backend import Progress
from gpoks.worker.jobs import Job

# The site cannot answer just now, or no longer knows us. A 404, unlike these, is news about the page.
_NOT_ANSWERS = 401, 403, 408, 429


@dataclass(slots=True)
class PageRequest:
    method: str
    target: Target
    kind: str  # Chromium's resource type, or "Page" for a document of the main frame
    headers: dict[str, str] = field(default_factory=dict, repr=False)  # names in lower case
    body: bytes = field(default=b"", repr=False)

    @property
    def identity(self) -> tuple[str, str, bytes]:
        return self.method, self.target.url, self.body

    @property
    def place(self) -> str:
        """Without the query, which may hold a key, or differ each time."""
        return self.target.url.partition("?")[0]

    @property
    def is_code(self) -> bool:
        return self.kind in ("Script", "Stylesheet")


@dataclass(slots=True)
class Exchange:
    request: PageRequest
    answer: Answer | None = field(default=None, repr=False)
    error: str | None = None  # why there is no answer; with neither, it is still awaited

    @property
    def is_pending(self) -> bool:
        return self.answer is None and self.error is None

    @property
    def status(self) -> int | None:
        return self.answer.status if self.answer else None

    @property
    def failure(self) -> str | None:
        if self.answer is None:
            return self.error or "no answer came in time"
        failed = self.answer.status >= 500 or self.answer.status in _NOT_ANSWERS
        return f"HTTP {self.answer.status}" if failed else None


def digest_of(answer: Answer | None) -> bytes:
    """Equal for two answers that a page would make the same of."""
    if answer is None:
        return b""
    head = answer.status, answer.headers.get("content-type"), answer.headers.get("location")
    return hashlib.sha256(repr(head).encode() + answer.body).digest()


async def send_politely(
    fetcher: Fetcher, job: Job, request: PageRequest, limit: int, progress: Progress
) -> Answer:
    """For the page itself: under robots.txt and the host's gate. A redirect is returned, not followed."""
    fetch = Fetch(
        request.target,
        limit,
        request.headers,
        obey_robots=not job.ignore_robots,
        manual=job.manual,
        body=request.body if request.method == "POST" else None,
        read_errors=True,
        redirects=int(progress.status is not None),
    )
    try:
        return await fetcher.get_one(fetch)
    finally:
        progress.host, progress.redirected = fetch.target.key, fetch.redirects > 0
        progress.status = fetch.status
        if progress.sent_at is None:
            progress.sent_at, progress.crawl_delay = fetch.sent_at, fetch.crawl_delay
        progress.duration += max(fetch.spent, 0.0)
