"""Steps that follow an item of a list when it moves. Their costs are on the scale of `html_steps`."""

import re
from collections.abc import Iterator
from itertools import islice

from selectolax.lexbor import LexborNode

from gpoks.content.formats import dom
from gpoks.content.picking.html_steps import SelectorStep, tag_of
from gpoks.content.picking.names import quoted

_LABELS = ("th", "dt", "caption", "legend", "summary", "label", "h1", "h2", "h3", "h4", "h5", "h6")
_LABEL = 3.0
_LINK = 4.0
_LONGEST_LABEL = 60
_LONGEST_ADDRESS = 120
_MOST_LOOKED_AT = 60  # elements within an item, for its label or link


def identity_steps(node: LexborNode, picked: LexborNode) -> Iterator[SelectorStep]:
    """What tells an item from others of its kind wherever it moves: its label, or where it links to.

    The text of the picked element itself is never used, since that is what is expected to change.
    """
    tag = tag_of(node)
    for inner in islice(node.traverse(), _MOST_LOOKED_AT):
        if inner.tag == "a" and _is_lasting_address(address := inner.attributes.get("href") or ""):
            link = f"a[href={quoted(address)}]"
            if inner.mem_id == node.mem_id:
                # A picked link's address tends to change with its text, as that of a download does.
                yield SelectorStep(_LINK + 3.0 * (node.mem_id == picked.mem_id), link)
            elif _is_item(node) and not _in_inner_list(inner, node):
                yield SelectorStep(_LINK + 0.5, f"{tag}:has({link})")
            break
    label = node if _is_label(node) else _first_label(node) if _is_item(node) else None
    if label is None or _in_inner_list(label, node) or (holder := _text_holder(label)) is None:
        return
    element, text = holder
    around = {up.mem_id for up in (element, *dom.ancestors(element))}
    if picked.mem_id in around and (label.mem_id == node.mem_id or picked.mem_id != node.mem_id):
        return
    # A label with digits may be a date or a count.
    cost, has_text = _LABEL + 1.5 * any(map(str.isdigit, text)), f":lexbor-contains({quoted(text)})"
    if element.mem_id == node.mem_id:
        yield SelectorStep(cost, tag + has_text)
    else:
        yield SelectorStep(cost + 0.5, f"{tag}:has({tag_of(element)}{has_text})")


def _is_lasting_address(address: str) -> bool:
    return 1 < len(address) <= _LONGEST_ADDRESS and not re.search(
        r"^javascript:|[?&;](?:utm_|\w*(?:sess|token|sid))|[=#][\w%-]{24}", address, re.I
    )


def _is_item(node: LexborNode) -> bool:
    """Whether it has a neighbour of its own tag, from which it must be told apart."""
    for direction in ("prev", "next"):
        other = getattr(node, direction)
        while other is not None and not other.is_element_node:
            other = getattr(other, direction)
        if other is not None and other.tag_id == node.tag_id:
            return True
    return False


def _in_inner_list(inner: LexborNode, outer: LexborNode) -> bool:
    """A list must not be known by its first entry, which will not stay."""
    for node in (inner, *dom.ancestors(inner)):
        if node.mem_id == outer.mem_id or node.parent is None:
            break
        kind = node.tag, node.attributes.get("class")
        siblings = (other for other in islice(node.parent.iter(), _MOST_LOOKED_AT) if other.is_element_node)
        alike = sum((other.tag, other.attributes.get("class")) == kind for other in siblings)
        if node.tag in ("li", "tr", "article") or (alike > 2 and node.tag not in ("td", "th")):
            return True
    return False


def _is_label(node: LexborNode) -> bool:
    if node.tag in _LABELS:
        return True
    text = dom.readable(node, _LONGEST_LABEL)
    return len(text) <= _LONGEST_LABEL and text.endswith((":", "："))


def _is_bold_lead(node: LexborNode) -> bool:
    """Bold words that begin a longer text. With digits, they are more likely its news than its label."""
    if node.tag not in ("b", "strong") or node.next is None or re.search(r"\d", node.text()):
        return False
    return node.prev is None or (node.prev.is_empty_text_node and node.prev.prev is None)


def _first_label(item: LexborNode) -> LexborNode | None:
    for inner in islice(item.traverse(), 1, _MOST_LOOKED_AT):
        if not inner.is_element_node:
            continue
        if _is_label(inner) or (inner.tag == "td" and item.tag == "tr") or _is_bold_lead(inner):
            return inner
    return None


def _text_holder(label: LexborNode) -> tuple[LexborNode, str] | None:
    """The first words of a label, and the element that has them as its own text."""
    for inner in islice(label.traverse(include_text=True), _MOST_LOOKED_AT):
        if inner.is_text_node and (text := (inner.text_content or "").strip()) and inner.parent:
            text = text.splitlines()[0]
            if len(text) > _LONGEST_LABEL:
                text = text[:_LONGEST_LABEL].rsplit(" ", 1)[0]
            return (inner.parent, text.strip()) if len(text) > 1 else None
    return None
