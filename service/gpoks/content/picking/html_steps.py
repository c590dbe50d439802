"""The ways to describe one element, each with a cost: the higher, the likelier that it stops being true."""

import re
from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

from selectolax.lexbor import LexborNode

from gpoks.content.formats import dom
from gpoks.content.picking.names import Quality, identifier, lasting_start, quality_of, quoted

HEADINGS = ("h1", "h2", "h3", "h4", "h5", "h6")

_TAG_COSTS = {"html": 0.0, "body": 0.0, "main": 0.5, "h1": 1.5, "tbody": 1.0, "thead": 1.0}
_TAG_COSTS |= dict.fromkeys(("article", "nav", "header", "footer", "aside"), 2.5)
_TAG_COSTS |= dict.fromkeys(("div", "span", "p", "a", "li", "tr", "td"), 4.5)
_OTHER_TAG = 3.5
_ID_COSTS = {Quality.MEANINGFUL: 1.0, Quality.NUMBERED: 5.5}
_CLASS_COSTS = {Quality.MEANINGFUL: 2.0, Quality.NUMBERED: 6.0, Quality.UTILITY: 6.0}
_ATTRIBUTE_COSTS = {
    **dict.fromkeys(("itemprop", "data-testid", "data-test-id", "data-test", "data-qa", "data-cy"), 0.9),
    **dict.fromkeys(("role", "name", "for", "data-component", "data-module", "data-section"), 2.5),
    **dict.fromkeys(("data-id", "data-sku", "data-product-id", "data-name", "aria-labelledby"), 3.0),
    "aria-label": 4.0,  # It often repeats the text, and so changes with it.
}
_CLASS_START = 3.0
_LABEL = 3.0
_LINK = 4.0
_POSITION = 9.0
_MOST_CLASSES = 8
_LONGEST_LABEL = 60
_LONGEST_ADDRESS = 120
_MOST_LOOKED_AT = 60  # elements within an item, for its label or link


class Step(NamedTuple):
    cost: float
    css: str
    named: bool = False  # by an id, a class or an attribute, which the earlier bodies should have too
    by_position: bool = False


def tag_of(node: LexborNode) -> str:
    return identifier(node.tag or "")


def kind_steps(node: LexborNode) -> list[Step]:
    """What an element is called: its tag, id, classes and telling attributes."""
    tag, attributes = tag_of(node), node.attributes
    steps = [Step(_TAG_COSTS.get(tag, 2.0 if "-" in tag else _OTHER_TAG), tag)]
    if (name := attributes.get("id")) and (cost := _ID_COSTS.get(quality_of(name))):
        steps.append(Step(cost, f"#{identifier(name)}", named=True))
    for attribute, cost in _ATTRIBUTE_COSTS.items():
        if (value := attributes.get(attribute)) and (quality := quality_of(value)) is not Quality.FLEETING:
            cost = 0.8 if (attribute, value) == ("role", "main") else cost
            cost += 3.0 * (quality is not Quality.MEANINGFUL)
            steps.append(Step(cost, f"[{attribute}={quoted(value)}]", named=True))
    classes = sorted(_class_steps(attributes.get("class") or ""))[:_MOST_CLASSES]
    steps += classes
    steps += [Step(step.cost + 0.3, tag + step.css, named=True) for step in classes[:3]]
    if len(classes) > 1:
        steps.append(Step(classes[1].cost + 1.0, classes[0].css + classes[1].css, named=True))
    return steps


def _class_steps(classes: str) -> Iterator[Step]:
    for order, name in enumerate(dict.fromkeys(re.findall(r"[^ \t\n\f\r]+", classes)[:50])):
        quality = quality_of(name, is_class=True)
        if cost := _CLASS_COSTS.get(quality):
            # The first class tends to say what a thing is, and later ones and --modifiers how it looks today.
            yield Step(cost + 0.05 * order + 1.5 * ("--" in name), f".{identifier(name)}", named=True)
        elif start := lasting_start(name):
            yield Step(_CLASS_START, f"[class*={quoted(start)}]", named=True)


def identity_steps(node: LexborNode, picked: LexborNode) -> Iterator[Step]:
    """What tells an item from others of its kind wherever it moves: its label, or where it links to.

    The text of the picked element itself is never used, since that is what is expected to change.
    """
    tag = tag_of(node)
    for inner in islice(node.traverse(), _MOST_LOOKED_AT):
        if inner.tag == "a" and _is_lasting_address(address := inner.attributes.get("href") or ""):
            link = f"a[href={quoted(address)}]"
            if inner.mem_id == node.mem_id:
                yield Step(_LINK, link)
            elif _is_item(node):
                yield Step(_LINK + 0.5, f"{tag}:has({link})")
            break
    label = node if _is_label(node) else _first_label(node) if _is_item(node) else None
    if label is None or (holder := _text_holder(label)) is None:
        return
    element, text = holder
    around = {up.mem_id for up in (element, *dom.ancestors(element))}
    if picked.mem_id in around and (label.mem_id == node.mem_id or picked.mem_id != node.mem_id):
        return
    # A label with digits may be a date or a count.
    cost, has_text = _LABEL + 3.0 * any(map(str.isdigit, text)), f":lexbor-contains({quoted(text)})"
    if element.mem_id == node.mem_id:
        yield Step(cost, tag + has_text)
    else:
        yield Step(cost + 0.5, f"{tag}:has({tag_of(element)}{has_text})")


def position_step(node: LexborNode) -> Step:
    parent = node.parent
    same = [other.mem_id for other in parent.iter() if other.tag_id == node.tag_id] if parent else []
    place = same.index(node.mem_id) + 1 if same else 1
    if node.tag in ("td", "th"):  # Columns are seldom added.
        return Step(3.0, f"{node.tag}:nth-of-type({place})")
    # The more that stands before an element, the likelier that something is put in between.
    return Step(_POSITION + min(place - 1, 20) / 4, f"{tag_of(node)}:nth-of-type({place})", by_position=True)


def has_name(node: LexborNode) -> bool:
    return any(step.named and step.cost <= _CLASS_START for step in kind_steps(node))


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


def _is_label(node: LexborNode) -> bool:
    return node.tag in ("th", "dt", "caption", "legend", "summary", "label", *HEADINGS)


def _first_label(item: LexborNode) -> LexborNode | None:
    for inner in islice(item.traverse(), 1, _MOST_LOOKED_AT):
        if _is_label(inner) or (inner.tag == "td" and item.tag == "tr"):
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
