"""The zstd frames in which page bodies and texts are sent and stored."""

import threading

import zstandard


class _Contexts(threading.local):
    """A context is costly to make and cannot be shared between threads."""

    def __init__(self) -> None:
        self.compressor = zstandard.ZstdCompressor(level=1)
        self.decompressor = zstandard.ZstdDecompressor()


_contexts = _Contexts()


def pack(data: bytes) -> bytes:
    return _contexts.compressor.compress(data)


def unpack(data: bytes) -> bytes:
    return _contexts.decompressor.decompress(data)
