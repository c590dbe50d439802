"""The cheapest CSS selector for an element, by the costs in `html_steps`.

An element is found by a step that is unique on the page, or else from an anchor: an ancestor or an earlier
sibling that has a selector of its own. Anchors are settled first, from the root down.
"""

from collections.abc import Iterator, Sequence

from selectolax.lexbor import LexborHTMLParser, LexborNode

from gpoks.content.formats import dom
from gpoks.content.formats.controls import previous_element
from gpoks.content.picking.html_steps import Step, has_name, identity_steps, kind_steps, position_step, tag_of

_KEPT = 6  # selectors for each element
_MOST_SIBLINGS = 3  # between an anchor and the element
_JOIN = 0.5
_NEXT_SIBLING = 1.0
_PER_CHARACTER = 0.005
_NOT_SEEN_EARLIER = 12.0
_WRAPPER = 1.5


def _joined(anchor: Step, combinator: str, step: Step, extra: float = _JOIN) -> Step:
    css = anchor.css + combinator + step.css
    return Step(anchor.cost + step.cost + extra, css, by_position=anchor.by_position or step.by_position)


def _cheapest(steps: list[Step]) -> list[Step]:
    return sorted(set(steps), key=lambda step: (step.cost + _PER_CHARACTER * len(step.css), step.css))


class SelectorSearch:
    """Selectors for one element of `page`. Names that `earlier` versions of the page lack are avoided."""

    def __init__(self, page: LexborHTMLParser, picked: LexborNode, earlier: Sequence[LexborHTMLParser]):
        self._page, self._picked, self._earlier = page, picked, earlier
        self._matches: dict[str, list[LexborNode]] = {}
        self._own: dict[int, list[Step]] = {}
        self._unique: dict[int, list[Step]] = {}

    def one(self) -> tuple[Step, int]:
        """A selector for the element alone, and in how many earlier pages it finds exactly one."""
        found = []
        for node in _same_content(self._picked):
            extra = _WRAPPER * (node.mem_id != self._picked.mem_id)
            found += [
                step._replace(cost=step.cost + extra)
                for step in self._selectors(node)
                if [match.mem_id for match in self._find(step.css)] == [node.mem_id]
            ]
        scored: list[tuple[float, int, Step, int]] = []
        for step in _cheapest(found)[: 2 * _KEPT] or [_full_path(self._picked)]:
            counts = [len(page.css(step.css)) for page in self._earlier]
            # No match is no fault, as the item may be new. Several show that it is unique only by chance.
            vague = sum(count > 1 for count in counts) / max(len(counts), 1)
            scored.append((step.cost + _NOT_SEEN_EARLIER * vague, len(scored), step, counts.count(1)))
        return min(scored)[2:]

    def alike(self) -> tuple[Step, int] | None:
        """A selector for the element and its like in the other items of the nearest list, if there is one."""
        below = ""
        for node in (self._picked, *dom.ancestors(self._picked)):
            parent = node.parent
            if parent is None or node.tag in ("body", "html"):
                break
            kinds = self._kinds(node)
            if node.tag in ("td", "th"):  # A cell's like are in its column.
                below = f" > {position_step(node).css}{below}"
                continue
            for kind in kinds:
                if sum(_parent_id(match) == parent.mem_id for match in self._find(kind.css)) > 1:
                    step = _joined(self._selectors(parent)[0], " > ", kind._replace(css=kind.css + below))
                    if len(self._find(step.css)) > 1:
                        return step, sum(page.css_first(step.css) is not None for page in self._earlier)
                if kind.named:
                    break  # Siblings that share only its tag are something else.
            below = f" > {kinds[0].css}{below}"
        return None

    def _kinds(self, node: LexborNode) -> list[Step]:
        """What it may have in common with other items, the most telling first."""
        named = [step for step in kind_steps(node) if step.named and step.cost < 4 and step.css[0] != "#"]
        shared = [step for step in _cheapest(named) if len(self._find(step.css)) > 1]
        return [*sorted(shared, key=lambda step: -len(self._find(step.css)))[:1], Step(0, tag_of(node))]

    def _find(self, css: str) -> list[LexborNode]:
        if css not in self._matches:
            self._matches[css] = self._page.css(css)
        return self._matches[css]

    def _steps(self, node: LexborNode) -> list[Step]:
        if node.mem_id not in self._own:
            steps = [*kind_steps(node), *identity_steps(node, self._picked)]
            self._own[node.mem_id] = [self._checked(step) for step in steps]
        return self._own[node.mem_id]

    def _checked(self, step: Step) -> Step:
        if not (step.named and self._earlier):
            return step
        absent = sum(page.css_first(step.css) is None for page in self._earlier)
        return step._replace(cost=step.cost + _NOT_SEEN_EARLIER * absent / len(self._earlier))

    def _selectors(self, node: LexborNode) -> list[Step]:
        """The cheapest selectors that match this element alone."""
        for element in reversed([node, *dom.ancestors(node)]):
            if element.mem_id not in self._unique:
                found = [*self._from_above(element), *self._from_siblings(element)]
                self._unique[element.mem_id] = _cheapest(found)[:_KEPT]
        return self._unique[node.mem_id]

    def _from_above(self, node: LexborNode) -> Iterator[Step]:
        above = list(dom.ancestors(node))
        if not above:
            yield Step(0, ":root")
            return
        levels = {up.mem_id: level for level, up in enumerate(above)}
        parents = self._unique[above[0].mem_id][:2]
        for step in self._steps(node):
            others = [match for match in self._find(step.css) if match.mem_id != node.mem_id]
            if not others:
                yield step
                continue
            for up in above[: _levels_without(others, levels)]:
                yield from (_joined(anchor, " ", step) for anchor in self._unique[up.mem_id][:2])
            if all(_parent_id(other) != above[0].mem_id for other in others):
                yield from (_joined(anchor, " > ", step, _JOIN + 0.1) for anchor in parents)
        position = position_step(node)
        yield from (_joined(anchor, " > ", position) for anchor in parents)

    def _from_siblings(self, node: LexborNode) -> Iterator[Step]:
        """Such as the paragraph after a heading, or the value after its label."""
        tail, before = Step(0, tag_of(node)), previous_element(node)
        for _ in range(_MOST_SIBLINGS):
            if before is None:
                return
            # What follows an item of a list is just the next item.
            if before.tag_id != node.tag_id or node.tag not in ("li", "tr", "article"):
                for anchor in self._from_above(before):
                    if not anchor.by_position:
                        yield _joined(anchor, " + ", tail, 2 * _NEXT_SIBLING)
            tail, before = (
                _joined(Step(0, tag_of(before)), " + ", tail, _NEXT_SIBLING),
                previous_element(before),
            )


def _parent_id(node: LexborNode) -> int | None:
    parent = node.parent
    return parent.mem_id if parent else None


def _levels_without(others: list[LexborNode], levels: dict[int, int]) -> int:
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


def _same_content(node: LexborNode) -> Iterator[LexborNode]:
    """The element and, if it is a nameless wrapper, those that hold just the same and may have a name."""
    yield node
    if node.tag not in ("div", "span") or has_name(node):
        return
    inner: LexborNode | None = node
    for _ in range(5):
        if inner is not None and (inner := only_child(inner)) is not None:
            yield inner
            inner = inner if inner.tag in ("div", "span") else None


def _full_path(node: LexborNode) -> Step:
    """For an element that nothing describes, such as one whose tag cannot be written in CSS."""
    places = []
    for element in [node, *dom.ancestors(node)][:-1]:
        place, before = 1, previous_element(element)
        while before is not None:
            place, before = place + 1, previous_element(before)
        places.append(f":nth-child({place})")
    return Step(0, " > ".join([":root", *reversed(places)]), by_position=True)
