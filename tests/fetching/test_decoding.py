import gzip
import random
import tracemalloc
import zlib

import brotli
import pytest
import zstandard
from hypothesis import given, settings
from hypothesis import strategies as st

from gpoks.errors import Kind, PollError
from gpoks.fetching.decoding import codings, decode

CODINGS = [
    pytest.param("gzip", gzip.compress, id="gzip"),
    pytest.param("deflate", zlib.compress, id="deflate"),
    pytest.param("deflate", lambda data: zlib.compress(data, wbits=-15), id="bare deflate"),
    pytest.param("br", lambda data: brotli.compress(data, quality=2), id="br"),
    pytest.param("zstd", zstandard.compress, id="zstd"),
]
PAGE = random.Random(0).randbytes(20_000).hex().encode()


@pytest.mark.parametrize(("name", "compress"), CODINGS)
class TestEachCoding:
    def test_a_body_at_the_limit_is_whole_and_one_byte_more_is_cut(self, name, compress):
        for body in PAGE, bytes(3 * 2**20):
            assert decode(compress(body), [name], len(body)) == (body, False)
            assert decode(compress(body), [name], len(body) - 1) == (body[:-1], True)

    def test_a_stream_that_stops_early_is_an_error(self, name, compress):
        data = compress(PAGE)
        for end in 1, len(data) // 2, len(data) - 1:
            with pytest.raises(PollError) as caught:
                decode(data[:end], [name], 10**6)
            assert caught.value.kind is Kind.CONTENT

    def test_a_bomb_is_not_expanded(self, name, compress):
        bomb = compress(bytes(48 * 2**20))
        tracemalloc.start()
        try:
            assert decode(bomb, [name], 1000) == (bytes(1000), True)
            assert tracemalloc.get_traced_memory()[1] < 30 * 2**20
        finally:
            tracemalloc.stop()


@settings(derandomize=True, deadline=None, database=None)
@given(st.sampled_from(CODINGS), st.integers(0, 60), st.binary(min_size=1, max_size=20))
def test_damage_gives_bounded_bytes_or_a_poll_error(coding, position, noise):
    name, compress = coding.values
    data = compress(PAGE[:100])
    try:
        assert len(decode(data[:position] + noise + data[position:], [name], 500)[0]) <= 500
    except PollError as error:
        assert error.kind is Kind.CONTENT


def test_joined_streams_are_all_read_and_trailing_bytes_are_not():
    for name, compress in ("gzip", gzip.compress), ("zstd", zstandard.compress):
        assert decode(compress(PAGE) + compress(b"end") + b"\n", [name], 10**6) == (PAGE + b"end", False)


def test_layers_are_undone_last_first_and_unknown_names_are_passed_over():
    assert decode(brotli.compress(gzip.compress(b"text")), codings("GZIP, utf-8, br"), 99)[0] == b"text"
    with pytest.raises(PollError, match="compressed more than"):
        codings("gzip," * 4)


TEXTS = [
    b"ok",
    b"plain",
    b'{"price": 30}',
    b"<p>a stray control character \x0b in a feed</p>",
    "Größe: 30 €".encode(),
    "<p>Цена: 30</p>".encode("utf-16"),
    b"%PDF-1.7\n" + random.Random(0).randbytes(999),
    PAGE,
]


@pytest.mark.parametrize("label", ["gzip", "deflate", "br", "zstd"])
def test_the_bytes_count_above_the_header(label):
    for text in TEXTS:
        for data in text, *(coding.values[1](text) for coding in CODINGS):
            assert decode(data, [label], 10**6) == (text, False)


@settings(derandomize=True, deadline=None, database=None, max_examples=300)
@given(st.sampled_from(["gzip", "deflate", "br", "zstd"]), st.text('{}<>"[]:, \nabcxyzKS019éЦ', min_size=4))
def test_plain_text_is_never_garbled_by_a_wrong_header(label, text):
    assert decode(text.encode(), [label], 10**6) == (text.encode(), False)


def test_plain_text_in_a_legacy_charset_is_kept_too():
    text = ("Цена чайника: 30. " * 9).encode("windows-1251")
    assert decode(text, ["gzip"], 999) == decode(text, ["deflate"], 999) == (text, False)


@pytest.mark.parametrize(("name", "compress"), CODINGS)
def test_junk_after_a_stream_is_ignored_and_no_cut_stream_passes_for_text(name, compress):
    for text in b"The toaster costs 30 EUR today", PAGE[:300], PAGE:
        data = compress(text)
        assert decode(data + b"\n<!-- 0.2 s -->", [name], 10**6) == (text, False)
        for end in range(1, min(len(data), 200)):
            with pytest.raises(PollError):
                decode(data[:end], [name], 10**6)


def test_a_damaged_gzip_stream_does_not_pass_for_a_plain_body():
    data = gzip.compress(PAGE)
    for damaged in b"?" + data[1:], data[:-8] + bytes(8), b"Warning: an error\n" * 999 + data:
        with pytest.raises(PollError, match="not valid gzip"):
            decode(damaged, ["gzip"], 10**6)


def test_compression_may_be_doubled_overstated_or_preceded_by_blank_lines():
    once = gzip.compress(PAGE)
    for data, names in (
        (gzip.compress(once), ["gzip"]),
        (once, ["gzip"] * 2),
        (b"\xef\xbb\xbf\r\n" + once, []),
    ):
        assert decode(data, names, 10**6, undeclared=True) == (PAGE, False)


def test_undeclared_compression_keeps_to_the_limits():
    data = gzip.compress(gzip.compress(bytes(10**7)))
    assert decode(data, [], 20_000, undeclared=True) == (bytes(20_000), True)
    with pytest.raises(PollError, match="compressed more than"):
        decode(gzip.compress(gzip.compress(data)), [], 20_000, undeclared=True)


async def test_a_file_that_is_meant_to_be_compressed_stays_so(web, site):
    packed = gzip.compress(PAGE)
    for content_type, body in ("application/gzip", packed), ("application/rss+xml; charset=utf-8", PAGE):
        assert (await web.get(site.set("/", packed, content_type=content_type))).body == body
