"""RSS and Atom: what the feed says, and its entries with every field that they carry, newest first."""

import re
from collections.abc import Iterable
from dataclasses import replace
from datetime import UTC, datetime
from email.utils import parsedate_to_datetime
from typing import Any

from lxml import etree

from gpoks.content.document import Document, PageFacts
from gpoks.content.filters import Filters
from gpoks.content.formats.document_facts import document_facts
from gpoks.content.formats.entry_dates import entry_times
from gpoks.content.formats.feed_noise import entry_rule, feed_rule
from gpoks.content.formats.links import link_line
from gpoks.content.formats.prose import decode_references, is_html_name, prose_lines
from gpoks.content.formats.xml_outline import Outliner, loose_text
from gpoks.content.formats.xml_tree import name_of
from gpoks.content.noise import drop_noise
from gpoks.content.text import Log, blocks, compose, note, squeeze

UNTITLED = "(no title)"

_ENTRIES = ("item", "entry")
_PROSE = frozenset(["description", "summary", "content", "content:encoded", "subtitle"])
_DATES = frozenset(["pubDate", "published", "dc:date"])
_ATOM = "{http://www.w3.org/2005/Atom}"
_LANGUAGE = "{http://www.w3.org/XML/1998/namespace}lang"
# These say how to read an element, or which version of it this is, and nothing to a reader.
_TECHNICAL = re.compile(
    r"(?:lang|base|space|etag)=.*|type=(?:text|x?html|\w+/.*)|about=\w+:.*|rel=alternate|mode=(?:escaped|xml)",
    re.S,
)
_TARGET = re.compile(r"""(?:href|src)=["']([^"']+)""")
_WHOLE_DATE = re.compile(r"(?:\w+,? )?\d\d? \w+ \d+ [\d:]+(?: (?:[+-]\d{4}|GMT|UTC?|Z|[ECMP][SD]T))?")


def is_feed(root: Any) -> bool:
    """Shops and others give the name `feed` to XML of their own."""
    name = name_of(root).rpartition(":")[2]
    if name == "feed":
        return "atom" in root.nsmap.get(root.prefix, "").lower() or any(
            root.find(f"{{*}}entry/{{*}}{field}") is not None for field in ("title", "summary", "content")
        )
    return name == "rss" or (name == "RDF" and root.find("{*}channel") is not None)


def feed_lines(root: Any, filters: Filters, log: Log) -> list[str]:
    return read_feed(root, filters, log).lines


def read_feed(root: Any, filters: Filters, log: Log, unordered: frozenset[Any] = frozenset()) -> Document:
    """An entry is its title, and its other lines indented."""
    times = entry_times(root)  # before any date is removed as noise
    reader = _FeedReader(filters, log, Outliner(unordered, filters.ignore_order, decode_references))
    reader.read_container(root)
    own = [line for part in sorted(reader.own_parts) for line in part]
    if own and filters.auto_ignore:
        own = drop_noise("\n".join(own), log, ad_labels=False).split("\n")
    entries = [line for _, lines in sorted(reader.entries, reverse=True) for line in lines]
    titles = (line for line in entries if not line.startswith(" ") and line != UNTITLED)
    return Document(own + entries, "feed", facts=replace(feed_facts(root, titles), entry_times=times))


def feed_facts(root: Any, headings: Iterable[str] = ()) -> PageFacts:
    channel = next(root.iterchildren("{*}channel"), root)
    title = channel.find("{*}title")
    language = channel.findtext("{*}language") or root.get(_LANGUAGE)
    return document_facts(None if title is None else " ".join(_title_lines(title)), language, headings)


class _FeedReader:
    def __init__(self, filters: Filters, log: Log, outliner: Outliner) -> None:
        self._filters, self._log, self._outliner = filters, log, outliner
        self.own_parts: list[list[str]] = []
        self.entries: list[tuple[str, list[str]]] = []  # when each was published, and its lines

    def read_container(self, container: Any) -> None:
        self.own_parts += _unread_parts(container)
        for child, name in _children(container):
            if name == "channel":
                self.read_container(child)
            elif name in _ENTRIES:
                self._read_entry(child, [])
            elif len(child) and all(inner in _ENTRIES for _, inner in _children(child)):
                self.own_parts += _unread_parts(child)
                for entry, _ in _children(child):
                    self._read_entry(entry, [[f"in: {name}", *(f"  {line}" for line in _attributes(child))]])
            elif (rule := feed_rule(child, name)) and (self._filters.auto_ignore or rule == "feed date"):
                self._note(rule, child)
            elif name in _PROSE and _holds_prose(child):
                self.own_parts += [[f"{name}: {line}" for line in prose_lines(child)], _attributes(child)]
            elif not (self._filters.auto_ignore and self._leave_out_noise(child, name)):
                self.own_parts.append(self._outliner.lines(child))

    def _read_entry(self, entry: Any, fields: list[list[str]]) -> None:
        published = ""
        title: list[str] = []
        prose: list[list[str]] = []
        fields += _unread_parts(entry)
        for child, name in _children(entry):
            if self._filters.auto_ignore and self._leave_out_noise(child, name):
                continue
            text = (child.text or "").strip()
            if name == "title":
                title += _title_lines(child)
            elif name in _PROSE and _holds_prose(child):
                prose.append(prose_lines(child))
                if self._filters.links:
                    markup = text + "".join(etree.tostring(part, encoding="unicode") for part in child)
                    fields += [[link_line(url, self._filters)] for url in _TARGET.findall(markup)]
            elif name in _DATES and len(child) == 0:
                published, shown = _read_date(squeeze(text))
                fields.append([f"published: {shown}"])
            elif name == "link" and child.get("rel", "alternate") == "alternate" and len(child) == 0:
                fields += [[link_line(url, self._filters)] for url in (child.get("href"), text) if url]
            else:
                fields.append(self._outliner.lines(child))
                continue
            if child.keys():
                fields.append(_attributes(child, but="href" if name == "link" else ""))
        prose.sort(key=lambda lines: (len(lines), lines))
        body = [f"  {line}" for part in prose + sorted(fields) for line in part]
        if title or body:
            self.entries.append((published, (title or [UNTITLED]) + body))

    def _leave_out_noise(self, element: Any, name: str) -> bool:
        """Removes the noise within an element, and says whether the element was nothing else."""
        if rule := entry_rule(element, name):
            self._note(rule, element)
            return True
        if len(element) == 0 or name in _PROSE or name == "title":
            return False
        for child, inner in _children(element):
            if not self._leave_out_noise(child, inner):
                continue
            if loose_text(child.tail):
                child.clear(keep_tail=True)
            else:
                element.remove(child)
        return len(element) == 0 and not element.attrib and not loose_text(element.text)

    def _note(self, rule: str, element: Any) -> None:
        if self._log is not None:
            note(self._log, rule, " ".join(self._outliner.lines(element)))


def _children(element: Any) -> list[tuple[Any, str]]:
    """Each with its name. Atom's elements are named without a prefix, whichever they were given."""
    return [
        (
            child,
            tag[len(_ATOM) :]
            if (tag := child.tag).startswith(_ATOM)
            else name_of(child).removeprefix("atom:"),
        )
        for child in element.iterchildren(etree.Element)
    ]


def _unread_parts(element: Any) -> list[list[str]]:
    """What an element holds besides its children: attributes, and text between the children."""
    parts = [loose_text(" ".join(filter(None, [element.text, *[child.tail for child in element]])))]
    if element.keys():
        parts.append(_attributes(element, but="version" if element.getparent() is None else ""))
    return parts


def _attributes(element: Any, but: str = "") -> list[str]:
    shown = []
    for key, value in element.items():
        name = key.rpartition("}")[2]
        if key != but and not _TECHNICAL.fullmatch(f"{name}={value}"):
            shown.append(f' {name}="{value}"')
    return blocks(name_of(element) + "".join(sorted(shown))) if shown else []


def _holds_prose(element: Any) -> bool:
    """Content may also be a reference, or XML of any kind."""
    return not element.get("src") and (len(element) == 0 or any(is_html_name(child.tag) for child in element))


def _title_lines(title: Any) -> list[str]:
    if len(title) or title.get("type") == "html":
        return prose_lines(title)
    return blocks(decode_references(title.text or ""))


def _read_date(text: str) -> tuple[str, str]:
    """The moment in UTC, to sort by, and what to show: the same, unless the parser passed over something."""
    for parse in (datetime.fromisoformat, parsedate_to_datetime):
        try:
            moment = parse(text)
            moment = moment.astimezone(UTC) if moment.tzinfo else moment
            in_utc = f"{moment.isoformat(' ')[:19]} UTC"
        except (ValueError, OverflowError):
            continue
        is_whole = parse is not parsedate_to_datetime or _WHOLE_DATE.fullmatch(text)
        return in_utc, in_utc if is_whole else compose(text)
    return text, compose(text)
