"""RSS and Atom: the entries, with every field that they carry, in an order of their own."""

import re
from datetime import UTC, datetime
from email.utils import parsedate_to_datetime
from typing import Any

from lxml import etree

from gpoks.content.filters import Filters
from gpoks.content.formats.dom import without_tracking
from gpoks.content.formats.html_text import fragment_lines
from gpoks.content.formats.xml_tree import attributes_of, name_of
from gpoks.content.text import BREAK, Log, blocks, note

_ENTRIES = ("{*}item", "{*}entry")
_PROSE = frozenset(["description", "summary", "content", "content:encoded"])
_DATES = frozenset(["pubDate", "published", "dc:date"])
# An edit shows in the entry's other fields, and many feeds stamp these anew with every build.
_NOISE = {
    "updated": "feed date",
    "dc:modified": "feed date",
    "slash:comments": "comment counter",
    "thr:total": "comment counter",
}
_MARKUP = re.compile(r"<[a-zA-Z/!]|&#?\w+;")


def is_feed(root: Any) -> bool:
    name = name_of(root).rpartition(":")[2]
    return name in ("rss", "feed") or (name == "RDF" and root.find("{*}channel") is not None)


def feed_lines(root: Any, filters: Filters, log: Log) -> list[str]:
    for stamp in root.iter("{*}lastBuildDate"):
        note(log, "feed date", stamp.text or "")
    entries = [_entry(entry, filters, log) for entry in root.iter(*_ENTRIES)]
    return [line for _, lines in sorted(entries, reverse=True) for line in lines]


def prose_lines(element: Any) -> list[str]:
    """The text of an element that may hold HTML, escaped or not."""
    if len(element):
        inner = "".join(etree.tostring(child, encoding="unicode", method="html") for child in element)
        return fragment_lines((element.text or "").replace("&", "&amp;").replace("<", "&lt;") + inner)
    text = element.text or ""
    is_html = element.get("type") != "text" and _MARKUP.search(text)
    return fragment_lines(text) if is_html else blocks(text)


def _entry(entry: Any, filters: Filters, log: Log) -> tuple[str, list[str]]:
    """When it was published, and its lines."""
    published = ""
    title: list[str] = []
    prose: list[list[str]] = []
    fields: list[str] = []
    for child in entry.iterchildren(etree.Element):
        name = name_of(child).removeprefix("atom:")
        text = (child.text or "").strip()
        rule = "comment counter" if child.get("rel") == "replies" else _NOISE.get(name)
        if rule and filters.auto_ignore:
            note(log, rule, f"{name}{attributes_of(child)} {text}")
        elif name == "title":
            title += prose_lines(child) if len(child) or child.get("type") == "html" else blocks(text)
        elif name in _PROSE and not child.get("src"):
            prose.append(prose_lines(child))
            if filters.links:
                markup = text + "".join(etree.tostring(part, encoding="unicode") for part in child)
                fields += [f"link: {url}" for url in re.findall(r"""href=["']([^"']+)""", markup)]
        elif name in _DATES:
            published = _in_utc(text)
            fields.append(f"published: {published}")
        elif name == "link" and child.get("rel", "alternate") == "alternate":
            url = child.get("href") or text
            fields.append(f"link: {without_tracking(url) if filters.auto_ignore else url}")
        else:
            fields += [
                f"{name_of(part)}{attributes_of(part)}: {part.text or ''} {part.tail or ''}".rstrip(
                    ": \t\r\n"
                )
                for part in child.iter(etree.Element)
                if part.attrib or (part.text or "").strip()
            ]
    body = [line for part in sorted(prose, key=lambda lines: (len(lines), lines)) for line in part]
    return published, title + [f"  {line}" for line in body + sorted(blocks(BREAK.join(fields)))]


def _in_utc(text: str) -> str:
    for parse in (datetime.fromisoformat, parsedate_to_datetime):
        try:
            moment = parse(text)
            return f"{moment.replace(tzinfo=moment.tzinfo or UTC).astimezone(UTC):%Y-%m-%d %H:%M:%S} UTC"
        except (ValueError, OverflowError):
            continue
    return text
