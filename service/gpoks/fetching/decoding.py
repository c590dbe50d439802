"""Content-Encoding, undone in small steps so that a tiny body cannot fill memory."""

import zlib
from collections.abc import Callable, Iterator
from typing import Any

import brotli
import zstandard

from gpoks.errors import Kind, PollError

ACCEPT_ENCODING = "gzip, deflate, br, zstd"
_MAX_LAYERS = 3


def _streams(new: Callable[[], Any], data: bytes, step: int, marks: tuple[bytes, ...]) -> Iterator[bytes]:
    """Decodes streams that follow one another. Like browsers, ignores other bytes after the last."""
    decoder, position = new(), 0
    while position < len(data):
        piece = data[position : position + step]
        yield decoder.decompress(piece)
        position += len(piece)
        if decoder.eof:
            position -= len(decoder.unused_data)
            if not data.startswith(marks, position):
                return
            decoder = new()
    raise EOFError


# Each step is small enough that it expands to about 8 MB at most.
def _gzip(data: bytes) -> Iterator[bytes]:
    return _streams(lambda: zlib.decompressobj(32 + zlib.MAX_WBITS), data, 8192, (b"\x1f\x8b",))


def _deflate(data: bytes) -> Iterator[bytes]:
    # Some servers leave out the zlib header that the standard asks for.
    wrapped = data[0] & 0x0F == 8 and int.from_bytes(data[:2]) % 31 == 0
    return _streams(
        lambda: zlib.decompressobj(zlib.MAX_WBITS if wrapped else -zlib.MAX_WBITS), data, 8192, ()
    )


def _zstd(data: bytes) -> Iterator[bytes]:
    marks = (zstandard.FRAME_HEADER, *(bytes([0x50 + n, 0x2A, 0x4D, 0x18]) for n in range(16)))
    return _streams(zstandard.ZstdDecompressor().decompressobj, data, 256, marks)


def _brotli(data: bytes) -> Iterator[bytes]:
    decoder = brotli.Decompressor()
    while piece := decoder.process(data, output_buffer_limit=2**20):
        yield piece
        if decoder.is_finished():
            return
        data = b""
    if not decoder.is_finished():
        raise EOFError


_DECODERS = {"gzip": _gzip, "x-gzip": _gzip, "deflate": _deflate, "br": _brotli, "zstd": _zstd}


def codings(header: str) -> list[str]:
    """The codings to undo, in order. Unknown names, such as a misplaced `UTF-8`, are passed over."""
    names = [name for item in reversed(header.lower().split(",")) if (name := item.strip()) in _DECODERS]
    if len(names) > _MAX_LAYERS:
        raise PollError(Kind.LIMIT, f"the body is compressed more than {_MAX_LAYERS} times over")
    return names


def decode(data: bytes, names: list[str], limit: int, over: bool = False) -> tuple[bytes, bool]:
    """At most `limit` decoded bytes, and whether there were more. `over` says that `data` is only a start."""
    for name in names:
        pieces, size = [], 0
        try:
            for piece in _DECODERS[name](data) if data else ():
                pieces.append(piece)
                size += len(piece)
                if size > limit:
                    over = True
                    break
        except EOFError:
            if not over:
                raise PollError(Kind.CONTENT, f"the server's {name} data is cut short") from None
        except (zlib.error, brotli.error, zstandard.ZstdError):
            raise PollError(
                Kind.CONTENT,
                f"the body is not valid {name} data; if this lasts, "
                "give the resource the header Accept-Encoding: identity",
            ) from None
        data = b"".join(pieces)
    return data[:limit], over or len(data) > limit
