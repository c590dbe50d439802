"""A polite request: robots.txt, the host's gate, redirects and one deadline over them."""

import asyncio
import math
from collections.abc import Callable
from dataclasses import dataclass, field

from gpoks.clock import Clock
from gpoks.errors import Kind, PollError
from gpoks.fetching import failures, robots
from gpoks.fetching.client import Answer, Client
from gpoks.fetching.gate import Admission, HostGate
from gpoks.fetching.redirects import (
    KEEP_METHOD,
    MAX_REDIRECTS,
    REDIRECTS,
    ChainCookies,
    check_repeated_post,
    follow,
    without_body_headers,
)
from gpoks.fetching.urls import Target
from gpoks.settings import Settings

_ROBOTS = "/robots.txt"
_PARSE_ON_LOOP = 20_000  # a larger robots.txt is parsed in a thread
_UNREACHABLE = Kind.ADDRESS, Kind.DNS, Kind.CONNECTION, Kind.TLS, Kind.TIMEOUT
_OVERRIDE = "set ignore_robots on the resource if you may poll it anyway"


@dataclass(slots=True)
class Fetch:
    """What to get. The fields after the gap say how far it came, also when it fails."""

    target: Target  # moves along with redirects
    limit: int
    headers: dict[str, str] = field(default_factory=dict, repr=False)  # for the first origin alone
    validators: Callable[[Target], dict[str, str]] = lambda target: {}
    obey_robots: bool = False
    manual: bool = False
    refresh: Callable[[Answer], str | None] | None = None  # finds where a page itself redirects to
    body: bytes | None = field(default=None, repr=False)  # makes it a POST, until a redirect ends that
    read_errors: bool = False  # read the body of a 4xx or 5xx answer too

    since: float = math.inf  # see Admission
    redirects: int = 0
    spent: float = 0.0  # seconds, without waits at the gate
    sent_at: float | None = None
    status: int | None = None
    conditional: bool = False
    crawl_delay: float | None = None


def default_content_type(body: bytes | None) -> dict[str, str]:
    """A header of the resource's own replaces it."""
    if not body:
        return {}
    is_json = body.lstrip().startswith((b"{", b"["))
    return {"content-type": "application/json" if is_json else "application/x-www-form-urlencoded"}


def _next_target(fetch: Fetch, answer: Answer) -> Target | None:
    if answer.status in REDIRECTS:
        return follow(fetch.target, answer.headers.get("location"))
    if fetch.refresh and answer.status == 200 and (location := fetch.refresh(answer)):
        target = follow(fetch.target, location.encode(errors="replace").decode("latin-1"))
        return None if target.url == fetch.target.url else target  # A page may just reload itself.
    return None


class Fetcher:
    def __init__(self, settings: Settings, client: Client, clock: Clock) -> None:
        self._client = client
        self._clock = clock
        self._timeout = settings.timeout
        self._token = robots.product_token(settings.user_agent)
        self._gate = HostGate(settings.host_delay, settings.host_connections, clock)
        self._robots = robots.RobotsCache(clock)

    async def get(self, fetch: Fetch) -> Answer:
        """The first answer that is no redirect. Raises PollError, or its subclass NotNow."""
        if not fetch.manual:
            fetch.since = min(fetch.since, self._gate.pauses)
        origin = fetch.target.origin
        own = fetch.target.authorization() | fetch.headers
        about_body = default_content_type(fetch.body)
        cookies: ChainCookies | None = None
        while True:
            target = fetch.target
            if fetch.obey_robots:
                await self._check_robots(fetch)
            # With POST a validator is a precondition, and earns 412 in place of 304.
            validators = fetch.validators(target) if fetch.body is None else {}
            fetch.conditional = bool(validators)
            headers = about_body | own | validators
            answer = await self._request(fetch, cookies.added_to(headers, target) if cookies else headers)
            if (following := _next_target(fetch, answer)) is None:
                return answer
            if fetch.redirects == MAX_REDIRECTS:
                raise PollError(
                    Kind.REDIRECT,
                    f"more than {MAX_REDIRECTS} redirects, the last from {target.key}; "
                    "the page may loop, or need a sign-in",
                )
            if fetch.body is not None and answer.status not in KEEP_METHOD:
                fetch.body, about_body, own = None, {}, without_body_headers(own)
            if fetch.body:
                check_repeated_post(target, following)
            fetch.redirects += 1
            fetch.target = following
            if fetch.target.origin != origin:
                own = {}  # for good: another site must not choose which of our pages gets them
            if answer.cookies:
                cookies = cookies or ChainCookies()
                cookies.store(target, answer.cookies)

    async def get_one(self, fetch: Fetch) -> Answer:
        """The first answer, for a caller that follows redirects itself."""
        await self.check(fetch)
        return await self._request(fetch, fetch.headers)

    async def check(self, fetch: Fetch) -> None:
        """Raises PollError if the address or robots.txt rules the target out."""
        self._client.check(fetch.target)
        if not fetch.manual:
            fetch.since = min(fetch.since, self._gate.pauses)
        if fetch.obey_robots:
            await self._check_robots(fetch)

    async def _request(self, fetch: Fetch, headers: dict[str, str]) -> Answer:
        target, loop = fetch.target, asyncio.get_running_loop()
        self._client.check(target)
        # A fetch that ignores robots.txt never renews the cached copy, which would bind it for ever.
        delay = (
            self._robots.crawl_delay(target.origin) if fetch.obey_robots or target.path == _ROBOTS else 0.0
        )
        # A chain that is given back starts again from its first URL, and so would never end.
        patient = fetch.redirects > 0 and not fetch.manual

        async def before_send() -> None:
            if admission.early and not deadline.expired():
                paused, due = loop.time(), deadline.when() or 0
                deadline.reschedule(None)
                await admission.sending()
                fetch.spent -= loop.time() - paused
                deadline.reschedule(due + loop.time() - paused)
            else:
                await admission.sending()
            fetch.sent_at = self._clock.now()

        async with Admission(self._gate, target.key, delay, patient=patient, since=fetch.since) as admission:
            fetch.sent_at, fetch.status, started = self._clock.now(), None, loop.time()
            try:
                async with asyncio.timeout(self._timeout - fetch.spent) as deadline:
                    answer = await self._client.send(
                        "GET" if fetch.body is None else "POST",
                        target,
                        headers,
                        body=fetch.body or b"",
                        limit=fetch.limit,
                        read_errors=fetch.read_errors,
                        before_send=before_send,
                    )
            except TimeoutError:
                raise failures.timed_out(target.key, self._timeout) from None
            finally:
                fetch.spent += loop.time() - started
            fetch.status = answer.status
            if target.path == _ROBOTS:  # a first connection is the one most likely to be read late
                admission.count_from_answer()
            if answer.status in (429, 503):
                seconds = failures.retry_after(answer.headers, self._clock.now())
                if answer.status == 429 or seconds is not None:
                    admission.pause(seconds)
                    raise failures.throttled(target.key, answer.status, seconds)
        return answer

    async def _check_robots(self, fetch: Fetch) -> None:
        target = fetch.target
        rules = await self._robots.rules(target.origin, lambda: self._read_robots(fetch), retry=fetch.manual)
        if not fetch.redirects:
            fetch.crawl_delay = rules.crawl_delay
        if not rules.allows(target.url):
            page = "the page that this URL redirects to" if fetch.redirects else "this URL"
            raise PollError(Kind.ROBOTS, f"robots.txt of {target.key} forbids {page}; {_OVERRIDE}")

    async def _read_robots(self, page: Fetch) -> robots.Rules:
        target = page.target._replace(path=_ROBOTS, userinfo="")
        fetch = Fetch(target, robots.MAX_SIZE, manual=page.manual, since=page.since)
        try:
            answer = await self.get(fetch)
            if answer.status >= 500:
                raise failures.bad_status(fetch.target.key, answer.status)
        except PollError as error:
            if error.kind is Kind.REDIRECT:
                return robots.NO_RULES  # RFC 9309, 2.3.1.2: counts as unavailable
            if error.kind is Kind.THROTTLED and fetch.redirects:
                raise PollError(error.kind, error.message, error.retry_after) from None  # not untried
            if error.kind is Kind.THROTTLED or (error.kind in _UNREACHABLE and not fetch.redirects):
                raise  # the page itself would fail alike, and this is the cause to mend
            raise PollError(
                Kind.ADDRESS if error.kind is Kind.ADDRESS else Kind.ROBOTS,
                f"robots.txt of {target.key} cannot be read, which forbids polling for now: {error}",
            ) from None
        body = answer.body
        if answer.cut:  # half a rule would match more than the whole one
            body = body[: max(body.rfind(b"\n"), body.rfind(b"\r")) + 1]
        if len(body) > _PARSE_ON_LOOP:
            return await asyncio.to_thread(robots.Rules, body, self._token)
        return robots.Rules(body, self._token) if body else robots.NO_RULES
