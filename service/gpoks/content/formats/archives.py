"""Unpacking gzip and zip files, never past the limit on a body's size."""

import gzip
import zipfile
import zlib
from io import BytesIO

from gpoks.content.formats.limits import MAX_PARTS, damaged, too_large
from gpoks.content.text import Log, note
from gpoks.errors import Kind, PollError

_GZIP_START = b"\x1f\x8b"
_ZIP_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, ValueError, NotImplementedError, OverflowError)
_MOST_LAYERS = 3
_TAR_HEADER = 512  # bytes


def is_gzip(body: bytes) -> bool:
    return body.startswith(_GZIP_START)


def is_zip(body: bytes) -> bool:
    return body.startswith(b"PK\x03\x04")


def gunzip(body: bytes, limit: int, log: Log) -> bytes:
    """A server may have compressed the file once more. A tarball has no text to read, and stays packed."""
    for _ in range(_MOST_LAYERS):
        if not is_gzip(body):
            break
        data = _inflate(body, limit + _TAR_HEADER, log)
        if data.startswith(b"ustar", 257):
            break
        if len(data) > limit:
            raise too_large("the gzip file, once unpacked,", limit)
        body = data
    return body


def _inflate(body: bytes, most: int, log: Log) -> bytes:
    data = bytearray()
    try:
        with gzip.GzipFile(fileobj=BytesIO(body)) as file:
            while len(data) < most and (piece := file.read1(min(most - len(data), 2**20))):
                data += piece
    except (OSError, EOFError, zlib.error) as error:
        # The gzip program, too, passes over what follows a whole file.
        if not (data and str(error).startswith("Not a gzipped file")):
            raise damaged("the gzip file", error) from None
        note(log, "junk after a gzip file", "bytes that are no part of it")
    return bytes(data)


def zip_names(body: bytes) -> list[str]:
    """No names if the file cannot be opened."""
    try:
        with zipfile.ZipFile(BytesIO(body)) as archive:
            return archive.namelist()
    except _ZIP_DAMAGE:
        return []


def unzip(body: bytes, limit: int) -> dict[str, bytes] | None:
    """Every file by its name. None if one is locked, or packed by a method that cannot stop at a limit."""
    parts, room = {}, limit
    try:
        with zipfile.ZipFile(BytesIO(body)) as archive:
            members = archive.infolist()
            if len(members) > MAX_PARTS:
                raise PollError(
                    Kind.LIMIT,
                    f"the document has more than {MAX_PARTS:,} parts; set raw to compare its bytes",
                )
            for member in members:
                if member.flag_bits & 1 or member.compress_type not in (
                    zipfile.ZIP_STORED,
                    zipfile.ZIP_DEFLATED,
                ):
                    return None
                member.file_size = room + 2  # the declared size may be false, and reading stops there
                with archive.open(member) as file:
                    parts[member.filename] = file.read(room + 1)
                room -= len(parts[member.filename])
                if room < 0:
                    raise too_large("the document, once unpacked,", limit)
    except _ZIP_DAMAGE as error:
        raise damaged("the document", error) from None
    return parts
