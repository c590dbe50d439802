"""XML as an outline: a line for each element, with its attributes and text."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from lxml import etree

from gpoks.content.formats.xml_tree import attributes_of, name_of
from gpoks.content.text import blocks, compose, squeeze


@dataclass(frozen=True, slots=True)
class Outliner:
    unordered: frozenset[Any] = frozenset()  # elements whose children may come in any order
    sort_all: bool = False
    decode: Callable[[str], str] = str  # applied to each element's text

    def lines(self, element: Any, indent: str = "") -> list[str]:
        line = name_of(element)
        if attributes := attributes_of(element):
            line = squeeze(line + attributes)
        if (text := element.text) and (text := squeeze(self.decode(text))):
            line += f": {text}"
        lines = [indent + compose(line)]
        if len(element) == 0:
            return lines
        inner = indent + "  "
        children = [
            self.lines(child, inner) + [inner + line for line in loose_text(child.tail)]
            for child in element.iterchildren(etree.Element)
        ]
        if self.sort_all or element in self.unordered:
            children.sort()
        return lines + [line for child in children for line in child]


def loose_text(text: str | None) -> list[str]:
    """The line, if any, of the text between two elements."""
    return blocks(text) if text and not text.isspace() else []
