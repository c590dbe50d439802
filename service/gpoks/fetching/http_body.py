"""Finds where the body of an HTTP/1 answer ends, and fails where text would be lost. No I/O."""

import re

from gpoks.fetching.http_head import BadAnswer, Head

MAX_CHUNK_LINE = 16 * 1024  # Chromium's limit

_LENGTH = re.compile(rb"\+?0*([0-9]{1,18})")
_CHUNK_SIZE = re.compile(rb"[ \t]*(?:0[xX])?([0-9A-Fa-f]+)[ \t]*(?:;.*|\r*)")
_TIDY_CHUNK_SIZE = re.compile(rb"([0-9A-Fa-f]{1,16})\r")
_TRAILERS = re.compile(rb"(?:[^\r\n]+\r\n)*\r\n")


class BodyReader:
    """Is fed what arrives, until it is `done`. Raises BadAnswer.

    This base class reads a body that ends with its connection.
    """

    done = False
    sloppy = False  # see Head

    def feed(self, data: bytes) -> bytes:
        """The part of `data` that belongs to the page."""
        return data

    def at_close(self) -> bytes:
        """The last of the page, when the server has closed the connection in good order."""
        self.done = True
        return b""


class _Counted(BodyReader):
    def __init__(self, length: int) -> None:
        self._length = self._left = length
        self.done = not length

    def feed(self, data: bytes) -> bytes:
        if len(data) > self._left:
            data, self.sloppy = data[: self._left], True
        self._left -= len(data)
        self.done = not self._left
        return data

    def at_close(self) -> bytes:
        received = self._length - self._left
        raise BadAnswer(f"broke off before its end, after {received:,} of {self._length:,} bytes")


class _Chunked(BodyReader):
    def __init__(self) -> None:
        self._left = 0  # of the current chunk
        self._line_end_due = False  # one must follow each chunk, which shows that its size was right
        self._unfinished_line = b""

    def feed(self, data: bytes) -> bytes:
        data, self._unfinished_line = self._unfinished_line + data, b""
        pieces, position = [], 0
        while position < len(data) and not self.done:
            if self._left:
                pieces.append(piece := data[position : position + self._left])
                position += len(piece)
                self._left -= len(piece)
            elif (end := data.find(b"\n", position, position + MAX_CHUNK_LINE)) >= 0:
                self._read_line(data[position:end])
                position = end + 1
            elif len(data) - position < MAX_CHUNK_LINE:
                self._unfinished_line = data[position:]
                break
            else:
                raise self._damaged()
        # The page is whole at the chunk of size 0, so trailers are not waited for.
        if self.done and not _TRAILERS.fullmatch(data, position):
            self.sloppy = True
        return b"".join(pieces)

    def _read_line(self, line: bytes) -> None:
        if self._line_end_due:
            if line != b"\r":
                self.sloppy = True
                if line.strip(b"\r"):
                    raise self._damaged()
            self._line_end_due = False
            return
        if (size := _TIDY_CHUNK_SIZE.fullmatch(line)) is None:
            self.sloppy = True
            if not line.strip():
                return
            if (size := _CHUNK_SIZE.fullmatch(line)) is None:
                raise self._damaged()
        self._left = int(size[1], 16)
        self._line_end_due, self.done = True, not self._left

    def _damaged(self) -> BadAnswer:
        return BadAnswer("is sent in chunks whose sizes are wrong or missing, so text could be lost")

    def at_close(self) -> bytes:
        raise BadAnswer("broke off before its end: its last chunk is missing")


class _PerhapsChunked(BodyReader):
    """HTTP/1.0 has no chunks, but some servers send them, and some proxies pass on the header alone."""

    sloppy = True

    def __init__(self, otherwise: BodyReader) -> None:
        self._otherwise = otherwise
        self._chosen: BodyReader | None = None
        self._start = b""

    def feed(self, data: bytes) -> bytes:
        if self._chosen is None:
            data = self._start = self._start + data
            line, line_end, _ = data[:MAX_CHUNK_LINE].partition(b"\n")
            is_size = _CHUNK_SIZE.fullmatch(line)
            if (
                not line_end
                and len(line) < MAX_CHUNK_LINE
                and (is_size or _CHUNK_SIZE.fullmatch(line + b"0"))
            ):
                return b""  # too little has come to tell
            self._chosen = _Chunked() if is_size else self._otherwise
        data = self._chosen.feed(data)
        self.done = self._chosen.done
        return data

    def at_close(self) -> bytes:
        self.done = True
        return (self._chosen or _Chunked()).at_close()


class _Unreadable(BodyReader):
    """Fails only if the body is wanted, so that a redirect or an error status still counts."""

    def __init__(self, problem: str) -> None:
        self._problem = problem

    def feed(self, data: bytes) -> bytes:
        raise BadAnswer(self._problem)

    def at_close(self) -> bytes:
        raise BadAnswer(self._problem)


def body_reader(head: Head, method: str) -> BodyReader:
    if method == "HEAD" or head.status in (101, 204, 304):
        return _Counted(0)
    lengths, codings = head.items(b"content-length"), head.items(b"transfer-encoding")
    reader: BodyReader
    if b"chunked" not in codings:
        reader = _unchunked_reader(head, lengths)
    elif head.version == b"1.0":
        reader = _PerhapsChunked(_unchunked_reader(head, lengths))
    else:
        reader = _Chunked()
    if codings + lengths != [b"chunked"] and (codings or len(lengths) > 1):
        reader.sloppy = True
    return reader


def _unchunked_reader(head: Head, lengths: list[bytes]) -> BodyReader:
    # As in browsers, a length that is no number counts as none.
    numbers = {int(match[1]) if (match := _LENGTH.fullmatch(text)) else None for text in lengths}
    if len(numbers) > 1:
        return _Unreadable("gives two different values for Content-Length, so text could be lost")
    if numbers and (length := numbers.pop()) is not None:
        return _Counted(length)
    if head.holds_markup:
        return _Unreadable("has no blank line between its headers and its body, so text would be lost")
    return BodyReader()


def may_reuse(head: Head, body: BodyReader) -> bool:
    """Whether the connection can carry another request."""
    if not body.done or body.sloppy or head.sloppy or head.status == 101:
        return False
    wishes = head.items(b"connection")
    return b"close" not in wishes and (head.version == b"1.1" or b"keep-alive" in wishes)
