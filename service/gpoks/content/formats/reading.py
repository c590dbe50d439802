"""Choosing the reader for a body."""

import json
from contextlib import suppress
from hashlib import sha256

from gpoks.content.document import Document
from gpoks.content.filters import Filters
from gpoks.content.formats import dom, sniff
from gpoks.content.formats.encoding import to_utf8
from gpoks.content.formats.html_text import read_html
from gpoks.content.formats.json_text import json_lines, parse_json
from gpoks.content.text import Log, plain_lines
from gpoks.errors import Kind, PollError


def _empty_body() -> PollError:
    return PollError(Kind.EMPTY, "the server sent an empty body; check the URL if it stays so")


def _digest(body: bytes) -> str:
    return f"{len(body)} bytes, SHA-256 {sha256(body).hexdigest()}"


def read_document(body: bytes, content_type: str | None, filters: Filters, url: str, log: Log) -> Document:
    """Applies the filters that select parts of a document. Raises PollError if there is nothing to read."""
    if not body:
        raise _empty_body()
    is_pdf = sniff.is_pdf(body)
    if is_pdf or sniff.is_binary(body, content_type, filters.encoding):
        if filters.raw:
            return Document([_digest(body)], "raw")
        _refuse_selectors(filters, "a PDF" if is_pdf else "binary")
        if is_pdf:
            from gpoks.content.formats.pdf_text import read_pdf

            if lines := read_pdf(body):
                return Document(lines, "pdf")
        return Document([_digest(body)], "binary")

    data, encoding = to_utf8(body, content_type, filters.encoding)
    if filters.raw:
        return Document([*plain_lines(data.decode()), _digest(body)], "raw", encoding)
    if not data or data.isspace():
        raise _empty_body()
    return _read_text(data, content_type, filters, url, log)._replace(encoding=encoding)


def _read_text(data: bytes, content_type: str | None, filters: Filters, url: str, log: Log) -> Document:
    kind = sniff.text_kind(data, content_type)
    media = sniff.media_type(content_type)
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
    if kind == "xml":
        from gpoks.content.formats.xml_text import read_xml

        _refuse_selectors(filters, "XML", but="css xpath")
        return Document(*read_xml(data, filters, log))
    if kind == "html" and filters.jsonpath is not None:
        return Document(json_lines(_embedded_json(data), filters, log), "json")
    if kind == "html" or ((filters.css or filters.xpath) and b"</" in data):
        return read_html(data, filters, url, log)
    _refuse_selectors(filters, "plain text")
    return Document(plain_lines(data.decode()), kind)


def _embedded_json(markup: bytes) -> list[object]:
    documents = []
    for script in dom.parse(markup).css("script[type*=json i]"):
        with suppress(json.JSONDecodeError):
            documents.append(parse_json(script.text()))
    if not documents:
        raise PollError(
            Kind.FILTER, "jsonpath needs JSON, but this is HTML with none in it; use css or xpath"
        )
    return documents


def _refuse_selectors(filters: Filters, what: str, but: str = "") -> None:
    for field in ("css", "xpath", "jsonpath"):
        if getattr(filters, field) is not None and field not in but.split():
            fix = f"use {' or '.join(but.split())}" if but else "remove it"
            raise PollError(Kind.FILTER, f"{field} cannot be used, because the content is {what}; {fix}")
