"""The source of an HTML page's elements, for a resource that watches markup in place of text."""

from selectolax.lexbor import LexborHTMLParser, LexborNode

from gpoks.content.filters import Filters
from gpoks.content.formats import dom
from gpoks.content.formats.unwatched import note_element
from gpoks.content.text import Log, plain_lines


def source_lines(page: LexborHTMLParser, matches: list[LexborNode], filters: Filters, log: Log) -> list[str]:
    """Each of the outermost matches starts a line, and keeps the line breaks that the page gave it."""
    excluded = {node.mem_id: (rule, node) for rule in filters.exclude for node in page.css(rule)}
    roots = [
        root
        for root in dom.outermost(matches)
        if not any(node.mem_id in excluded for node in (root, *dom.ancestors(root)))
    ]
    for rule, node in excluded.values():
        note_element(log, f"exclude: {rule}", node)
    for _, node in excluded.values():
        if node.tag != "html":
            node.decompose(recursive=False)
    return plain_lines("\n".join(root.html or "" for root in roots))
