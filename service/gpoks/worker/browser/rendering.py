"""One render, from an empty browser context to a snapshot, under a deadline and a limit on memory."""

import asyncio
import time
from contextlib import suppress
from typing import Any

from playwright.async_api import BrowserContext, Error, Page

from gpoks.errors import Kind, PollError
from gpoks.fetching.client import Answer, Client, locate
from gpoks.fetching.failures import timed_out
from gpoks.fetching.fetcher import Fetcher
from gpoks.settings import Settings
from gpoks.worker.backend import Progress
from gpoks.worker.browser.chromium import Chromium
from gpoks.worker.browser.exchanges import PageRequest, send_politely
from gpoks.worker.browser.network import PageNetwork
from gpoks.worker.browser.sessions import Rendered, Session
from gpoks.worker.browser.snapshots import PRELUDE
from gpoks.worker.browser.tab import Tab
from gpoks.worker.browser.visits import BrowserVisit
from gpoks.worker.jobs import Job

MEMORY = 2**30
MOST_WINDOWS = 10
_WATCH_PERIOD = 0.5
_TO_READ = 3.0  # the last seconds before the deadline, or its last quarter, are for reading the page
_TO_OPEN = 60.0
_TO_CLOSE = 5.0


class Render:
    def __init__(
        self,
        chromium: Chromium,
        settings: Settings,
        client: Client,
        fetcher: Fetcher,
        job: Job,
        progress: Progress,
    ) -> None:
        self._chromium, self._settings, self._fetcher = chromium, settings, fetcher
        self._job, self._progress = job, progress
        self._network = PageNetwork(job, settings, client, self._reply, self._send_page)
        self._context: BrowserContext | None = None
        self._tab: Tab | None = None
        self._windows = 0
        self._deadline = time.monotonic() + _TO_OPEN
        self._pages_awaited = 0  # The fetcher times these, and leaves out its waits for politeness.
        self._awaited_since = 0.0

    async def run(self, session: Session | None) -> Rendered:
        """Raises PollError, or SessionExpired."""
        self._chromium.on_request = self._network.handle
        visit, watch = asyncio.create_task(self._visit(session)), asyncio.create_task(self._watch())
        try:
            ends: list[asyncio.Future[Any]] = [visit, watch, self._network.fatal]
            await asyncio.wait(ends, return_when=asyncio.FIRST_COMPLETED)
            if self._network.fatal.done():
                raise self._network.fatal.result()
            if watch.done():
                raise watch.result()
            return visit.result()
        except Error:
            raise _crashed() from None
        finally:
            self._chromium.on_request = None
            visit.cancel()
            watch.cancel()
            await self._close(visit, watch)

    async def _visit(self, session: Session | None) -> Rendered:
        context = self._context = await self._chromium.browser.new_context(
            user_agent=self._settings.user_agent,
            accept_downloads=False,
            service_workers="block",
            reduced_motion="reduce",
            storage_state=session.storage if session else None,
        )
        await context.add_init_script(PRELUDE + (session.script() if session else ""))
        page = await context.new_page()
        page.on("crash", lambda _: self._network.fail(_crashed()))
        page.on("close", lambda _: self._network.fail(_crashed()))
        context.on("page", self._close_window)
        self._deadline = time.monotonic() + self._settings.timeout
        home = locate(self._job.url)
        self._tab = Tab(page, self._network, home, self._settings.max_body, self._time_left)
        return await BrowserVisit(self._job, self._tab, self._network).run(session)

    def _time_left(self) -> float:
        now = self._awaited_since if self._pages_awaited else time.monotonic()
        return self._deadline - now - min(_TO_READ, self._settings.timeout / 4)

    async def _send_page(self, request: PageRequest) -> Answer:
        progress, spent = self._progress, self._progress.duration
        if not self._pages_awaited:
            self._awaited_since = time.monotonic()
        self._pages_awaited += 1
        try:
            return await send_politely(self._fetcher, self._job, request, self._settings.max_body, progress)
        finally:
            self._pages_awaited -= 1
            self._deadline -= progress.duration - spent
            if not self._pages_awaited:
                self._deadline += time.monotonic() - self._awaited_since

    async def _reply(self, command: str, arguments: dict[str, Any]) -> None:
        with suppress(Error):  # The page has dropped the request.
            await self._chromium.devtools.send(command, arguments)

    async def _close_window(self, window: Page) -> None:
        self._windows += 1
        if self._windows > MOST_WINDOWS:
            self._chromium.kill()
            self._network.fail(PollError(Kind.LIMIT, "the page kept opening windows, and was stopped"))
        with suppress(Error):
            await window.close()

    async def _watch(self) -> PollError:
        """Returns once it has had to kill Chromium."""
        while True:
            await asyncio.sleep(_WATCH_PERIOD)
            if await asyncio.to_thread(self._chromium.memory) > MEMORY:
                error = PollError(Kind.LIMIT, f"the page took over {MEMORY >> 20} MiB, and was stopped")
                break
            if time.monotonic() > self._deadline and not self._pages_awaited:
                error = self._out_of_time()
                break
        self._chromium.kill()
        return error

    def _out_of_time(self) -> PollError:
        timeout = self._settings.timeout
        if self._network.page is None:
            return timed_out(locate(self._job.url).key, timeout)
        during = f" during {self._tab.doing}" if self._tab and self._tab.doing else ""
        return PollError(
            Kind.LIMIT,
            f"timed out{during}: the page was still busy after {timeout:g} s, and was stopped; "
            "raise GPOKS_TIMEOUT if it is just slow",
        )

    async def _close(self, *tasks: asyncio.Task[Any]) -> None:
        """Chromium is kept only if it is certain that nothing of this page is left in it."""
        is_clean = False
        try:
            with suppress(Error, TimeoutError):
                async with asyncio.timeout(_TO_CLOSE):
                    await asyncio.gather(self._network.aclose(), *tasks, return_exceptions=True)
                    if self._context and self._chromium.is_usable:
                        await self._context.close()
                        is_clean = True
        finally:
            if not is_clean:
                self._chromium.kill()


def _crashed() -> PollError:
    return PollError(Kind.LIMIT, "the page crashed or closed the browser; it may need too much memory")
