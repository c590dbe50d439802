"""Turns a Job into an Outcome. Keeps nothing but caches."""

import hashlib
import logging

import httpx

from gpoks.clock import Clock
from gpoks.content.fingerprints import is_outdated
from gpoks.errors import Kind, PollError
from gpoks.fetching.client import Client
from gpoks.fetching.fetcher import Fetcher
from gpoks.fetching.gate import NotNow
from gpoks.settings import Settings
from gpoks.worker.backend import BODY_DIGITS, Backend, Download, Progress
from gpoks.worker.http_backend import HttpBackend
from gpoks.worker.jobs import Job
from gpoks.worker.outcomes import (
    Body,
    Failed,
    NotModified,
    Outcome,
    Parsed,
    Result,
    SameBytes,
    Skipped,
    Validators,
)
from gpoks.worker.page import read_page
from gpoks.worker.parsers import MEMORY, Parsers

log = logging.getLogger(__name__)


class Worker:
    def __init__(
        self,
        settings: Settings,
        transport: httpx.AsyncBaseTransport | None = None,
        clock: Clock = Clock(),  # noqa: B008 (it has no state)
    ) -> None:
        self.client = Client(settings, transport)
        self.parsers = Parsers(settings.parse_timeout, memory=max(MEMORY, 100 * settings.max_body))
        self._backend: Backend = HttpBackend(Fetcher(settings, self.client, clock), settings.max_body)
        self._clock = clock

    async def aclose(self) -> None:
        await self.client.aclose()
        await self.parsers.aclose()

    async def run(self, job: Job) -> Outcome:
        """Raises nothing but CancelledError."""
        progress = Progress()
        result: Result
        try:
            download = await self._backend.get(job, progress)
            result = await self._read(job, download) if download else NotModified()
        except PollError as error:
            untried = isinstance(error, NotNow) and not job.manual and not progress.redirected
            result = Skipped() if untried else Failed.of(error)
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
        )

    async def _read(self, job: Job, download: Download) -> SameBytes | Parsed:
        # Link targets are relative to the page's URL, so the same bytes elsewhere are other content.
        digest = hashlib.sha256(
            f"{download.content_type}\n{download.url if job.filters.links else ''}\n".encode()
        )
        digest.update(download.body)
        body_hash = digest.hexdigest()[:BODY_DIGITS]
        validators = Validators(body_hash + download.memo, download.etag, download.last_modified)
        if (job.body_hash or "").startswith(body_hash):
            return SameBytes(validators)
        fingerprint, packed, text = await self.parsers.call(
            read_page, download.body, download.content_type, job.filters, download.url, job.fingerprint
        )
        body = Body(packed, download.content_type, download.url)
        return Parsed(validators, body, fingerprint, text, is_outdated(job.fingerprint))
