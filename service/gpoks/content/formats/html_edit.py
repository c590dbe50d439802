"""Editing a parsed page until its text is the watched text: dropping, sorting and marking by block."""

from selectolax.lexbor import LexborHTMLParser, LexborNode

from gpoks.content.filters import Filters
from gpoks.content.formats import dom
from gpoks.content.formats.boilerplate import noisy_elements
from gpoks.content.formats.unwatched import note_element, note_unwatched
from gpoks.content.text import Log, blocks, note


def edit_page(
    page: LexborHTMLParser,
    scope: LexborNode,
    roots: list[LexborNode],
    hidden: list[LexborNode],
    filters: Filters,
    url: str,
    log: Log,
    *,
    reveal: bool = False,
) -> tuple[set[int], list[LexborNode]]:
    """Leave in `roots` only what is watched, marked by block.

    Returns the ids of excluded elements, and the headings.
    """
    # Every selector sees the page as it was sent, before anything is taken out.
    drops = [(f"exclude: {rule}", node) for rule in filters.exclude for node in page.css(rule)]
    excluded = {node.mem_id for _, node in drops}
    sorts = [(f"unordered: {rule}", node) for rule in filters.unordered for node in page.css(rule)]
    automatic = [("hidden element", node) for node in hidden]
    if filters.auto_ignore:
        automatic += noisy_elements(scope)
    chosen = {node.mem_id for root in roots for node in (root, *dom.ancestors(root))} if automatic else set()
    for rule, node in automatic:
        if node.mem_id not in chosen:
            (sorts if rule == "carousel order" else drops).append((rule, node))

    root_ids = {root.mem_id for root in roots}
    for rule, node in drops:
        if log is not None and any(up.mem_id in root_ids for up in (node, *dom.ancestors(node))):
            note_element(log, rule, node)
        if node.tag not in ("html", "body"):
            node.decompose(recursive=False)
        elif page.body is not None:
            dom.set_text(page.body, "")

    note_unwatched(log, roots, noscript=not reveal)

    if filters.links:
        base = page.css_first("base[href]")
        url = dom.resolve(url, base.attrs.sget("href")) if base is not None else url
    keep = frozenset([page.create_node("noscript").tag_id]) if reveal else frozenset()
    headings = scope.css("[role=heading]")
    for root in roots:
        if filters.links:
            dom.show_links(root, url, drop_tracking=filters.auto_ignore)
        headings += dom.mark_blocks(root, keep=keep)

    if sorts:
        _sort(roots, sorts, log)
    return excluded, headings


def _sort(roots: list[LexborNode], sorts: list[tuple[str, LexborNode]], log: Log) -> None:
    root_ids = {root.mem_id for root in roots}
    # Inner lists go first, since an outer one is sorted by its children's text.
    inside = [
        (len(above), rule, node)
        for rule, node in sorts
        if not root_ids.isdisjoint(above := [up.mem_id for up in (node, *dom.ancestors(node))])
    ]
    for _, rule, node in sorted(inside, key=lambda item: -item[0]):
        if node.tag != "html" and dom.sort_children(node):
            note(log, rule, node.text())
    _sort_roots(roots, {node.mem_id for rule, node in sorts if rule.startswith("unordered")})


def _sort_roots(roots: list[LexborNode], unordered: set[int]) -> None:
    """Sort, in place, those selected elements that lie within an unordered one."""
    if unordered:
        places = [
            index
            for index, root in enumerate(roots)
            if any(up.mem_id in unordered for up in dom.ancestors(root))
        ]
        ordered = sorted((roots[index] for index in places), key=lambda root: blocks(root.text()))
        for index, root in zip(places, ordered, strict=True):
            roots[index] = root
