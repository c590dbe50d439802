"""The few Chromiums of a worker. They start on demand and end when idle."""

import asyncio
import importlib
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from typing import TYPE_CHECKING

from gpoks.settings import Settings
from gpoks.worker.browser.installation import find_chromium

if TYPE_CHECKING:
    from gpoks.worker.browser.chromium import Chromium

RENDERS_AT_ONCE = 3
IDLE = 30.0
RENDERS_IN_A_LIFE = 25  # Chromium and its driver grow with use, and a new start costs about two renders.


class ChromiumPool:
    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._slots = asyncio.Semaphore(RENDERS_AT_ONCE)
        self._idle: dict[Chromium, asyncio.TimerHandle] = {}  # the last is used next, so spare ones expire
        self._background: set[asyncio.Task[None]] = set()

    @asynccontextmanager
    async def lease(self) -> AsyncIterator["Chromium"]:
        async with self._slots:
            chromium = self._take_idle() or await self._start()
            try:
                yield chromium
            finally:
                chromium.renders += 1
                if chromium.is_usable and chromium.renders < RENDERS_IN_A_LIFE:
                    self._idle[chromium] = asyncio.get_running_loop().call_later(IDLE, self._expire, chromium)
                else:
                    self._close(chromium)

    def _take_idle(self) -> "Chromium | None":
        chromium = next((each for each in reversed(self._idle) if each.is_usable), None)
        if chromium:
            self._idle.pop(chromium).cancel()
        return chromium

    async def _start(self) -> "Chromium":
        path = find_chromium(self._settings.browser)
        # Importing Playwright would hold up the event loop for a good part of a second.
        await asyncio.to_thread(importlib.import_module, "gpoks.worker.browser.chromium")
        from gpoks.worker.browser.chromium import Chromium

        chromium = Chromium()
        # A start that is cut short would leave a driver that nothing refers to.
        starting = asyncio.create_task(chromium.start(path, self._settings.browser_sandbox))
        try:
            await asyncio.shield(starting)
        except BaseException:
            self._close(chromium, starting)
            raise
        return chromium

    def _expire(self, chromium: "Chromium") -> None:
        self._idle.pop(chromium).cancel()
        self._close(chromium)

    def _close(self, chromium: "Chromium", *starting: asyncio.Task[None]) -> None:
        async def close() -> None:
            await asyncio.gather(*starting, return_exceptions=True)
            await chromium.aclose()

        task = asyncio.create_task(close())
        self._background.add(task)
        task.add_done_callback(self._background.discard)

    async def aclose(self) -> None:
        for chromium in list(self._idle):
            self._expire(chromium)
        await asyncio.gather(*self._background)
