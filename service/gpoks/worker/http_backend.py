"""Getting a page with a plain HTTP request."""

import hashlib
import re
from functools import partial

from gpoks.content.formats.refresh import refresh_target
from gpoks.errors import Kind, PollError
from gpoks.fetching.client import Answer, as_octets, locate
from gpoks.fetching.failures import bad_status, too_large
from gpoks.fetching.fetcher import Fetch, Fetcher
from gpoks.fetching.urls import Target
from gpoks.worker.backend import GONE, Download, Progress, memo_of
from gpoks.worker.jobs import Job

_SENDABLE = re.compile(r"[\t\x20-\x7e\x80-\xff]{1,4096}")


class HttpBackend:
    def __init__(self, fetcher: Fetcher, max_body: int) -> None:
        self._fetcher, self._max_body = fetcher, max_body

    async def get(self, job: Job, progress: Progress) -> Download | None:
        fetch = Fetch(
            locate(job.url),
            self._max_body,
            as_octets(job.headers),
            partial(_validators, job),
            obey_robots=not job.ignore_robots,
            manual=job.manual,
            refresh=None if job.filters.raw else _refresh,
            body=(job.body or "").encode() if job.method == "POST" else None,
        )
        try:
            answer = await self._fetcher.get(fetch)
        finally:
            progress.host, progress.redirected = fetch.target.key, fetch.redirects > 0
            progress.status, progress.crawl_delay = fetch.status, fetch.crawl_delay
            progress.sent_at, progress.duration = fetch.sent_at, max(fetch.spent, 0.0)
        if answer.status == 304 and fetch.conditional:
            return None
        if answer.status in GONE and job.filters.allow_missing:
            return Download.missing(fetch.target.url)
        _check(fetch, answer)
        return Download(
            answer.body,
            sendable(answer.headers.get("content-type")),
            fetch.target.url,
            answer.status,
            sendable(answer.headers.get("etag")),
            sendable(answer.headers.get("last-modified")),
            memo=_url_hash(fetch.target),
        )


def _refresh(answer: Answer) -> str | None:
    return refresh_target(answer.body, answer.headers.get("content-type"), answer.headers.get("refresh"))


def _check(fetch: Fetch, answer: Answer) -> None:
    host = fetch.target.key
    if answer.status == 304:
        raise PollError(Kind.STATUS, f"{host} answered HTTP 304 although the whole page was asked for")
    if answer.status == 206 and "range" not in map(str.lower, fetch.headers):
        raise PollError(Kind.STATUS, f"{host} answered HTTP 206 with only a part of the page")
    if not 200 <= answer.status < 300:
        raise bad_status(host, answer.status)
    if answer.cut:
        raise too_large(fetch.limit)


def sendable(value: str | None) -> str | None:
    return value if value and _SENDABLE.fullmatch(value) else None


def _url_hash(target: Target) -> str:
    return hashlib.sha256(target.url.encode()).hexdigest()[:8]


def _validators(job: Job, target: Target) -> dict[str, str]:
    """Validators go only to the URL that issued them: another could answer 304 for other content."""
    if not (job.etag or job.last_modified):
        return {}
    if (memo_of(job) or _url_hash(locate(job.url))) != _url_hash(target):
        return {}
    headers = {"If-None-Match": job.etag, "If-Modified-Since": job.last_modified}
    return {name: value for name, value in headers.items() if value}
