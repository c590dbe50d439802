"""From a response's bytes to the text that is watched, and its fingerprint."""

import json
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache
from hashlib import sha256

from gpoks.content import dom, sniff
from gpoks.content.encoding import to_utf8
from gpoks.content.filters import Filters, check_filters
from gpoks.content.html_text import read_html
from gpoks.content.json_text import json_lines, parse_json
from gpoks.content.noise import drop_noise
from gpoks.content.patterns import drop_matches
from gpoks.content.text import Ignored, Log, plain_lines
from gpoks.errors import Kind, PollError

__all__ = ["VERSION", "Extraction", "Ignored", "extract"]

# Raise this when the same bytes may give other text, so that an upgrade is a new baseline, not a change.
VERSION = 1


@dataclass(frozen=True, slots=True)
class Extraction:
    text: str
    fingerprint: str
    kind: str  # html, json, feed, xml, pdf, text, binary or raw
    encoding: str | None
    ignored: tuple[Ignored, ...] = ()


def extract(
    body: bytes, content_type: str | None, filters: Filters, url: str = "", *, explain: bool = False
) -> Extraction:
    """Raises PollError if there is nothing to compare. With `explain`, lists what was left out."""
    _check(filters)
    if not body:
        raise _empty_body()
    log: Log = [] if explain else None
    lines, kind, encoding = _read(body, content_type, filters, url, log)
    text = "\n".join(lines)
    if kind not in ("raw", "binary"):
        # The user's patterns go first, since they were written for the text as the page has it.
        for pattern in filters.ignore:
            text = drop_matches(text, pattern, log)
        if filters.auto_ignore and kind in ("html", "text", "pdf"):
            text = drop_noise(text, log, ad_labels=kind == "html")
        if filters.ignore_order and kind in ("html", "text", "pdf"):
            text = "\n".join(sorted(text.split("\n")))
    fingerprint = f"{VERSION}:{sha256(text.encode()).hexdigest()[:32]}"
    return Extraction(text, fingerprint, kind, encoding, tuple(log or ()))


@lru_cache(maxsize=1024)
def _check(filters: Filters) -> None:
    try:
        check_filters(filters)
    except ValueError as error:
        raise PollError(Kind.FILTER, str(error)) from None


def _empty_body() -> PollError:
    return PollError(Kind.EMPTY, "the server sent an empty body; check the URL if it stays so")


def _digest(body: bytes) -> str:
    return f"{len(body)} bytes, SHA-256 {sha256(body).hexdigest()}"


def _read(
    body: bytes, content_type: str | None, filters: Filters, url: str, log: Log
) -> tuple[list[str], str, str | None]:
    """The lines, the kind and the encoding."""
    is_pdf = sniff.is_pdf(body)
    if is_pdf or sniff.is_binary(body, content_type, filters.encoding):
        if filters.raw:
            return [_digest(body)], "raw", None
        _refuse_selectors(filters, "a PDF" if is_pdf else "binary")
        if is_pdf:
            from gpoks.content.pdf_text import read_pdf

            if lines := read_pdf(body):
                return lines, "pdf", None
        return [_digest(body)], "binary", None

    data, encoding = to_utf8(body, content_type, filters.encoding)
    if filters.raw:
        return [*plain_lines(data.decode()), _digest(body)], "raw", encoding
    if not data or data.isspace():
        raise _empty_body()
    return *_read_text(data, content_type, filters, url, log), encoding


def _read_text(
    data: bytes, content_type: str | None, filters: Filters, url: str, log: Log
) -> tuple[list[str], str]:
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
            return json_lines([document], filters, log), kind
    if kind == "xml":
        from gpoks.content.xml_text import read_xml

        _refuse_selectors(filters, "XML", but="css xpath")
        return read_xml(data, filters, log)
    if kind == "html" and filters.jsonpath is not None:
        return json_lines(_embedded_json(data), filters, log), "json"
    if kind == "html" or ((filters.css or filters.xpath) and b"</" in data):
        return read_html(data, filters, url, log), "html"
    _refuse_selectors(filters, "plain text")
    return plain_lines(data.decode()), kind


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
