"""Undoes a body's compression. Servers often name the wrong one, so the bytes count above the headers."""

import codecs
import contextlib
import re
from collections.abc import Iterator

from gpoks.errors import Kind, PollError
from gpoks.fetching.decompressors import DAMAGE, GZIP_START, ZSTD_START, Decompressor, br, deflate, gzip, zstd

ACCEPT_ENCODING = "gzip, deflate, br, zstd"
_MAX_LAYERS = 3
_SHORT = 100  # bytes. In fewer, text and compressed data can resemble each other
_DECOMPRESSORS: dict[str, Decompressor] = {
    "gzip": gzip,
    "x-gzip": gzip,
    "deflate": deflate,
    "br": br,
    "zstd": zstd,
}

# A script may print blank lines or a byte order mark before it starts to compress.
_SIGNATURE = re.compile(
    rb"(?:\s|\xef\xbb\xbf){0,64}(?:(?P<gzip>%b\x08)|(?P<zstd>%b))" % (GZIP_START, re.escape(ZSTD_START))
)
_TEXT_TYPE = re.compile(r"text/|[^;]*[/+](?:xml|json|javascript)\s*(?:;|$)", re.IGNORECASE)
_CONTROL = re.compile(rb"[\x00-\x08\x0b\x0e-\x1f]")
_FILE_STARTS = (
    *(codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE),
    *(b"%PDF-", b"PK\x03\x04", b"\xd0\xcf\x11\xe0"),  # PDF, and new and old office files
    *(b"\x89PNG", b"\xff\xd8\xff", b"GIF8", b"RIFF"),
)


def codings(header: str) -> list[str]:
    """The codings to undo, in order. Unknown names, such as a misplaced `UTF-8`, are passed over."""
    names = [name for item in reversed(header.lower().split(",")) if (name := item.strip()) in _DECOMPRESSORS]
    if len(names) > _MAX_LAYERS:
        raise _too_many_layers()
    return names


def is_text_type(content_type: str) -> bool:
    return _TEXT_TYPE.match(content_type) is not None


def recognise(data: bytes) -> tuple[str, int] | None:
    """The coding that `data` shows by its first bytes, and where it starts. Only gzip and zstd show."""
    match = _SIGNATURE.match(data)
    return (match.lastgroup, match.start(match.lastgroup)) if match and match.lastgroup else None


def decode(
    data: bytes, names: list[str], limit: int, over: bool = False, *, undeclared: bool = False
) -> tuple[bytes, bool]:
    """At most `limit` decoded bytes, and whether there were more.

    `over` says that `data` is only the start of the body. With `undeclared`, compression that is left
    after `names` is undone too.
    """
    for name in names:
        if data:
            data = _undo(name, data, limit, over)
            over = over or len(data) > limit
    layers = len(names)
    while undeclared and (found := recognise(data)):
        if (layers := layers + 1) > _MAX_LAYERS:
            raise _too_many_layers()
        data = _undo(found[0], data, limit, over)
        over = over or len(data) > limit
    return data[:limit], over or len(data) > limit


def _too_many_layers() -> PollError:
    return PollError(Kind.LIMIT, f"the body is compressed more than {_MAX_LAYERS} times over")


def _undo(name: str, data: bytes, limit: int, over: bool) -> bytes:
    """One layer, which the server calls `name`. Stops soon after `limit` bytes."""
    if found := recognise(data):
        name, data = found[0], data[found[1] :]
    elif decoded := _guess(name, data, limit):
        return decoded
    try:
        return _collect(_DECOMPRESSORS[name](data), limit, may_stop_early=over)
    except EOFError:
        raise PollError(Kind.CONTENT, f"the server's {name} data is cut short") from None
    except DAMAGE:
        raise PollError(
            Kind.CONTENT,
            f"the body is not valid {name} data; if this lasts, "
            "give the resource the header Accept-Encoding: identity",
        ) from None


def _guess(name: str, data: bytes, limit: int) -> bytes | None:
    """`data` read as deflate, as brotli or as not compressed at all, if one of these clearly fits.

    Those two have no signature, so the evidence is that they decode up to the very last byte.
    """
    plain = _is_uncompressed(data, name)
    guesses = [br, deflate] if name == "br" else [deflate, br]
    if plain and len(data) < _SHORT:  # it could decode by chance. Only brotli so short can look like text
        guesses = [br] if name == "br" else []
    for guess in guesses:
        with contextlib.suppress(EOFError, *DAMAGE):
            if decoded := _collect(guess(data, exact=True), limit):
                return decoded
    return data if plain else None


def _collect(pieces: Iterator[bytes], limit: int, *, may_stop_early: bool = False) -> bytes:
    kept, size = [], 0
    try:
        for piece in pieces:
            kept.append(piece)
            size += len(piece)
            if size > limit:
                break
    except EOFError:
        if not may_stop_early:
            raise
    return b"".join(kept)


def _is_uncompressed(data: bytes, name: str) -> bool:
    """Whether `data` is text or a known kind of file, and not a damaged stream of the coding `name`."""
    if data.startswith(_FILE_STARTS):
        return True
    if GZIP_START in data or ZSTD_START.startswith(data):
        return False
    # A tenth of compressed bytes are control characters. Text may have a stray one, but not at its start.
    sample = data[:4096]
    if _CONTROL.search(sample[:16]) or len(_CONTROL.findall(sample)) > len(sample) // 100 + 1:
        return False
    # Brotli can hold text as it is, after a few bytes that are not UTF-8. A short stream of any kind can
    # lack control characters by chance.
    if name == "br" or (len(data) < _SHORT and (name == "deflate" or _CONTROL.search(data))):
        return len(data) > 1 and "\ufffd" not in codecs.utf_8_decode(data[:16], "replace")[0]
    return True
