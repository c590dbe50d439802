"""Reading a sitemap, a sitemap index, a feed or a robots.txt as a listing."""

import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from typing import Any
from urllib.parse import urljoin

from gpoks.content.document import Document, PageFacts
from gpoks.content.formats import sniff
from gpoks.content.formats.encoding import decode_body
from gpoks.content.formats.entry_dates import date_of, entries_of, local_name
from gpoks.content.formats.feeds import feed_facts, is_feed
from gpoks.content.formats.xml_encoding import decode_xml
from gpoks.content.formats.xml_tree import parse_among_junk
from gpoks.content.listings import Listing, ListingKind
from gpoks.errors import Kind, PollError

MOST_ENTRIES = 100_000  # twice what the sitemap protocol allows

Entry = tuple[str, float | None]

_ROOTS: dict[str, ListingKind] = {"urlset": "sitemap", "sitemapindex": "index"}
_XML_ROOT = re.compile(rb"<(?:[\w.-]+:)?(?:urlset|sitemapindex|rss|feed|RDF)[\s>/]")
_ABSOLUTE = re.compile(r"https?://[^\x00-\x1f\x7f]+", re.IGNORECASE)
_IN_ROBOTS = re.compile(r"^[ \t]*sitemap[ \t]*:[ \t]*([^\s#]+)", re.IGNORECASE | re.MULTILINE)


def read_listing(body: bytes, content_type: str | None, url: str) -> Document:
    """Raises PollError if the body is none of these, or is cut off."""
    decoded, facts = decode_body(body, content_type, None), PageFacts()
    entries: Iterable[Entry]
    if _XML_ROOT.search(decoded[0]):
        data = decode_xml(body, decoded)[0]
        root, _ = parse_among_junk(data[sniff.junk_before_xml(data, "application/xml") :])
        if is_feed(root):
            kind: ListingKind = "feed"
            entries, facts = _feed_entries(root, url), feed_facts(root)
        elif local_name(root) in _ROOTS:
            kind, entries = _ROOTS[local_name(root)], _sitemap_entries(root)
        else:
            raise _not_a_listing()
    else:
        kind, urls = _read_lines(decoded[0].decode())
        entries = ((each, None) for each in urls)
    return Document(Listing(kind, _latest_dates(entries, url)).lines(), "listing", facts=facts)


def _read_lines(text: str) -> tuple[ListingKind, list[str]]:
    """A robots.txt is an index of the sitemaps that it names. A sitemap may be a URL on each line."""
    lines = [line.strip() for line in text.splitlines() if line.strip()]
    if named := _IN_ROBOTS.findall("\n".join(lines)):
        return "index", named
    if lines and all(map(_ABSOLUTE.fullmatch, lines)):
        return "sitemap", lines
    raise _not_a_listing()


def _sitemap_entries(root: Any) -> Iterator[Entry]:
    for entry in root:
        location = next((child.text for child in entry if local_name(child) == "loc"), None)
        yield location or "", date_of(entry)


def _feed_entries(root: Any, url: str) -> Iterator[Entry]:
    for entry in entries_of(root):
        links = [
            _resolve(_resolve(url, child.base or ""), link.strip())
            for child in entry
            if local_name(child) == "link"
            and child.get("rel", "alternate") == "alternate"
            and (link := child.get("href") or child.text or "").strip()
        ]
        permalinks = [
            child.text
            for child in entry
            if local_name(child) in ("guid", "id")
            and child.get("isPermaLink") != "false"
            and _ABSOLUTE.match((child.text or "").strip())
        ]
        yield next(iter(links + permalinks), ""), date_of(entry)


def _resolve(base: str, link: str) -> str:
    with suppress(ValueError):
        return link if _ABSOLUTE.match(link) else urljoin(base, link)
    return ""


def _latest_dates(entries: Iterable[Entry], base: str) -> dict[str, float | None]:
    dates: dict[str, float | None] = {}
    for link, date in entries:
        if link.strip() and _ABSOLUTE.fullmatch(url := _resolve(base, link.strip()).partition("#")[0]):
            known = dates.get(url)
            dates[url] = date if known is None else max(known, date or known)
    if len(dates) > MOST_ENTRIES:
        raise PollError(Kind.LIMIT, f"it lists more than {MOST_ENTRIES:,} URLs; use a smaller sitemap")
    return dates


def _not_a_listing() -> PollError:
    return PollError(
        Kind.CONTENT,
        "the answer is not a sitemap, a sitemap index, a feed or a robots.txt that names a sitemap; "
        "check the URL",
    )
