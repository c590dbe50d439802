import asyncio
import contextlib
import gzip
import socket
import struct

import httpx
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gpoks.errors import Kind
from gpoks.fetching import wire
from gpoks.fetching.http_body import body_reader
from gpoks.fetching.http_head import BadAnswer, HeadReader
from gpoks.fetching.urls import target_of
from tests.support.fetching import until

PAGE = b"<p>one\r\n\r\ntwo</p>"
PACKED = gzip.compress(PAGE)
OK = b"HTTP/1.1 200 OK\r\n"
LENGTH = b"Content-Length: 17\r\n"
CHUNKED = b"Transfer-Encoding: chunked\r\n"
REST = LENGTH + b"\r\n" + PAGE
CHUNKS = b"\r\n11\r\n" + PAGE + b"\r\n0\r\n\r\n"
PACKED_CHUNKS = b"\r\n%x\r\n%b\r\n0\r\n\r\n" % (len(PACKED), PACKED)

TIDY = {
    "a length": OK + REST,
    "chunks": OK + CHUNKED + CHUNKS,
    "no reason": b"HTTP/1.1 200\r\n" + REST,
    "1,000 headers": OK + b"Set-Cookie: a=b\r\n" * 1000 + REST,
    "a long header": OK + b"Policy: " + b"x" * 90_000 + b"\r\n" + REST,
    "odd bytes in a value": OK + b"X-Foo: \x01\x7f\xe9\xff\r\n" + REST,
    "interim answers": b"HTTP/1.1 100 Continue\r\n\r\nHTTP/1.1 103 Hints\r\nLink: <a>\r\n\r\n" + OK + REST,
    "trailers": OK + CHUNKED + CHUNKS[:-2] + b"Expires: 0\r\n\r\n",
    "HTTP/1.0 kept alive": b"HTTP/1.0 200 OK\r\nConnection: Keep-Alive\r\n" + REST,
    "gzip on a plain body": OK + b"Content-Encoding: gzip\r\n" + REST,
    "a charset as the coding": OK + b"Content-Encoding: utf-8\r\nContent-Encoding: none\r\n" + REST,
    "undeclared gzip": OK + b"Content-Type: text/html\r\n" + CHUNKED + PACKED_CHUNKS,
}
SLOPPY = {
    "bare line feeds": b"HTTP/1.1 200 OK\nContent-Length: 17\n\n" + PAGE,
    "doubled carriage returns": b"HTTP/1.1 200 OK\r\r\nContent-Length: 17\r\r\n\r\r\n" + PAGE,
    "a bare carriage return": OK + b"X-Foo: a\r" + REST,
    "blank lines first": b"\r\n\n\r\n" + OK + REST,
    "a byte order mark first": b"\xef\xbb\xbf" + OK + REST,
    "junk first": b"</html>\r\n\r\n" + OK + REST,
    "lower case": b"http/1.1 200 ok\r\n" + REST,
    "an odd version": b"HTTP/2  200OK\r\n" + REST,
    "a folded header": OK + b"Content-Length:\r\n\t17\r\nLink: a,\r\n <b>\r\n\r\n" + PAGE,
    "an indented first header": OK + b" " + REST,
    "a space before the colon": OK + b"X-Foo : bar\r\nContent-Length : 17\r\n\r\n" + PAGE,
    "odd names": OK + b"X Foo: a\r\n\xe9: b\r\n: c\r\nno colon\r\n" + REST,
    "a second status line": OK + OK + REST,
    "a NUL in a value": OK + b"X-Foo: a\0b\r\n" + REST,
    "the same length twice": OK + LENGTH + REST,
    "the same length in a list": OK + b"Content-Length: 17, +017\r\n\r\n" + PAGE,
    "bytes after the body": OK + REST + b"\r\n\0junk",
    "a second answer after the body": OK + REST + OK + b"Content-Length: 5\r\n\r\nother",
    "a length beside chunks": OK + b"Content-Length: 3\r\nContent-Length: 4\r\n" + CHUNKED + CHUNKS,
    "chunked twice": OK + CHUNKED + b"Transfer-Encoding: Chunked\r\n" + CHUNKS,
    "padded chunk sizes": OK + CHUNKED + b"\r\n 0x011 ;a=b\r\n" + PAGE + b"\r\n\r\n000  \r\n\r\n",
    "chunks with bare line feeds": OK + CHUNKED + b"\r\n11\n" + PAGE + b"\n0\n\n",
    "no blank line after the last chunk": OK + CHUNKED + CHUNKS[:-2],
    "bytes after the last chunk": OK + CHUNKED + CHUNKS + b"junk",
    "chunks in HTTP/1.0": b"HTTP/1.0 200 OK\r\n" + CHUNKED + CHUNKS,
    "HTTP/1.0 that only claims chunks": b"HTTP/1.0 200 OK\r\n" + CHUNKED + REST,
    "identity in transfer": OK + b"Transfer-Encoding: identity\r\n" + REST,
    "gzip in transfer, in chunks": OK + b"Transfer-Encoding: gzip\r\n" + CHUNKED + PACKED_CHUNKS,
}
ENDED_BY_CLOSING = {
    "gzip in transfer": OK + b"Transfer-Encoding: gzip\r\n\r\n" + PACKED,
    "a negative length": OK + b"Content-Length: -1\r\n\r\n" + PAGE,
    "an empty length": OK + b"Content-Length:\r\n\r\n" + PAGE,
    "a length of 5,000 digits": OK + b"Content-Length: " + b"9" * 5000 + b"\r\n\r\n" + PAGE,
}
LOSSY = {
    "after 16 of 17 bytes": OK + REST[:-1],
    "last chunk is missing": OK + CHUNKED + CHUNKS[:-5],
    "two different values for Content-Length": OK + b"Content-Length: 5\r\n" + REST,
    "sizes are wrong": OK + CHUNKED + CHUNKS.replace(b"11", b"10"),
    "sizes are wrong or missing": OK + CHUNKED + b"\r\n" + PAGE,
    "end of its headers": OK + LENGTH,
    "no blank line": OK + PAGE,
    "a header of more than 100 KiB": OK + b"A: " + b"x" * 103_000 + b"\r\n" + REST,
    "more than 300 KiB of headers": b"HTTP/1.1 102 Processing\r\n\r\n" * 12_000 + OK + REST,
}


@pytest.fixture
async def serve():
    """Starts a server that gives these answers in turn, the last one for ever, and never hangs up."""
    writers, tasks, servers = [], [], []

    async def start(*answers):
        waiting = list(answers)

        async def answer(reader, writer):
            writers.append(writer)
            tasks.append(asyncio.current_task())
            with contextlib.closing(writer), contextlib.suppress(OSError, EOFError):
                while await reader.readuntil(b"\r\n\r\n"):
                    writer.write(waiting.pop(0) if len(waiting) > 1 else waiting[0])

        listener = socket.create_server(("127.0.0.1", 0))
        url = f"http://127.0.0.1:{listener.getsockname()[1]}/"
        servers.append(await asyncio.start_server(answer, sock=listener))
        return url

    start.connections = writers
    yield start
    for each in servers + writers:
        each.close()
    await asyncio.gather(*tasks)


@pytest.mark.parametrize("case", TIDY | SLOPPY)
async def test_the_page_is_read_and_only_a_tidy_connection_is_used_again(web, serve, case):
    url = await serve((TIDY | SLOPPY)[case])
    assert [(await web.get(url)).body for _ in range(2)] == [PAGE, PAGE]
    assert len(serve.connections) == (1 if case in TIDY else 2)


@pytest.mark.parametrize("case", ENDED_BY_CLOSING)
async def test_a_body_with_no_usable_length_is_read_to_the_end(web, site, case):
    assert (await web.get(site.set("/", raw=ENDED_BY_CLOSING[case]))).body == PAGE


@pytest.mark.parametrize("cause", LOSSY)
async def test_an_answer_that_would_lose_text_fails_with_its_true_cause(web, site, cause):
    error = await web.error(site.set("/", raw=LOSSY[cause]))
    assert error.kind is Kind.CONNECTION and cause in error.message and "scheme" not in error.message


async def test_sloppy_headers_keep_their_meaning(web, serve):
    answer = await web.get(
        await serve(OK + b'ETag : "\xe9" \nContent-Type: a/b;\n  charset=c\nX Y: z\n' + REST)
    )
    assert answer.headers == {"etag": '"\xe9"', "content-type": "a/b; charset=c", "content-length": "17"}


@pytest.mark.parametrize("end", [b"", b"Content-Length: 1, 2\r\n\r\nx", CHUNKED + b"\r\nx\r\n"])
async def test_a_redirect_is_followed_whatever_is_wrong_after_its_location(web, site, end):
    site.set("/new", PAGE)
    assert (await web.get(site.set("/", raw=b"HTTP/1.1 302 Found\r\nLocation: /new\r\n" + end))).body == PAGE


async def test_an_answer_whose_body_is_absent_or_unwanted_leaves_its_connection_usable(web, serve):
    not_found = b"HTTP/1.1 404 Not Found\r\n" + CHUNKED + CHUNKS
    url = await serve(
        b"HTTP/1.1 304 Same\r\n" + LENGTH + b"\r\n", not_found, OK + LENGTH + b"\r\n", OK + REST
    )
    answers = [
        await web.client.send(method, target_of(url), {}, limit=99)
        for method in ("GET", "GET", "HEAD", "GET")
    ]
    assert [(each.status, each.body) for each in answers] == [(304, b""), (404, b""), (200, b""), (200, PAGE)]
    assert len(serve.connections) == 1


async def test_bytes_that_come_late_are_never_taken_for_the_next_answer(web, serve):
    url = await serve(OK + REST)
    await web.get(url)
    serve.connections[0].write(OK + b"Content-Length: 5\r\n\r\nother")
    await until(serve.connections[0].is_closing)
    assert (await web.get(url)).body == PAGE


async def test_leftovers_that_meet_the_next_request_cost_only_a_new_connection(web, serve):
    url = await serve(OK + REST, b"x" * 5000, OK + REST)
    assert [(await web.get(url)).body for _ in range(2)] == [PAGE, PAGE]


async def test_another_protocol_is_named_without_waiting_for_the_deadline(web, serve, monkeypatch):
    monkeypatch.setattr(wire, "JUNK_WAIT", 0.01)
    assert "scheme and port" in (await web.error(await serve(b"SSH-2.0-OpenSSH\r\n"))).message


@pytest.mark.parametrize("reset", [False, True])
async def test_a_server_may_answer_unasked_or_reset_after_a_whole_answer(web, reset):
    async def answer(reader, writer):
        writer.write(OK + REST)
        await reader.readuntil(b"\r\n\r\n")
        writer.get_extra_info("socket").setsockopt(
            socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("ii", reset, 0)
        )
        writer.transport.abort()
        done.set()

    listener, done = socket.create_server(("127.0.0.1", 0)), asyncio.Event()
    url = f"http://127.0.0.1:{listener.getsockname()[1]}/"
    async with await asyncio.start_server(answer, sock=listener):
        assert (await web.get(url)).body == PAGE
        await done.wait()


@pytest.mark.parametrize("headers", [{"A": "b\r\nC: d"}, {"A: b\nC": "d"}, {"A": "b\0"}])
async def test_a_header_cannot_add_a_line_to_the_request(web, site, headers):
    with pytest.raises(ValueError, match="header"):
        await web.get(site.url(), headers=headers)
    assert not site.log


async def test_a_request_states_the_true_length_of_its_body(web, site):
    headers = {"content-length": "1", "Transfer-Encoding": "chunked"}
    await web.client.send("PUT", target_of(site.url()), headers, body=b"whole")
    assert (site.log[0].body, site.log[0].headers["Transfer-Encoding"]) == (b"whole", None)


async def test_other_tasks_run_while_a_body_of_tiny_chunks_is_read(web, site, monkeypatch):
    monkeypatch.setattr(wire, "_LONGEST_RUN", 0)
    url = site.set("/", raw=OK + CHUNKED + b"\r\n" + b"1\r\nx\r\n" * 60_000 + b"0\r\n\r\n")
    response = await web.client._transport.handle_async_request(httpx.Request("GET", url))
    await until(lambda: not site.connections)  # all of it has been sent, so nothing else forces a wait
    pieces, pieces_seen = [], []
    async for piece in response.stream:
        pieces.append(piece)
        asyncio.get_running_loop().call_soon(lambda: pieces_seen.append(len(pieces)))
    await response.aclose()
    assert b"".join(pieces) == b"x" * 60_000
    assert len(set(pieces_seen)) > 3


def read(pieces):
    """The status, headers and body that these pieces and then a close give, or None if they are refused."""
    pieces, heads = filter(None, pieces), HeadReader()
    try:
        head = next(filter(None, map(heads.feed, pieces)), None) or heads.at_close()
        reader = body_reader(head, "GET")
        body = reader.feed(heads.rest)
        while not reader.done:
            body += reader.feed(piece) if (piece := next(pieces, None)) else reader.at_close()
    except BadAnswer:
        return None
    return head.status, head.fields, body


SHORT = [raw for raw in (TIDY | SLOPPY | ENDED_BY_CLOSING | LOSSY).values() if len(raw) < 500]


@settings(derandomize=True, deadline=None, database=None, max_examples=300)
@given(st.sampled_from(SHORT), st.integers(0, 120), st.binary(max_size=3), st.integers(1, 9))
def test_an_answer_reads_the_same_however_it_is_damaged_and_split_into_packets(raw, position, noise, size):
    raw = raw[:position] + noise + raw[position:]
    assert read(raw[start : start + size] for start in range(0, len(raw), size)) == read([raw])


def test_an_answer_with_a_length_or_chunks_is_whole_or_refused_wherever_it_is_cut():
    for case, raw in (TIDY | SLOPPY).items():
        whole = read([raw])
        for end in range(max(len(raw) - 150, 0), len(raw)):
            assert read([raw[:end]]) in (None, whole), (case, end)
