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
