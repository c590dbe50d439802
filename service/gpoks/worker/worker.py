"""Turns a Job into an Outcome. Keeps nothing but caches, and knows nothing of the database."""

import hashlib
import logging
import re
from functools import partial

import httpx

from gpoks.clock import Clock
from gpoks.errors import Kind, PollError
from gpoks.fetching.client import Answer, Client, as_octets, locate
from gpoks.fetching.failures import bad_status
from gpoks.fetching.fetcher import Fetch, Fetcher
from gpoks.fetching.gate import NotNow
from gpoks.fetching.urls import Target
from gpoks.polling.messages import Job, Outcome
from gpoks.settings import Settings
from gpoks.worker.page import read_page
from gpoks.worker.parsers import MEMORY, Parsers

_SENDABLE = re.compile(r"[\t\x20-\x7e\x80-\xff]{1,4096}")
_BODY_DIGITS = 24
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
        self._fetcher = Fetcher(settings, self.client, clock)
        self._clock = clock
        self._max_body = settings.max_body

    async def aclose(self) -> None:
        await self.client.aclose()
        await self.parsers.aclose()

    async def run(self, job: Job) -> Outcome:
        """Raises nothing but CancelledError."""
        outcome = Outcome(job.resource_id, job.turn, 0.0)
        fetch = None
        try:
            fetch = Fetch(
                locate(job.url),
                self._max_body,
                as_octets(job.headers),
                partial(_validators, job),
                job.obey_robots,
                job.manual,
            )
            await self._read(job, fetch, await self._fetcher.get(fetch), outcome)
        except PollError as error:
            if isinstance(error, NotNow) and not job.manual and fetch and not fetch.redirects:
                outcome.expired = True
            else:  # a copy, since a traceback would keep the body alive
                outcome.error = PollError(error.kind, error.message, error.retry_after)
        except Exception as error:
            log.exception("The poll of resource %s failed", job.resource_id)
            outcome.error = PollError(
                Kind.INTERNAL, f"the poll failed with {type(error).__name__}; the log has the details"
            )
        outcome.fetched_at = self._clock.now() if fetch is None or fetch.sent_at is None else fetch.sent_at
        if fetch:
            outcome.duration, outcome.status = max(fetch.spent, 0.0), fetch.status
            outcome.crawl_delay, outcome.conditional = fetch.crawl_delay, fetch.conditional
        return outcome

    async def _read(self, job: Job, fetch: Fetch, answer: Answer, outcome: Outcome) -> None:
        if answer.status == 304 and fetch.conditional:
            return
        self._check(fetch, answer)
        content_type = _sendable(answer.headers.get("content-type"))
        url = fetch.target.url
        # Link targets are relative to the page's URL, so the same bytes elsewhere are other content.
        digest = hashlib.sha256(f"{content_type}\n{url if job.filters.links else ''}\n".encode())
        digest.update(answer.body)
        body_hash = digest.hexdigest()[:_BODY_DIGITS]
        if not (job.body_hash or "").startswith(body_hash):
            outcome.fingerprint, outcome.body, outcome.text = await self.parsers.call(
                read_page, answer.body, content_type, job.filters, url, job.fingerprint
            )
            outcome.content_type, outcome.final_url = content_type, url
        outcome.body_hash = body_hash + _mark(fetch.target)
        outcome.etag = _sendable(answer.headers.get("etag"))
        outcome.last_modified = _sendable(answer.headers.get("last-modified"))

    def _check(self, fetch: Fetch, answer: Answer) -> None:
        host = fetch.target.key
        if answer.status == 304:
            raise PollError(Kind.STATUS, f"{host} answered HTTP 304 although the whole page was asked for")
        if answer.status == 206 and "range" not in map(str.lower, fetch.headers):
            raise PollError(Kind.STATUS, f"{host} answered HTTP 206 with only a part of the page")
        if not 200 <= answer.status < 300:
            raise bad_status(host, answer.status)
        if answer.cut:
            raise PollError(
                Kind.LIMIT,
                f"the body is larger than the limit of {self._max_body:,} bytes; "
                "raise GPOKS_MAX_BODY to watch it",
            )


def _sendable(value: str | None) -> str | None:
    return value if value and _SENDABLE.fullmatch(value) else None


def _mark(target: Target) -> str:
    """The end of a `body_hash`: which URL, after redirects, gave the body and its validators."""
    return hashlib.sha256(target.url.encode()).hexdigest()[:8]


def _validators(job: Job, target: Target) -> dict[str, str]:
    """Validators go only to the URL that issued them: another could answer 304 for other content."""
    if not (job.etag or job.last_modified):
        return {}
    issuer = job.body_hash[_BODY_DIGITS:] if job.body_hash else _mark(locate(job.url))
    if issuer != _mark(target):
        return {}
    headers = {"If-None-Match": job.etag, "If-Modified-Since": job.last_modified}
    return {name: value for name, value in headers.items() if value}
