"""One Chromium, which has no network and shows one page at a time."""

import asyncio
import logging
import os
import tempfile
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import psutil
from playwright.async_api import Browser, CDPSession, Error, Playwright, async_playwright

from gpoks.worker.browser.installation import unavailable

log = logging.getLogger(__name__)

_START_UP = 60.0
_SHUT_DOWN = 5.0
_INHERITED = ("PATH", "LD_LIBRARY_PATH", "FONTCONFIG_PATH", "FONTCONFIG_FILE")
# Whatever is not intercepted, such as a WebSocket, is sent to a proxy whose name never resolves.
NO_NETWORK = (
    "--proxy-server=http://no-network.invalid:1",
    "--proxy-bypass-list=<-loopback>",
    "--host-resolver-rules=MAP * ~NOTFOUND",
    "--webrtc-ip-handling-policy=disable_non_proxied_udp",
    "--force-webrtc-ip-handling-policy=disable_non_proxied_udp",  # the headless shell's name for it
    "--disable-quic",
)
_DISABLED_FEATURES = (
    # Each new window would start renderers for an address bar that nobody sees: over half of a render's CPU.
    "WebUIOmniboxPopup,WebUIOmniboxAimPopup,InitialWebUI,PreloadTopChromeWebUI",
    "SpareRendererForSitePerProcess",
    # Only the last --disable-features counts, so those that Playwright relies on are repeated.
    "AvoidUnnecessaryBeforeUnloadCheckSync,DestroyProfileOnBrowserClose,HttpsUpgrades,LensOverlay",
    "HttpsFirstBalancedModeAutoEnable,MediaRouter,PaintHolding,ThirdPartyStoragePartitioning,AimEnabled",
    "AvoidCorsURLLoaderRestartOnRedirect,OptimizationHints,NetworkTimeServiceQuerying,PreconnectToSearch",
)
_FRUGAL = "--disable-gpu", "--disable-3d-apis", "--disable-features=" + ",".join(_DISABLED_FEATURES)


class Chromium:
    """Each has a Playwright driver of its own, so killing it harms no other render.

    The driver and Chromium exit when their pipes close, so neither outlives this process.
    """

    browser: Browser
    devtools: CDPSession  # of the whole browser, so it sees the requests of frames and workers too

    def __init__(self) -> None:
        self.on_request: Callable[[dict[str, Any]], None] | None = None
        self.renders = 0
        self._playwright: Playwright | None = None
        self._driver: psutil.Process | None = None
        self._home = tempfile.TemporaryDirectory(prefix="gpoks-chromium-", ignore_cleanup_errors=True)
        self._killed = False

    async def start(self, path: str, sandbox: bool) -> None:
        environment = {name: os.environ[name] for name in _INHERITED if name in os.environ}
        try:
            self._playwright = await async_playwright().start()
            self.browser = await self._playwright.chromium.launch(
                executable_path=path,
                chromium_sandbox=sandbox,
                args=[*NO_NETWORK, *_FRUGAL],
                ignore_default_args=["--disable-popup-blocking"],
                env={**environment, "HOME": self._home.name, "TZ": "UTC"},
                handle_sigint=False,
                timeout=_START_UP * 1000,
            )
            self.devtools = await self.browser.new_browser_cdp_session()
            self._driver = _driver_of(await self.devtools.send("SystemInfo.getProcessInfo"))
            # Playwright's own `route` lets redirects pass unseen, and switches CORS off.
            self.devtools.on("Fetch.requestPaused", self._dispatch)
            await self.devtools.send("Fetch.enable")
        except Error as error:
            log.warning("Chromium did not start", extra={"error": error.message[-2000:]})
            raise unavailable(_why_not_started(path, sandbox, error.message)) from None

    def _dispatch(self, request: dict[str, Any]) -> None:
        if self.on_request:  # Between renders a request is left waiting, and ends with its page.
            self.on_request(request)

    @property
    def is_usable(self) -> bool:
        return not self._killed and self.browser.is_connected()

    def memory(self) -> int:
        """Bytes that its processes hold, without the libraries that they share. Blocks."""
        total = 0
        for process in filter(None, [self._driver, *self._processes()]):
            with suppress(psutil.Error):
                used = process.memory_info()
                total += used.rss - getattr(used, "shared", 0)
        return total

    def kill(self) -> None:
        """The driver is spared, so that it removes the profile."""
        self._killed = True
        for process in self._processes():
            with suppress(psutil.Error):
                process.kill()

    def _processes(self) -> list[psutil.Process]:
        try:
            return self._driver.children(recursive=True) if self._driver else []
        except psutil.Error:
            return []

    async def aclose(self) -> None:
        try:
            if self._playwright:
                async with asyncio.timeout(_SHUT_DOWN):
                    await self._playwright.stop()
        except TimeoutError:
            self.kill()
            if self._driver:
                with suppress(psutil.Error):
                    self._driver.kill()
        finally:
            self._home.cleanup()


def _driver_of(info: dict[str, Any]) -> psutil.Process:
    """The child of this process that Chromium descends from."""
    pid = next(each["id"] for each in info["processInfo"] if each["type"] == "browser")
    with suppress(psutil.Error):
        for process in psutil.Process(pid).parents():
            if process.ppid() == os.getpid():
                return process
    raise unavailable(
        "Chromium runs outside the process that started it, where its memory cannot be limited; "
        "set GPOKS_BROWSER to the program itself"
    )


def _why_not_started(path: str, sandbox: bool, output: str) -> str:
    if sandbox and (os.geteuid() == 0 or "sandbox" in output.lower()):
        return (
            "Chromium's sandbox did not start; run gpoks as a user other than root, with user namespaces "
            "allowed, or if you trust the pages, set GPOKS_BROWSER_SANDBOX=false"
        )
    return f"{path} did not start; the log has its output, and GPOKS_BROWSER can name another Chromium"
