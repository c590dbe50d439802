"""The part of a poll that runs in a parser process."""

from dataclasses import replace
from typing import NamedTuple

from gpoks.alerts.stand_ins import Outline, outline_of
from gpoks.compression import pack
from gpoks.content.extract import Extraction, extract, whole_page
from gpoks.content.filters import Filters
from gpoks.content.fingerprints import MISSING, fingerprint_of
from gpoks.errors import PollError
from gpoks.worker.backend import RENDERED_TYPE, Download
from gpoks.worker.outcomes import About, Body, Failed


class PageReading(NamedTuple):
    body: Body
    fingerprint: str
    text: bytes | None  # packed; None if the fingerprint was known
    about: About


def filters_for(download: Download, filters: Filters) -> Filters:
    """A browser has decoded a rendered page already."""
    return replace(filters, encoding=None) if download.content_type == RENDERED_TYPE else filters


def read_download(
    download: Download, filters: Filters, known: str | None, limit: int, value: float | None = None
) -> PageReading | Failed:
    """`known` is the baseline's fingerprint. The other arguments are passed to `extract`."""
    body = Body(pack(download.body), download.content_type, download.url)
    if download.is_missing:
        fingerprint = fingerprint_of(MISSING)
        return PageReading(
            body, fingerprint, None if fingerprint == known else pack(MISSING.encode()), About()
        )
    filters = filters_for(download, filters)
    try:
        found = extract(
            download.body,
            download.content_type or "",
            filters,
            download.url,
            limit=limit,
            previous_value=value,
        )
    except PollError as error:
        kept = body if download.body else None
        return replace(Failed.of(error), body=kept, outline=_outline(download, filters, None, limit))
    if download.content_type == RENDERED_TYPE:
        warnings = found.facts.warnings + download.warnings
        found = replace(found, facts=replace(found.facts, needs_browser=False, warnings=warnings))
    if found.fingerprint == known:
        return PageReading(body, known, None, About(found.kind, replace(found.facts, headings=())))
    about = About(found.kind, found.facts, found.measure, _outline(download, filters, found, limit))
    return PageReading(body, found.fingerprint, pack(found.text.encode(errors="replace")), about)


def _outline(download: Download, filters: Filters, found: Extraction | None, limit: int) -> Outline | None:
    if filters != whole_page(filters):
        try:
            found = extract(download.body, download.content_type, whole_page(filters), limit=limit)
        except PollError:
            return None
    if found is None:
        return None
    return outline_of(download.body, download.url, download.status, found.kind, found.facts.title, found.text)
