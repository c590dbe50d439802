"""Single guarded HTTP requests, with bounded bodies."""

import asyncio
from collections.abc import Awaitable, Callable, Mapping
from dataclasses import dataclass
from functools import lru_cache, partial

import httpx

from gpoks.errors import Kind, PollError
from gpoks.fetching import decoding
from gpoks.fetching.failures import timed_out
from gpoks.fetching.guard import Guard
from gpoks.fetching.transport import BEFORE_SEND, GuardedTransport
from gpoks.fetching.urls import Target, target_of
from gpoks.settings import Settings

_DECODE_ON_LOOP = 100_000  # larger bodies are decompressed in a thread
_LISTS = "content-encoding", "transfer-encoding"  # repeats of these add up; of others, the last counts


@dataclass(slots=True)
class Answer:
    status: int
    headers: dict[str, str]  # names in lower case; values have one character for each byte
    cookies: list[str]
    body: bytes = b""  # read only for a 2xx status, unless errors are asked for
    cut: bool = False  # the body is longer than the limit


@lru_cache(4096)
def _httpx_url(url: str) -> httpx.URL:
    return httpx.URL(url)


def as_octets(headers: Mapping[str, str]) -> dict[str, str]:
    """Headers that a user wrote, as UTF-8 with one character for each byte."""
    return {name: value.encode().decode("latin-1") for name, value in headers.items()}


def locate(url: str) -> Target:
    """`target_of`, but it raises PollError."""
    try:
        return target_of(url)
    except ValueError as error:
        raise PollError(Kind.ADDRESS, str(error)) from None


class Client:
    """Sends one request at a call, and follows no redirect.

    It calls the transport directly: httpx.AsyncClient would share cookies between sites, and cost CPU.
    """

    def __init__(self, settings: Settings, transport: httpx.AsyncBaseTransport | None = None) -> None:
        self.guard = Guard(settings.allow_private)
        self._transport = transport or GuardedTransport(settings, self.guard)
        self._timeout = settings.timeout
        self._check_literal = lru_cache(4096)(self.guard.check_literal)
        self._defaults = {
            "user-agent": (b"User-Agent", settings.user_agent.encode()),
            "accept": (b"Accept", b"*/*"),
            "accept-encoding": (b"Accept-Encoding", decoding.ACCEPT_ENCODING.encode()),
        }

    async def aclose(self) -> None:
        await self._transport.aclose()

    def check(self, target: Target) -> None:
        """Refuses at once what the guard can tell without a look-up."""
        self._check_literal(target.host)

    async def post(self, url: str, body: bytes, headers: Mapping[str, str]) -> int:
        """`post_for_answer`, for a caller that needs only the status."""
        return (await self.post_for_answer(url, body, headers)).status

    async def post_for_answer(self, url: str, body: bytes, headers: Mapping[str, str]) -> Answer:
        """The answer's status and headers. No redirect is followed, and the answer's body is not read."""
        target = locate(url)
        headers = {**target.authorization(), **as_octets(headers)}
        try:
            async with asyncio.timeout(self._timeout):
                return await self.send("POST", target, headers, body=body)
        except TimeoutError:
            raise timed_out(target.key, self._timeout) from None

    async def send(
        self,
        method: str,
        target: Target,
        headers: Mapping[str, str],
        *,
        body: bytes = b"",
        limit: int = 0,
        read_errors: bool = False,
        before_send: Callable[[], Awaitable[None]] | None = None,
    ) -> Answer:
        """One request, reading up to `limit` decoded bytes. The caller sets the deadline.

        `before_send` is awaited once a connection is ready, just before the request is written.
        """
        self.check(target)
        fields = {"host": (b"Host", target.authority.encode()), **self._defaults}
        for name, value in headers.items():
            fields[name.lower()] = name.encode(), value.encode("latin-1")
        if body or method in ("POST", "PUT", "PATCH"):
            fields["content-length"] = b"Content-Length", b"%d" % len(body)
        try:
            request = httpx.Request(
                method,
                _httpx_url(target.url),
                headers=list(fields.values()),
                stream=httpx.ByteStream(body),
                extensions={BEFORE_SEND: before_send},
            )
            response = await self._transport.handle_async_request(request)
            assert isinstance(response.stream, httpx.AsyncByteStream)
            try:
                answer = _answer_without_body(response)
                if limit and (200 <= answer.status < 300 or (read_errors and answer.status >= 400)):
                    await _read_body(response.stream, answer, limit)
                return answer
            finally:
                await response.stream.aclose()
        except httpx.InvalidURL:
            raise PollError(Kind.ADDRESS, f"the URL at {target.key} is too long or malformed") from None
        except httpx.TimeoutException:
            raise timed_out(target.key, self._timeout) from None
        except httpx.TransportError as error:
            raise PollError(
                Kind.CONNECTION, f"the connection to {target.key} failed ({type(error).__name__})"
            ) from None


def _answer_without_body(response: httpx.Response) -> Answer:
    answer = Answer(response.status_code, {}, [])
    for raw_name, raw_value in response.headers.raw:
        name, value = raw_name.decode("latin-1").lower(), raw_value.decode("latin-1").strip(" \t")
        if name == "set-cookie":
            answer.cookies.append(value)
        elif name in _LISTS and name in answer.headers:
            answer.headers[name] += "," + value
        else:
            answer.headers[name] = value
    return answer


async def _read_body(stream: httpx.AsyncByteStream, answer: Answer, limit: int) -> None:
    headers = answer.headers
    codings = decoding.codings(",".join(headers.get(name, "") for name in _LISTS))
    most_bytes = limit + limit // 100 + 1024 if codings else limit  # compression can enlarge a little
    chunks, size = [], 0
    async for chunk in stream:
        chunks.append(chunk)
        size += len(chunk)
        if size > most_bytes:
            break
    # A file that is meant to be compressed, such as sitemap.xml.gz, stays so for the reader of its format.
    undeclared = decoding.is_text_type(headers.get("content-type", ""))
    data = b"".join(chunks)
    decode = partial(decoding.decode, data, codings, limit, size > most_bytes, undeclared=undeclared)
    if size > _DECODE_ON_LOOP and (codings or decoding.recognise(data)):
        answer.body, answer.cut = await asyncio.to_thread(decode)
    else:
        answer.body, answer.cut = decode()
