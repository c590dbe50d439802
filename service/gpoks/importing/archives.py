"""Zip and gzip, unpacked in memory and only up to a limit."""

import gzip
import io
import zipfile
import zlib

from gpoks.importing import limits
from gpoks.importing.entries import UnreadableFile

_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, OSError, ValueError, NotImplementedError, OverflowError)
_UNPACKED = "bytes when unpacked"


def gunzip(data: bytes) -> bytes:
    unpacked = io.BytesIO()
    try:
        with gzip.GzipFile(fileobj=io.BytesIO(data)) as stream:
            while unpacked.tell() <= limits.BYTES and (chunk := stream.read(1 << 20)):
                unpacked.write(chunk)
    except _DAMAGE:
        raise UnreadableFile("The gzip file is damaged or cut short; download or pack it again.") from None
    limits.check(unpacked.tell(), limits.BYTES, _UNPACKED)
    return unpacked.getvalue()


class Archive:
    """A zip file. Only members that are read count towards the limit, so snapshots cost nothing."""

    def __init__(self, data: bytes) -> None:
        limits.check(data.count(b"PK\x01\x02"), limits.ZIP_MEMBERS, "members", "zip it without snapshots")
        try:
            self._zip = zipfile.ZipFile(io.BytesIO(data))
        except _DAMAGE:
            raise UnreadableFile("The zip file is damaged or cut short; download or save it again.") from None
        members = ((info.filename.replace("\\", "/"), info) for info in self._zip.infolist())
        self.members = {
            name: info
            for name, info in members
            if not name.endswith(("/", ".DS_Store")) and not name.startswith("__MACOSX/")
        }
        self._unpacked = 0

    def read(self, name: str, limit: int = limits.BYTES) -> bytes:
        if (info := self.members.get(name)) is None:
            raise UnreadableFile(f"The file lacks its part {name!r:.100}; save it again.")
        if info.flag_bits & 1:
            raise UnreadableFile("The zip file is encrypted; save it without a password.")
        # zipfile unpacks bzip2 and LZMA without regard to the size asked for.
        if info.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise UnreadableFile("The zip file uses an unusual compression method; pack it with Deflate.")
        self._unpacked += info.file_size
        limits.check(self._unpacked, limits.BYTES, _UNPACKED)
        limits.check(info.file_size, limit, f"bytes in {name!r:.100}", "remove that member")
        try:
            with self._zip.open(info) as stream:
                return stream.read(info.file_size + 1)
        except _DAMAGE:
            raise UnreadableFile(f"{name!r:.100} in the zip file is damaged; save the file again.") from None
