"""Each kind of compression, undone in small steps so that a tiny body cannot fill memory.

A decompressor yields pieces of about 8 MB at most. It raises EOFError for data that is cut short, and
one of DAMAGE for data that is not of its kind.
"""

import zlib
from collections.abc import Callable, Iterator
from typing import Any

import brotli
import zstandard

Decompressor = Callable[[bytes], Iterator[bytes]]

GZIP_START = b"\x1f\x8b"
ZSTD_START = zstandard.FRAME_HEADER
_ZSTD_SKIPPABLE = tuple(bytes([0x50 + n, 0x2A, 0x4D, 0x18]) for n in range(16))
_MAX_JUNK_AFTER_BROTLI = 4096


class _BytesLeftOver(Exception):
    pass


DAMAGE = zlib.error, brotli.error, zstandard.ZstdError, _BytesLeftOver


def _streams(
    new: Callable[[], Any], data: bytes, step: int, starts: tuple[bytes, ...] = (), *, exact: bool = False
) -> Iterator[bytes]:
    """Decodes a stream, and those that follow it and begin with one of `starts`.

    Like browsers, it ignores other bytes after the last, unless it is to be `exact`.
    """
    decoder, position = new(), 0
    while position < len(data):
        piece = data[position : position + step]
        yield decoder.decompress(piece)
        position += len(piece)
        if decoder.eof:
            position -= len(decoder.unused_data)
            if exact and position < len(data):
                raise _BytesLeftOver
            if not data.startswith(starts, position):
                return
            decoder = new()
    raise EOFError


def gzip(data: bytes) -> Iterator[bytes]:
    return _streams(lambda: zlib.decompressobj(32 + zlib.MAX_WBITS), data, 8192, (GZIP_START,))


def zstd(data: bytes) -> Iterator[bytes]:
    return _streams(zstandard.ZstdDecompressor().decompressobj, data, 256, (ZSTD_START, *_ZSTD_SKIPPABLE))


def deflate(data: bytes, *, exact: bool = False) -> Iterator[bytes]:
    # Some servers leave out the zlib header that the standard asks for.
    wrapped = data[0] & 0x0F == 8 and int.from_bytes(data[:2]) % 31 == 0
    window = zlib.MAX_WBITS if wrapped else -zlib.MAX_WBITS
    return _streams(lambda: zlib.decompressobj(window), data, 8192, exact=exact)


def br(data: bytes, *, exact: bool = False) -> Iterator[bytes]:
    # The library refuses input that goes past the stream's end, so junk is found a byte at a time.
    bulk = len(data) if exact else max(len(data) - _MAX_JUNK_AFTER_BROTLI, 0)
    decoder = brotli.Decompressor()
    for part in data[:bulk], *(data[index : index + 1] for index in range(bulk, len(data))):
        while piece := decoder.process(part, output_buffer_limit=2**20):
            yield piece
            if decoder.is_finished():
                return
            part = b""
        if decoder.is_finished():
            return
    raise EOFError
