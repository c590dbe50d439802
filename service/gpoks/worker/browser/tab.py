"""An open page: waiting for it to settle, and doing steps on it."""

import asyncio
import time
from collections.abc import Callable

from playwright.async_api import Error, Frame, Locator, Page

from gpoks.errors import Kind, NoMatch, PollError
from gpoks.fetching.redirects import may_receive_secrets
from gpoks.fetching.steps import Step, action_of, describe
from gpoks.fetching.urls import Target, target_of
from gpoks.worker.browser.network import PageNetwork
from gpoks.worker.browser.snapshots import TabSnapshot, loaded_frames, take_snapshot

QUIET = 0.5  # a page has settled when nothing has happened for this long
PATIENCE = 5.0  # with a page that goes on moving although nothing new arrives
_PATIENCE_BETWEEN_STEPS = 1.0
_GLANCE = 0.1
# An empty element counts, unlike in Playwright's "visible": pages mark themselves as ready with one.
_FIRST_SHOWN = """elements => elements.findIndex(element =>
    element.checkVisibility({visibilityProperty: true})
    || element.matches("meta, link, script, title, option")
    || getComputedStyle(element).display == "contents")"""
_OBSTACLES = {
    "click": "the element is covered, disabled or moving; a banner may need a click first",
    "fill": "the element is disabled, or is no field that takes this text",
    "select": "the element is no list, is disabled, or has no option with this value or label",
}


class Tab:
    """`time_left` gives the seconds until the page must be read as it is."""

    def __init__(
        self, page: Page, network: PageNetwork, home: Target, limit: int, time_left: Callable[[], float]
    ) -> None:
        self.page, self._network, self._home = page, network, home
        self._limit, self._time_left = limit, time_left
        self.doing: str | None = None  # the step under way, for a message if the page is stopped
        self.is_restless = False  # its text was still changing when it was last read

    async def settle(self, *, is_ready: bool = False, patience: float = PATIENCE) -> TabSnapshot:
        """Wait for requests, short timers and the text to come to rest.

        A new request is waited for as long as there is time, unless the page `is_ready`.
        """
        network, began, last = self._network, time.monotonic(), None
        while True:
            is_overdue = time.monotonic() - max(began, network.progressed_at) > patience
            must_end = self._time_left() < QUIET or (is_overdue and (is_ready or not network.awaits_news))
            requests = len(network.exchanges)
            if (network.is_busy and not must_end) or (snapshot := await self._snapshot()) is None:
                await asyncio.sleep(_GLANCE / 2)
                continue
            state = snapshot.text_hashes, requests, snapshot.awaits_timer
            if must_end or (state == last and not snapshot.awaits_timer):
                self.is_restless = last is not None and last[0] != snapshot.text_hashes
                return snapshot
            last = state
            await asyncio.sleep(QUIET)

    async def pause(self) -> None:
        """Before a step, so that the page's scripts are listening."""
        await self.settle(is_ready=True, patience=_PATIENCE_BETWEEN_STEPS)

    async def _snapshot(self) -> TabSnapshot | None:
        try:
            return await take_snapshot(self.page.main_frame, self._limit)
        except Error:  # It is between two documents. If it has crashed, the render is ended from outside.
            await asyncio.sleep(_GLANCE)
            return None

    async def find(self, selector: str, name: str) -> tuple[Frame, Locator] | None:
        """The first element that is shown, in any frame or open shadow root."""
        for frame in loaded_frames(self.page.frames):
            matches = frame.locator(f"css={selector}")
            try:
                if (index := await matches.evaluate_all(_FIRST_SHOWN)) >= 0:
                    return frame, matches.nth(index)
            except Error as error:
                if "selector" in error.message.partition("\n")[0]:
                    raise PollError(Kind.FILTER, f"{name} failed: that is not a valid CSS selector") from None
        return None

    async def wait_for(self, selector: str, name: str) -> tuple[Frame, Locator]:
        self.doing = name
        while not (found := await self.find(selector, name)):
            if self._time_left() < 0:
                raise NoMatch(
                    Kind.EMPTY,
                    f"{name} failed: no such element was shown in time; check it against the page, "
                    "or raise GPOKS_TIMEOUT",
                )
            await asyncio.sleep(2 * _GLANCE)
        self.doing = None
        return found

    async def do(self, number: int, step: Step) -> bool:
        """Returns whether it typed a password."""
        action, name = action_of(step), describe(number, step)
        frame, element = await self.wait_for(step[action], name)
        self.doing, timeout, is_password = name, max(self._time_left(), QUIET) * 1000, False
        try:
            if action == "click":
                await element.click(timeout=timeout, no_wait_after=True)
            elif action == "select":
                await element.select_option(step["value"], timeout=timeout)
            elif action == "fill":
                # A handle, unlike a locator, cannot come to mean a field of the next page.
                field = await element.element_handle(timeout=timeout)
                self._check_origin(frame, name)
                is_password = (await field.get_attribute("type") or "").lower() == "password"
                await field.fill(step["value"], timeout=timeout)
        except Error:  # Its message would quote the value.
            raise PollError(Kind.EMPTY, f"{name} failed: {_OBSTACLES[action]}") from None
        self.doing = None
        if action in ("click", "select"):
            await self.pause()
        return is_password

    def _check_origin(self, frame: Frame, name: str) -> None:
        while frame.url.startswith("about:") and frame.parent_frame:  # It has its parent's origin.
            frame = frame.parent_frame
        try:
            target = target_of(frame.url)
        except ValueError:
            target = None
        if not (target and may_receive_secrets(self._home, target)):
            raise PollError(
                Kind.REDIRECT,
                f"{name} failed: the field is at {target.origin if target else 'another origin'}, and values "
                f"are typed only at the resource's own, {self._home.origin}",
            )
