"""XML as an outline: a line for each element, with its attributes and text."""

from typing import Any

from lxml import etree

from gpoks.content.filters import Filters
from gpoks.content.formats.feeds import feed_lines, is_feed, prose_lines
from gpoks.content.formats.html_text import nothing_matches
from gpoks.content.formats.xml_tree import attributes_of, name_of, parse_xml
from gpoks.content.formats.xpath import evaluate
from gpoks.content.text import Log, blocks, compose, note, squeeze
from gpoks.errors import Kind, PollError


def read_xml(data: bytes, filters: Filters, log: Log) -> tuple[list[str], str]:
    """The lines, and the kind: feed or xml."""
    root = parse_xml(data)
    kind = "feed" if is_feed(root) else "xml"
    selected = None
    if filters.xpath is not None and not (selected := evaluate(root, filters.xpath, _prefixes(root))):
        raise nothing_matches("xpath", filters.xpath)
    if filters.css is not None and not (selected := _select(root, filters.css)):
        raise nothing_matches("css", filters.css)
    unordered = {element for rule in filters.unordered for element in _select(root, rule)}
    excluded = {element: rule for rule in filters.exclude for element in _select(root, rule)}
    for element, rule in excluded.items():
        note(log, f"exclude: {rule}", " ".join(element.itertext()))
        element.clear(keep_tail=True)
        element.tag = "gpoks-excluded"
    etree.strip_elements(root, "gpoks-excluded", with_tail=False)

    if selected is None and kind == "feed":
        return feed_lines(root, filters, log), kind
    parts = []
    for item in selected or [root]:
        if isinstance(item, str):
            parts.append(blocks(item))
        elif selected and len(item) == 0 and (item.text or not item.attrib):
            parts.append(prose_lines(item))
        else:
            parts.append(_outline(item, "", unordered, filters.ignore_order))
    return [line for part in (sorted(parts) if filters.ignore_order else parts) for line in part], kind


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


def _outline(element: Any, indent: str, unordered: set[Any], sort_all: bool) -> list[str]:
    text = squeeze(element.text or "")
    lines = [indent + compose(squeeze(name_of(element) + attributes_of(element) + (text and f": {text}")))]
    children = []
    for child in element.iterchildren(etree.Element):
        tail = [f"{indent}  {line}" for line in blocks(child.tail or "")]
        children.append(_outline(child, indent + "  ", unordered, sort_all) + tail)
    if sort_all or element in unordered:
        children.sort()
    return lines + [line for child in children for line in child]
