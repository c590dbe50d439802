"""Questions about an element's place in the tree."""

from collections.abc import Iterator

from selectolax.lexbor import LexborNode

from gpoks.content.formats import dom
from gpoks.content.picking.html_steps import has_name


def parent_id(node: LexborNode) -> int | None:
    parent = node.parent
    return parent.mem_id if parent else None


def levels_without(others: list[LexborNode], levels: dict[int, int]) -> int:
    """How many of an element's nearest ancestors, given by their `levels`, hold none of these others."""
    nearest, seen = len(levels), set()
    for other in others:
        for up in dom.ancestors(other):
            if up.mem_id in seen:
                break
            seen.add(up.mem_id)
            if up.mem_id in levels:
                nearest = min(nearest, levels[up.mem_id])
                break
    return nearest


def only_child(node: LexborNode) -> LexborNode | None:
    """The one element that is all of a node's content, if there is such."""
    found = None
    for child in node.iter(include_text=True):
        if child.is_text_node:
            if (child.text_content or "").strip():
                return None
        elif child.is_element_node and child.tag not in ("script", "style"):
            if found is not None:
                return None
            found = child
    return found


def same_content(node: LexborNode) -> Iterator[LexborNode]:
    """The element and, if it is a nameless wrapper, those that hold just the same and may have a name."""
    yield node
    if node.tag not in ("div", "span") or has_name(node):
        return
    inner: LexborNode | None = node
    for _ in range(5):
        if inner is not None and (inner := only_child(inner)) is not None:
            yield inner
            inner = inner if inner.tag in ("div", "span") else None
