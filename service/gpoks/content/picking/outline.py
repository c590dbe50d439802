"""A page as plain data: boxes of a few fixed looks, and text. It holds no markup, attribute or address."""

import dataclasses
from dataclasses import dataclass, replace
from typing import Literal

MOST_NODES = 30_000
MOST_CHARACTERS = 1_000_000
MOST_LEVELS = 100  # What lies deeper is shown as the text of the deepest box.

Look = Literal[
    "text", "block", "inline", "article", "paragraph", "title", "heading", "subheading",
    "list", "numbered", "item", "table", "rows", "row", "cell", "header", "caption",
    "link", "strong", "emphasis", "struck", "code", "preformatted", "quote", "image", "control",
    "menu", "aside", "break", "rule", "members", "key", "value",
]  # fmt: skip


@dataclass(frozen=True, slots=True)
class Node:
    parent: int | None  # its index among the nodes, which are in reading order
    look: Look
    text: str = ""
    part: int | None = None  # the number to pick it by; None if it cannot be picked
    columns: int = 1
    rows: int = 1
    left_out: bool = False


@dataclass(slots=True)
class PickableOutline:
    field: Literal["css", "jsonpath"]  # the filter that a pick is for
    nodes: list[Node] = dataclasses.field(default_factory=list)
    start: int | None = None  # the part where the main content begins
    cut: bool = False
    characters: int = 0

    def add(self, node: Node) -> int | None:
        """The node's index, or None once the outline is full."""
        if self.cut or len(self.nodes) >= MOST_NODES:
            self.cut = True
            return None
        room = MOST_CHARACTERS - self.characters
        if len(node.text) > room:
            self.cut, node = True, replace(node, text=node.text[:room])
        self.characters += len(node.text)
        self.nodes.append(node)
        return len(self.nodes) - 1


@dataclass(frozen=True, slots=True)
class Choice:
    """A selector, and how far it can be trusted."""

    selector: str
    parts: tuple[int, ...]  # what it matches
    by_position: bool
    earlier_matched: int  # in how many of the earlier bodies it finds one match, or any if it is for several
