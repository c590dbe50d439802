"""The ways to describe one element, each with a cost: the higher, the likelier that it stops being true."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from selectolax.lexbor import LexborNode

from gpoks.content.formats import dom
from gpoks.content.formats.controls import previous_element
from gpoks.content.picking.names import Quality, identifier, lasting_start, quality_of, quoted

_TAG_COSTS = {"html": 0.0, "body": 0.0, "main": 0.5, "h1": 1.5, "tbody": 1.0, "thead": 1.0}
_TAG_COSTS |= dict.fromkeys(("article", "nav", "header", "footer", "aside"), 2.5)
_TAG_COSTS |= dict.fromkeys(("div", "span", "p", "a", "li", "tr", "td"), 4.5)
_OTHER_TAG = 3.5
_ID_COSTS = {Quality.MEANINGFUL: 1.0, Quality.NUMBERED: 5.0, Quality.COUNTED: 8.0}
_CLASS_COSTS = {Quality.MEANINGFUL: 2.0, Quality.NUMBERED: 6.0, Quality.COUNTED: 6.0, Quality.UTILITY: 6.0}
_ATTRIBUTE_COSTS = {
    **dict.fromkeys(("itemprop", "data-testid", "data-test-id", "data-test", "data-qa", "data-cy"), 0.9),
    **dict.fromkeys(("role", "name", "for", "data-component", "data-module", "data-section"), 2.5),
    **dict.fromkeys(("data-id", "data-sku", "data-product-id", "data-name", "aria-labelledby"), 3.0),
    "aria-label": 4.0,  # It often repeats the text, and so changes with it.
}
_CLASS_START = 3.0
_POSITION = 9.0
_MOST_CLASSES = 8


class SelectorStep(NamedTuple):
    cost: float
    css: str
    named: bool = False  # by an id, a class or an attribute, which the earlier bodies should have too
    by_position: bool = False
    links: tuple[tuple[str, str], ...] = ()  # of several steps: each one's CSS, after its combinator


def tag_of(node: LexborNode) -> str:
    return identifier(node.tag or "")


def kind_steps(node: LexborNode) -> list[SelectorStep]:
    """What an element is called: its tag, id, classes and telling attributes."""
    tag, attributes = tag_of(node), node.attributes
    steps = [SelectorStep(_TAG_COSTS.get(tag, 2.0 if "-" in tag else _OTHER_TAG), tag)]
    if (name := attributes.get("id")) and (cost := _ID_COSTS.get(quality_of(name))):
        counted = quality_of(name) is Quality.COUNTED
        steps.append(SelectorStep(cost, f"#{identifier(name)}", named=True, by_position=counted))
    for attribute, cost in _ATTRIBUTE_COSTS.items():
        if (value := attributes.get(attribute)) and (quality := quality_of(value)) is not Quality.FLEETING:
            cost = 0.8 if (attribute, value) == ("role", "main") else cost
            cost += 3.0 * (quality is not Quality.MEANINGFUL)
            steps.append(SelectorStep(cost, f"[{attribute}={quoted(value)}]", named=True))
    classes = sorted(_class_steps(attributes.get("class") or ""))[:_MOST_CLASSES]
    steps += classes
    steps += [SelectorStep(step.cost + 0.3, tag + step.css, named=True) for step in classes[:3]]
    if len(classes) > 1:
        steps.append(SelectorStep(classes[1].cost + 1.0, classes[0].css + classes[1].css, named=True))
    return steps


def _class_steps(classes: str) -> Iterator[SelectorStep]:
    for order, name in enumerate(dict.fromkeys(re.findall(r"[^ \t\n\f\r]+", classes)[:50])):
        quality = quality_of(name, is_class=True)
        if cost := _CLASS_COSTS.get(quality):
            # The first class tends to say what a thing is, and later ones and --modifiers how it looks today.
            yield SelectorStep(cost + 0.05 * order + 1.5 * ("--" in name), f".{identifier(name)}", named=True)
        elif start := lasting_start(name):
            yield SelectorStep(_CLASS_START, f"[class*={quoted(start)}]", named=True)


def position_step(node: LexborNode) -> SelectorStep:
    parent = node.parent
    same = [other.mem_id for other in parent.iter() if other.tag_id == node.tag_id] if parent else []
    place = same.index(node.mem_id) + 1 if same else 1
    if node.tag in ("td", "th"):  # Columns are seldom added.
        return SelectorStep(3.0, f"{node.tag}:nth-of-type({place})")
    # The more that stands before an element, the likelier that something is put in between.
    return SelectorStep(
        _POSITION + min(place - 1, 20) / 4, f"{tag_of(node)}:nth-of-type({place})", by_position=True
    )


def full_path(node: LexborNode) -> SelectorStep:
    """For an element that nothing describes, such as one whose tag cannot be written in CSS."""
    places = []
    for element in [node, *dom.ancestors(node)][:-1]:
        place, before = 1, previous_element(element)
        while before is not None:
            place, before = place + 1, previous_element(before)
        places.append(f":nth-child({place})")
    return SelectorStep(0, " > ".join([":root", *reversed(places)]), by_position=True)


def has_name(node: LexborNode) -> bool:
    return any(step.named and step.cost <= _CLASS_START for step in kind_steps(node))
