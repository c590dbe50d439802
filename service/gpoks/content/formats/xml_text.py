"""The watched text of XML: a feed's entries, an outline of the whole, or what a selector picks."""

import re
from typing import Any

from lxml import etree

from gpoks.content.document import Document, PageFacts
from gpoks.content.filters import Filters
from gpoks.content.formats.feeds import feed_facts, is_feed, read_feed
from gpoks.content.formats.html_text import nothing_matches
from gpoks.content.formats.prose import prose_lines
from gpoks.content.formats.xml_outline import Outliner
from gpoks.content.formats.xml_tree import attributes_of, name_of, parse_among_junk
from gpoks.content.formats.xpath import evaluate
from gpoks.content.text import BREAK, Log, blocks, note
from gpoks.errors import Kind, PollError

_ENTRY = re.compile(r"<(?:\w+:)?(?:item|entry)[\s>]")
_ASIDE = re.compile(rb"<!\[CDATA\[.*?(?:\]\]>|\Z)|<!--(.*?)(?:-->|\Z)|<\?(?!xml\s)(.*?)(?:\?>|\Z)", re.S)


def read_xml(data: bytes, filters: Filters, log: Log) -> tuple[list[str], str]:
    """The lines, and the kind: feed or xml."""
    return xml_document(data, filters, log)[:2]


def xml_document(data: bytes, filters: Filters, log: Log, start: int = 0) -> Document:
    """`start` is where the XML begins, if junk comes first."""
    root, after = parse_among_junk(data[start:])
    kind = "feed" if is_feed(root) else "xml"
    if log is not None:
        for comment, instruction in _ASIDE.findall(data, start, len(data) - len(after)):
            note(log, "XML comment", (comment or instruction).decode())
    selected = None
    if filters.xpath is not None and not (selected := evaluate(root, filters.xpath, _prefixes(root))):
        raise nothing_matches("xpath", filters.xpath)
    if filters.css is not None and not (selected := _select(root, filters.css)):
        raise nothing_matches("css", filters.css)
    unordered = frozenset(element for rule in filters.unordered for element in _select(root, rule))
    _exclude(root, filters.exclude, log)

    outliner = Outliner(unordered, filters.ignore_order)
    if selected:
        parts = [_selected_lines(item, outliner, filters.markup, log) for item in selected]
        lines = [line for part in (sorted(parts) if filters.ignore_order else parts) for line in part]
        return Document(lines, kind, facts=feed_facts(root) if kind == "feed" else PageFacts())
    whole = (
        read_feed(root, filters, log, unordered) if kind == "feed" else Document(outliner.lines(root), kind)
    )
    for junk in (data[:start], after):
        whole.lines.extend(_junk_lines(junk.decode(), kind == "feed" and filters.auto_ignore, log))
    return whole


def _junk_lines(junk: str, may_leave_out: bool, log: Log) -> list[str]:
    """A server's warnings and a host's scripts are no part of a feed, but entries that strayed are."""
    if may_leave_out and not _ENTRY.search(junk):
        note(log, "junk around a feed", junk)
        return []
    return blocks(junk.replace(BREAK, " ").replace("\n", BREAK))


def _selected_lines(item: Any, outliner: Outliner, markup: bool, log: Log) -> list[str]:
    if isinstance(item, str):
        return blocks(item)
    if markup or len(item) or (item.attrib and not item.text):
        return outliner.lines(item)
    if item.attrib:
        note(log, "attributes of a selected element", name_of(item) + attributes_of(item))
    return prose_lines(item)


def _exclude(root: Any, selectors: tuple[str, ...], log: Log) -> None:
    excluded = {element: rule for rule in selectors for element in _select(root, rule)}
    for element, rule in excluded.items():
        note(log, f"exclude: {rule}", " ".join(element.itertext()))
        element.clear(keep_tail=True)
        element.tag = "gpoks-excluded"
    if excluded:
        etree.strip_elements(root, "gpoks-excluded", with_tail=False)


def _prefixes(root: Any) -> dict[str, str]:
    return {
        prefix: uri for element in root.iter(etree.Element) for prefix, uri in element.nsmap.items() if prefix
    }


def _select(root: Any, selector: str) -> list[Any]:
    from cssselect import GenericTranslator, SelectorError

    try:
        return evaluate(root, GenericTranslator().css_to_xpath(selector), _prefixes(root))
    except SelectorError as error:
        raise PollError(Kind.FILTER, f"{selector!r} cannot be used on XML ({error}); use xpath") from None
