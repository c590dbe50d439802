"""Tells a file's format from its bytes."""

import re
from dataclasses import replace

from gpoks.importing import changedetection, limits
from gpoks.importing.archives import Archive, gunzip
from gpoks.importing.bookmarks import is_bookmarks_html, read_bookmarks_html
from gpoks.importing.decoding import decode
from gpoks.importing.delimited import read_delimited
from gpoks.importing.documents import read_json
from gpoks.importing.entries import Reading, UnreadableFile
from gpoks.importing.markup import read_xml
from gpoks.importing.workbooks import WORKBOOK, read_workbook

_REFUSED = {
    b"\xd0\xcf\x11\xe0": "an old or password-protected Office file; save it as plain xlsx or CSV",
    b"%PDF-": "a PDF; copy its URLs into a text file, one a line",
    b"{\\rtf": "rich text; save it as plain text",
    b"SQLite format 3": "a database; import an export or a list of URLs instead",
}
_FENCE = re.compile(r"\s*```\w*(?=[\r\n])")
_XML = re.compile(r"<(?:[?!]|[\w.-]+(?::[\w.-]+)?(?:\s|/?>))")
_JSON = re.compile(r'\{\s*["}]|\[\s*["{\[\]]')
_YAML_START = re.compile(r"---|%YAML|(?:- +)?(?:&\w+\s+)?\{? ?[\"']?[\w-]+[\"']? *:(?:\s|$)")
_YAML_JOB = re.compile(
    r"""(?:^[ -]{0,80}|\{ ?)["']?(?:url|navigate|command|resources)["']? *:\s""", re.MULTILINE
)


def read(data: bytes) -> Reading:
    """Raises UnreadableFile at once if the file as a whole cannot be read; faults of a row are Problems."""
    limits.check(len(data), limits.BYTES, "bytes")
    # Twice, because servers gzip a sitemap.xml.gz again. The bound stops an archive that holds itself.
    for _ in range(3):
        if data.startswith(b"\x1f\x8b"):
            data = gunzip(data)
        elif data.startswith((b"PK\x03\x04", b"PK\x05\x06")):
            archive = Archive(data)
            if WORKBOOK in archive.members:
                return read_workbook(archive)
            if changedetection.is_backup(archive):
                return changedetection.read_backup(archive)
            if len(archive.members) != 1:
                raise UnreadableFile(
                    "The file is a zip, but not an xlsx workbook or a changedetection.io backup; "
                    "save it as xlsx or CSV, or unpack it and import each file."
                )
            data = archive.read(next(iter(archive.members)))
        else:
            for magic, what in _REFUSED.items():
                if data.startswith(magic):
                    raise UnreadableFile(f"The file is {what}.")
            text, guess = decode(data)
            return replace(_read_text(text), encoding=guess)
    raise UnreadableFile("The file is packed more than twice; unpack it first.")


def _read_text(text: str) -> Reading:
    if fence := _FENCE.match(text):  # pasted from a Markdown page
        text = text[fence.end() :].rstrip().removesuffix("```")
    head = text.lstrip()[:200_000].replace("\r", "\n")
    if not head:
        raise UnreadableFile("The file is empty; give one URL a line, or a table with a column named url.")
    if _XML.match(head):
        return read_bookmarks_html(text) if is_bookmarks_html(head) else read_xml(text)
    lines = (line for line in map(str.strip, head.split("\n")) if line and not line.startswith(("#", "//")))
    head = "\n".join(lines)
    if _JSON.match(head):
        return read_json(text)
    if _YAML_START.match(head) and _YAML_JOB.search(head):
        from gpoks.importing.urlwatch import read_jobs

        return read_jobs(text)
    return read_delimited(text)
