"""Turns a Job into an Outcome. Keeps nothing but caches."""

import hashlib
import logging
from dataclasses import replace

import httpx

from gpoks.clock import Clock
from gpoks.content.fingerprints import is_outdated
from gpoks.errors import Kind, PollError
from gpoks.fetching.client import Client
from gpoks.fetching.fetcher import Fetcher
from gpoks.fetching.gate import NotNow, TurnedAway
from gpoks.fetching.urls import host_of
from gpoks.settings import Settings
from gpoks.worker.backend import BODY_DIGITS, Backend, Download, Progress
from gpoks.worker.browser.backend import BrowserBackend
from gpoks.worker.http_backend import HttpBackend
from gpoks.worker.jobs import Job
from gpoks.worker.outcomes import (
    Failed,
    NotModified,
    Outcome,
    Parsed,
    Result,
    SameBytes,
    Skipped,
    Validators,
)
from gpoks.worker.page import read_download
from gpoks.worker.parsers import MEMORY, Parsers

log = logging.getLogger(__name__)

# Of bodies that wait for a parser. One that would pass this is dropped, and its poll repeated later.
MOST_WAITING_BYTES = 200 * 10**6


class Worker:
    def __init__(
        self,
        settings: Settings,
        transport: httpx.AsyncBaseTransport | None = None,
        clock: Clock = Clock(),  # noqa: B008 (it has no state)
    ) -> None:
        self.client = Client(settings, transport)
        self.parsers = Parsers(settings.parse_timeout, memory=max(MEMORY, 100 * settings.max_body))
        fetcher = Fetcher(settings, self.client, clock)
        self._http = HttpBackend(fetcher, settings.max_body)
        self._browser = BrowserBackend(settings, self.client, fetcher, self.parsers, clock)
        self._clock, self._max_body = clock, settings.max_body
        self._waiting_bytes = 0

    @property
    def has_room(self) -> bool:
        """Whether the parsers keep up. Past this, no more jobs should be begun."""
        return self._waiting_bytes < MOST_WAITING_BYTES / 2

    async def aclose(self) -> None:
        await self._browser.aclose()
        await self.client.aclose()
        await self.parsers.aclose()

    async def run(self, job: Job) -> Outcome:
        """Raises nothing but CancelledError."""
        progress = Progress()
        backend: Backend = self._browser if job.browser else self._http
        result: Result
        try:
            download = await backend.get(job, progress)
            result = await self._read(job, download) if download else NotModified()
        except PollError as error:
            result = _explain(error, job, progress)
        except Exception as error:
            log.exception("The poll of resource %s failed", job.resource_id)
            message = f"the poll failed with {type(error).__name__}; the log has the details"
            result = Failed(Kind.INTERNAL, message)
        return Outcome(
            job.resource_id,
            job.revision,
            self._clock.now() if progress.sent_at is None else progress.sent_at,
            result,
            progress.duration,
            progress.host,
            progress.status,
            progress.crawl_delay,
            manual=job.manual,
            renders=progress.renders,
            must_render_next=progress.must_render_next,
        )

    async def _read(self, job: Job, download: Download) -> Result:
        # Link targets are relative to the page's URL, so the same bytes elsewhere are other content.
        digest = hashlib.sha256(
            f"{download.content_type}\n{download.url if job.filters.links else ''}\n".encode()
        )
        digest.update(download.body)
        digest.update("".join(download.warnings).encode(errors="replace"))
        body_hash = digest.hexdigest()[:BODY_DIGITS]
        validators = Validators(body_hash + download.memo, download.etag, download.last_modified)
        if (job.body_hash or "").startswith(body_hash):
            return SameBytes(validators)
        size = len(download.body)
        if self._waiting_bytes and self._waiting_bytes + size > MOST_WAITING_BYTES:
            return Skipped()
        self._waiting_bytes += size
        try:
            read = await self.parsers.call(
                read_download, download, job.filters, job.fingerprint, self._max_body, job.value
            )
        finally:
            self._waiting_bytes -= size
        if isinstance(read, Failed):
            return read
        return Parsed(validators, *read, baseline_is_outdated=is_outdated(job.fingerprint))


def _explain(error: PollError, job: Job, progress: Progress) -> Skipped | Failed:
    if isinstance(error, TurnedAway) and not progress.redirected:
        return Skipped(
            error.message if job.manual else None, error.retry_after, not isinstance(error, NotNow)
        )
    elsewhere = progress.redirected and progress.host != host_of(job.url)
    excused = isinstance(error, TurnedAway) or (error.kind is Kind.THROTTLED and elsewhere)
    return replace(Failed.of(error), excused=excused)
