"""What is done in a tab: open the page, sign in or resume a session, do the steps, and read it."""

from playwright.async_api import Error

from gpoks.errors import Kind, NoMatch, PollError
from gpoks.fetching.client import Answer, locate
from gpoks.fetching.failures import bad_status
from gpoks.fetching.steps import action_of
from gpoks.fetching.urls import same_origin
from gpoks.worker.backend import GONE, RENDERED_TYPE, Download
from gpoks.worker.browser.exchanges import Exchange
from gpoks.worker.browser.network import PageNetwork, is_html
from gpoks.worker.browser.sessions import Rendered, Session, SessionExpired, end_of_form
from gpoks.worker.browser.tab import Tab
from gpoks.worker.http_backend import sendable
from gpoks.worker.jobs import Job

_DENIED = 401, 403
_TAB_STORAGE = "() => [location.origin, {...sessionStorage}]"
_NO_LIVE_DATA = (
    "the page opens a WebSocket or an event stream, which is blocked, so what comes that way is unseen"
)


class BrowserVisit:
    def __init__(self, job: Job, tab: Tab, network: PageNetwork) -> None:
        self._job, self._tab, self._network = job, tab, network
        self._session: Session | None = None
        self._submitted_secrets = False

    async def run(self, session: Session | None) -> Rendered:
        self._session = session
        answer = await self._open(session.url if session else self._job.url)
        if session:
            return await self._resume(session)
        # A sign-in form may come with status 401.
        is_usable = 200 <= answer.status < 300 or (answer.status in _DENIED and bool(self._job.steps))
        if is_usable and is_html(answer):
            return await self._go_on(0)
        url = self._page.request.target.url
        as_sent = Download(answer.body, sendable(answer.headers.get("content-type")), url, answer.status)
        return Rendered(self._unless_failed(as_sent), self._network.exchanges, True)

    @property
    def _page(self) -> Exchange:
        assert self._network.page
        return self._network.page

    async def _open(self, url: str) -> Answer:
        try:
            await self._tab.page.goto(url, wait_until="commit", timeout=0)
        except Error:
            if (
                self._network.page is None
            ):  # Otherwise it is a file or an error, which Chromium does not show.
                raise PollError(
                    Kind.CONTENT, f"{locate(url).key} sent no page that a browser shows"
                ) from None
        assert self._page.answer
        return self._page.answer

    async def _resume(self, session: Session) -> Rendered:
        try:
            await self._check_signed_in(session)
            rendered = await self._go_on(session.steps_done)
        except PollError as error:
            if error.kind is Kind.LIMIT:
                raise
            raise SessionExpired from None
        if rendered.download.is_missing:
            raise SessionExpired
        return rendered

    async def _check_signed_in(self, session: Session) -> None:
        if self._page.status != 200:
            raise SessionExpired
        await self._tab.settle(is_ready=bool(self._job.wait_for))
        if (
            self._denied() - session.denied
            or self._tab.page.url != session.landing
            or await self._shown(session.signs_of_expiry)
        ):
            raise SessionExpired

    async def _go_on(self, steps_done: int) -> Rendered:
        job, tab = self._job, self._tab
        try:
            await self._do_steps(steps_done)
            if job.wait_for:
                await tab.wait_for(job.wait_for, f"wait_for {job.wait_for!r}")
        except NoMatch as error:
            if reason := self._page.failure:
                raise PollError(Kind.STATUS, f"{error} (the page came with {reason})") from None
            raise
        snapshot = await tab.settle(is_ready=bool(job.wait_for))
        exchanges = [Exchange(each.request, each.answer, each.error) for each in self._network.exchanges]
        html = ("<!doctype html>" + snapshot.html).encode(errors="replace")
        download = Download(html, RENDERED_TYPE, self._url(), self._page.status or 200)
        if snapshot.opens_sockets or self._network.opens_streams:
            download.warnings += (_NO_LIVE_DATA,)
        if self._session:
            await self._save(self._session)
        is_repeatable = not (tab.is_restless or self._submitted_secrets)
        return Rendered(self._unless_failed(download), exchanges, is_repeatable, self._session)

    def _url(self) -> str:
        url = self._tab.page.url
        url = locate(url).url if url.startswith("http") else self._page.request.target.url
        # A form may have put the values there.
        return url.partition("?")[0] if any("value" in step for step in self._job.steps) else url

    def _unless_failed(self, download: Download) -> Download:
        if download.status in GONE and self._job.filters.allow_missing:
            return Download.missing(download.url)
        if not 200 <= download.status < 300:
            raise bad_status(self._page.request.target.key, download.status)
        return download

    async def _do_steps(self, steps_done: int) -> None:
        """A sign-in ends with the click after its password or, if it has none, after its first field."""
        steps, tab = self._job.steps, self._tab
        if steps and not steps_done:
            await tab.pause()
        first_fill = password = 0
        for number, step in enumerate(steps[steps_done:], steps_done + 1):
            requests = len(self._network.exchanges)
            if await tab.do(number, step):
                password = number
            if "fill" in step:
                first_fill = first_fill or number
            sent = self._network.exchanges[requests:]
            if password or (first_fill and any(each.request.method != "GET" for each in sent)):
                self._submitted_secrets = True
            if first_fill and not steps_done and number == end_of_form(steps, password or first_fill):
                await tab.settle(is_ready=bool(self._job.wait_for))
                self._session = await self._new_session(number, password or first_fill, bool(password))

    async def _new_session(self, steps_done: int, field: int, has_password: bool) -> Session | None:
        """None if the form is still there, as after a wrong password or a search."""
        steps, url = self._job.steps, self._tab.page.url
        selectors = [step[action_of(step)] for step in steps[:field] if "wait_for" not in step]
        shown = await self._shown(selectors)
        if steps[field - 1]["fill"] in shown or self._job.method == "POST":
            return None
        # A search leaves nothing to resume, and the answer to a POST cannot be opened again.
        if not self._submitted_secrets or (self._page.request.method == "POST" and url != self._job.url):
            return None
        posts = [each.answer for each in self._network.exchanges if each.request.method == "POST"]
        is_sign_in = has_password or any(answer and answer.cookies for answer in posts)
        can_go_straight = is_sign_in and same_origin(url, self._job.url)
        return Session(
            url if can_go_straight else self._job.url,
            url,
            steps_done,
            [selector for selector in selectors if selector not in shown],
            self._denied(),
        )

    def _denied(self) -> set[str]:
        statuses = {each.request.place: each.status for each in self._network.exchanges}
        return {place for place, status in statuses.items() if status in _DENIED}

    async def _shown(self, selectors: list[str]) -> list[str]:
        return [selector for selector in selectors if await self._tab.find(selector, selector)]

    async def _save(self, session: Session) -> None:
        page = self._tab.page
        try:
            origin, items = await page.evaluate(_TAB_STORAGE)
            session.tab_storage = origin, items
            session.storage = await page.context.storage_state(indexed_db=True)
        except Error:
            self._session = None
