"""Choosing the reader for a body. Readers with heavy libraries are imported on first use."""

import json
import re
from dataclasses import replace
from hashlib import sha256

from gpoks.content.document import Document, PageFacts
from gpoks.content.filters import Filters
from gpoks.content.formats import archives, calendars, dom, facts, sniff
from gpoks.content.formats.embedded_json import embedded_json
from gpoks.content.formats.encoding import decode_body, to_utf8
from gpoks.content.formats.html_text import read_html
from gpoks.content.formats.json_text import json_lines, parse_json
from gpoks.content.formats.xml_encoding import decode_xml
from gpoks.content.text import Log, plain_lines
from gpoks.errors import Kind, PollError

_GZIPPED_NAME = re.compile(r"\.(xml|json|html|txt|csv|md)\.gz(?:$|[?#])", re.I)
_GZIPPED_TYPES = {"xml": "application/xml", "json": "application/json", "html": "text/html"}


def read_document(
    body: bytes, content_type: str | None, filters: Filters, url: str, log: Log, *, limit: int = 10**7
) -> Document:
    """Applies the filters that select parts of a document. Raises PollError if there is nothing to read.

    `limit` is the most bytes that a packed file may unpack to.
    """
    if archives.is_gzip(body) and not filters.raw:
        body, content_type = archives.gunzip(body, limit, log), _type_within_gzip(content_type, url)
    if not body:
        raise _empty_body()
    if filters.listing:
        from gpoks.content.formats.sitemaps import read_listing

        return read_listing(body, content_type, url)
    if sniff.is_pdf(body) or sniff.is_binary(body, content_type, filters.encoding):
        if filters.raw:
            return Document([_digest(body)], "raw")
        return _read_binary(body, filters, log, limit) or Document([_digest(body)], "binary")

    if filters.raw:
        data, encoding = to_utf8(body, content_type, filters.encoding)
        return Document([*plain_lines(data.decode()), _digest(body)], "raw", encoding)
    return _decode_and_read(body, content_type, filters, url, log)


def _decode_and_read(body: bytes, content_type: str | None, filters: Filters, url: str, log: Log) -> Document:
    if calendars.is_calendar(body):
        body = calendars.unfold(body)
    elif body.startswith(b"<?xml ") and "utf-16" in (content_type or "").lower():
        content_type = sniff.media_type(content_type)  # what can be read as ASCII is not UTF-16
    data, encoding, warnings = decoded = decode_body(body, content_type, filters.encoding)
    if not data or data.isspace():
        raise _empty_body()
    kind = sniff.text_kind(data, content_type)
    is_xml = kind == "xml" or sniff.junk_before_xml(data, content_type)
    if is_xml and not filters.encoding:
        data, encoding, warnings = decode_xml(body, decoded)
    if (
        filters.markup
        and (is_xml or kind != "html")
        and not (filters.css or filters.xpath or filters.exclude)
    ):
        document = Document(plain_lines(data.decode()), "text")
    elif is_xml:
        document = _read_xml(data, content_type, filters, log)
    else:
        document = _read_text(data, kind, sniff.media_type(content_type), filters, url, log)
    if warnings:
        document = document._replace(
            facts=replace(document.facts, warnings=document.facts.warnings + warnings)
        )
    return document._replace(encoding=encoding)


def _read_xml(data: bytes, content_type: str | None, filters: Filters, log: Log) -> Document:
    from gpoks.content.formats.xml_text import xml_document

    _refuse_selectors(filters, "XML", but="css xpath")
    return xml_document(data, filters, log, sniff.junk_before_xml(data, content_type))


def _read_binary(body: bytes, filters: Filters, log: Log, limit: int) -> Document | None:
    """None for a file that can only be compared by its bytes."""
    if sniff.is_pdf(body):
        from gpoks.content.formats.pdf_text import pdf_document

        _refuse_selectors(filters, "a PDF")
        return pdf_document(body, filters, log)
    if archives.is_zip(body):
        from gpoks.content.formats.office import read_office

        _refuse_selectors(filters, "an office document or a zip file")
        return read_office(body, filters, log, limit)
    _refuse_selectors(filters, "binary")
    return None


def _read_text(data: bytes, kind: str, media: str, filters: Filters, url: str, log: Log) -> Document:
    if kind == "json":
        try:
            document = parse_json(data.decode())
        except json.JSONDecodeError as error:
            if filters.jsonpath is not None or sniff.means_json(data, media):
                raise PollError(
                    Kind.CONTENT, f"the JSON is cut off or malformed ({error}); if it stays so, set raw"
                ) from None
            kind = "html" if "html" in media else "text"
        else:
            _refuse_selectors(filters, "JSON", but="jsonpath")
            return Document(json_lines([document], filters, log), kind)
    if kind == "text" and _filtered_as_html(data, filters):
        kind = "html"
    if kind == "html" and filters.jsonpath is not None:
        page = dom.parse(data)
        lines = json_lines(embedded_json(page, log), filters, log)
        return Document(lines, "json", facts=PageFacts(facts.title_of(page), facts.language_of(page)))
    if calendars.is_calendar(data):
        _refuse_selectors(filters, "a calendar")
        return calendars.read_calendar(data, filters, log)
    if kind == "html":
        return read_html(data, filters, url, log)
    _refuse_selectors(filters, "plain text")
    return Document(plain_lines(data.decode()), kind)


def _filtered_as_html(data: bytes, filters: Filters) -> bool:
    """Whether the filters show that the user takes this text for HTML, whatever its header says."""
    if (filters.css or filters.xpath) and b"</" in data:
        return True
    selects = filters.css or filters.xpath or filters.jsonpath or filters.exclude or filters.unordered
    return bool(selects) and sniff.starts_with_html(data)


def _type_within_gzip(content_type: str | None, url: str) -> str | None:
    if re.search("^text/|xml|json", sniff.media_type(content_type)):
        return content_type
    name = _GZIPPED_NAME.search(url)
    return name and _GZIPPED_TYPES.get(name[1].lower(), "text/plain")


def _refuse_selectors(filters: Filters, what: str, but: str = "") -> None:
    for field in ("css", "xpath", "jsonpath"):
        if getattr(filters, field) is not None and field not in but.split():
            fix = f"use {' or '.join(but.split())}" if but else "remove it"
            raise PollError(Kind.FILTER, f"{field} cannot be used, because the content is {what}; {fix}")


def _empty_body() -> PollError:
    return PollError(Kind.EMPTY, "the server sent an empty body; check the URL if it stays so")


def _digest(body: bytes) -> str:
    return f"{len(body)} bytes, SHA-256 {sha256(body).hexdigest()}"
