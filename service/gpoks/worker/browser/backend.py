"""Getting a page with a browser, and only when something that built it has moved."""

import asyncio
from functools import partial

from gpoks.clock import Clock
from gpoks.fetching.client import Answer, Client, locate
from gpoks.fetching.failures import timed_out, too_large
from gpoks.fetching.fetcher import Fetch, Fetcher
from gpoks.settings import Settings
from gpoks.worker.backend import Download, Progress
from gpoks.worker.browser.exchanges import PageRequest, send_politely
from gpoks.worker.browser.findings import check_whole, data_of, memo_for
from gpoks.worker.browser.installation import find_chromium
from gpoks.worker.browser.knowledge import KnownPage, KnownPages
from gpoks.worker.browser.pool import ChromiumPool
from gpoks.worker.browser.recordings import record
from gpoks.worker.browser.sessions import Rendered, SessionExpired
from gpoks.worker.browser.tracing import trace
from gpoks.worker.jobs import Job
from gpoks.worker.parsers import Parsers


class BrowserBackend:
    def __init__(
        self, settings: Settings, client: Client, fetcher: Fetcher, parsers: Parsers, clock: Clock
    ) -> None:
        self._settings, self._client, self._fetcher = settings, client, fetcher
        self._parsers, self._clock = parsers, clock
        self._pool, self._known = ChromiumPool(settings), KnownPages()

    async def aclose(self) -> None:
        await self._pool.aclose()

    async def get(self, job: Job, progress: Progress) -> Download | None:
        known = self._known.take(job)
        try:
            is_unmoved = await self._is_unmoved(job, known, progress)
            if is_unmoved and not known.is_due_a_render:
                known.replays += 1
                return None
            known.recording, known.replays = None, 0
            rendered = await self._render(job, known, progress)
            download = await self._read(job, known, rendered, progress.sent_at or self._clock.now())
            if is_unmoved:
                known.note_check(agreed=known.fingerprint == job.fingerprint)
            return download
        finally:
            progress.must_render_next = not known.is_trusted
            self._known.put(job, known)

    async def _is_unmoved(self, job: Job, known: KnownPage, progress: Progress) -> bool:
        """Whether the answers that gave the job's baseline are still given."""
        now, recording = self._clock.now(), known.recording
        gave_baseline = job.body_hash and job.fingerprint and job.fingerprint == known.fingerprint
        if job.manual or not (recording and gave_baseline and recording.is_current(now)):
            return False
        send_page = partial(
            send_politely, self._fetcher, job, limit=self._settings.max_body, progress=progress
        )
        return await recording.still_holds(now, send_page, self._send, self._settings.host_connections)

    async def _send(self, request: PageRequest) -> Answer:
        limit, timeout = self._settings.max_body, self._settings.timeout
        try:
            async with asyncio.timeout(timeout):
                answer = await self._client.send(
                    request.method,
                    request.target,
                    request.headers,
                    body=request.body,
                    limit=limit,
                    read_errors=True,
                )
        except TimeoutError:
            raise timed_out(request.target.key, timeout) from None
        if answer.cut:
            raise too_large(limit)
        return answer

    async def _render(self, job: Job, known: KnownPage, progress: Progress) -> Rendered:
        find_chromium(self._settings.browser)
        progress.host = (target := locate(job.url)).key
        await self._fetcher.check(Fetch(target, 0, obey_robots=not job.ignore_robots, manual=job.manual))
        while True:
            async with self._pool.lease() as chromium:
                from gpoks.worker.browser.rendering import Render

                progress.renders += 1
                render = Render(chromium, self._settings, self._client, self._fetcher, job, progress)
                try:
                    return await render.run(known.session)
                except SessionExpired:
                    known.session = None

    async def _read(self, job: Job, known: KnownPage, rendered: Rendered, began_at: float) -> Download:
        download, exchanges, known.session = rendered.download, rendered.exchanges, rendered.session
        data = [body for _, body in data_of(exchanges)]
        traced = await self._parsers.call(
            trace, download, job.filters, self._settings.max_body, job.value, data
        )
        download.warnings += check_whole(job, exchanges, traced)
        download.memo = memo_for(job, exchanges, traced).dump()
        known.fingerprint = traced.fingerprint
        if rendered.is_repeatable and traced.fingerprint:
            known.recording = record(exchanges, began_at)
        return download
