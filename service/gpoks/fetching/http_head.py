"""Reads the status line and headers of an HTTP/1 answer, as leniently as browsers and curl do. No I/O.

The parsers of aiohttp, h11 and httptools refuse answers that every browser shows.
"""

import re
from dataclasses import dataclass

MAX_HEAD = 300 * 1024  # with any interim answers. Both limits are curl's
MAX_HEADER = 100 * 1024
MAX_JUNK = 1024  # before the status line
TOKEN = re.compile(rb"[-!#$%&'*+.^_`|~0-9A-Za-z]+")

_STATUS = re.compile(rb"HTTP(?:/([0-9.]{1,5}))?[ \t]{1,16}([1-9][0-9][0-9])(?=[^0-9])", re.IGNORECASE)
_STATUS_SPAN = 32  # more than the longest match of _STATUS
_BLANK_LINE = re.compile(rb"\n\r{0,2}\n")  # a script in text mode on Windows ends lines with CR CR LF
_FOLD = re.compile(rb"\r{0,2}\n[ \t]+")


class BadAnswer(Exception):
    """Its text completes "the answer from HOST ...", and quotes nothing that the server sent."""


class NotHttp(BadAnswer):
    def __init__(self) -> None:
        super().__init__("does not start with an HTTP status line; check the URL's scheme and port")


@dataclass(slots=True)
class Head:
    status: int
    version: bytes
    fields: list[tuple[bytes, bytes]]  # names in lower case
    sloppy: bool  # it broke the standard, so the connection is not to be trusted with another request
    holds_markup: bool  # a line that is no header looks like the start of a page

    def items(self, name: bytes) -> list[bytes]:
        """The comma-separated items of every header of this name, in lower case."""
        values = [value for each, value in self.fields if each == name]
        if not values:
            return values
        return [item for part in b",".join(values).lower().split(b",") if (item := part.strip())]


class HeadReader:
    """Is fed what arrives, until it returns a Head. Raises BadAnswer."""

    def __init__(self) -> None:
        self.started = False  # whether a status line has come
        self._buffer = bytearray()
        self._start = 0  # of the head being read, which may follow interim answers such as 103
        self._searched = 0  # no blank line starts before this
        self._sloppy = False

    @property
    def only_junk(self) -> bool:
        """Whether something has come that is neither HTTP nor blank."""
        return not self.started and not b"HTTP/".startswith(self._buffer.lstrip()[:5].upper())

    @property
    def rest(self) -> bytes:
        """What came after the head."""
        return bytes(memoryview(self._buffer)[self._start :])

    def feed(self, data: bytes) -> Head | None:
        self._buffer += data
        while status := self._status_line():
            blank = _BLANK_LINE.search(self._buffer, max(status.end(), self._searched), MAX_HEAD)
            if blank is None:
                self._searched = len(self._buffer) - 3
                break
            head = self._parse(status, blank.end())
            if head.status >= 200 or head.status == 101:
                return head
        if len(self._buffer) >= MAX_HEAD:
            raise BadAnswer(f"has more than {MAX_HEAD // 1024} KiB of headers")
        return None

    def at_close(self) -> Head:
        """For a connection that ended first. A redirect or an error can do without its blank line."""
        if not self.started:
            raise NotHttp
        status = self._status_line()
        if status and int(status[2]) >= 300 and self._buffer.endswith(b"\n"):
            self._sloppy = True
            return self._parse(status, len(self._buffer))
        raise BadAnswer("broke off before the end of its headers")

    def _status_line(self) -> re.Match[bytes] | None:
        end = self._start + MAX_JUNK + _STATUS_SPAN
        status = _STATUS.search(self._buffer, self._start, end)
        if status:
            self.started = True
        elif len(self._buffer) >= end:
            raise NotHttp
        return status

    def _parse(self, status: re.Match[bytes], end: int) -> Head:
        text = bytes(self._buffer[status.end() : end])
        line_ends = text.count(b"\r\n")
        sloppy = (
            self._sloppy
            or status.start() != self._start
            or not status[0].startswith((b"HTTP/1.1 ", b"HTTP/1.0 "))
            or not line_ends == text.count(b"\n") == text.count(b"\r")
            or b"\0" in text
        )
        lines, folds = _FOLD.subn(b" ", text.partition(b"\n")[2].replace(b"\0", b" "))
        head = Head(int(status[2]), bytes(status[1] or b"1.0"), [], sloppy or folds > 0, False)
        for line in filter(None, lines.splitlines()):
            _add_field(head, line)
        self._start, self._sloppy = end, head.sloppy
        return head


def _add_field(head: Head, line: bytes) -> None:
    if len(line) > MAX_HEADER:
        raise BadAnswer(f"has a header of more than {MAX_HEADER // 1024} KiB")
    name, colon, value = line.partition(b":")
    if not (colon and TOKEN.fullmatch(name)):
        head.sloppy = True
        name = name.strip()
        if not (colon and TOKEN.fullmatch(name)):
            head.holds_markup |= name.startswith((b"<", b"{", b"["))
            return
    head.fields.append((name.lower(), value.strip(b" \t")))
