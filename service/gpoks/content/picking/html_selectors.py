"""The cheapest CSS selector for an element, by the costs in `html_steps`.

An element is found by a step that is unique on the page, or else from an anchor: an ancestor or an earlier
sibling that has a selector of its own. Anchors are settled first, from the root down.
"""

from collections.abc import Iterator, Sequence

from selectolax.lexbor import LexborHTMLParser, LexborNode

from gpoks.content.formats import dom
from gpoks.content.formats.controls import previous_element
from gpoks.content.picking.html_identity import identity_steps
from gpoks.content.picking.html_steps import SelectorStep, full_path, kind_steps, position_step, tag_of
from gpoks.content.picking.html_tree import levels_without, parent_id, same_content

_KEPT = 6  # selectors for each element
_MOST_SIBLINGS = 3  # between an anchor and the element
_SHORT = 3  # steps
_BARE = ("div", "span")
_JOIN = 0.5
_NEXT_SIBLING = 1.0
_PER_CHARACTER = 0.005
_UNRELIABLE = 12.0
_WRAPPER = 1.5


def _joined(anchor: SelectorStep, combinator: str, step: SelectorStep, extra: float = _JOIN) -> SelectorStep:
    first, *rest = step.links or [("", step.css)]
    links = (*(anchor.links or [("", anchor.css)]), (combinator, first[1]), *rest)
    by_position = anchor.by_position or step.by_position
    return SelectorStep(
        anchor.cost + step.cost + extra, _spelled(links), by_position=by_position, links=links
    )


def _spelled(links: Sequence[tuple[str, str]]) -> str:
    return links[0][1] + "".join(combinator + css for combinator, css in links[1:])


def _price(step: SelectorStep) -> float:
    return step.cost + _PER_CHARACTER * len(step.css)


def _cheapest(steps: list[SelectorStep]) -> list[SelectorStep]:
    return sorted(set(steps), key=lambda step: (_price(step), step.css))


class SelectorSearch:
    """Selectors for one element of `page`. Names that `earlier` versions of the page lack are avoided."""

    def __init__(self, page: LexborHTMLParser, picked: LexborNode, earlier: Sequence[LexborHTMLParser]):
        self._page, self._picked, self._earlier = page, picked, earlier
        self._matches: dict[str, list[LexborNode]] = {}
        self._own: dict[int, list[SelectorStep]] = {}
        self._unique: dict[int, list[SelectorStep]] = {}

    def one(self) -> tuple[SelectorStep, int]:
        """A selector for the element alone, and in how many earlier pages it finds exactly one."""
        found = []
        for node in same_content(self._picked):
            extra = _WRAPPER * (node.mem_id != self._picked.mem_id)
            found += [
                step._replace(cost=step.cost + extra)
                for step in self._selectors(node)
                if [match.mem_id for match in self._find(step.css)] == [node.mem_id]
            ]
        finalists = _cheapest(found)[: 2 * _KEPT] or [full_path(self._picked)]
        step = self._shortened(min(finalists, key=lambda step: _price(step) + self._vagueness(step)))
        return step, sum(len(page.css(step.css)) == 1 for page in self._earlier)

    def alike(self) -> tuple[SelectorStep, int] | None:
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
                if sum(parent_id(match) == parent.mem_id for match in self._find(kind.css)) > 1:
                    step = _joined(self._selectors(parent)[0], " > ", kind._replace(css=kind.css + below))
                    # Two nameless boxes side by side are seldom a list.
                    if len(self._find(step.css)) > (2 if kind.css in _BARE else 1):
                        return step, sum(page.css_first(step.css) is not None for page in self._earlier)
                if kind.named:
                    break  # Siblings that share only its tag are something else.
            below = f" > {kinds[0].css}{below}"
        return None

    def _shortened(self, step: SelectorStep) -> SelectorStep:
        """Leave out a long selector's bare wrappers and outer anchors, if it then matches the same."""
        links = list(step.links)

        def matches(css: str) -> list[list[int]]:
            return [[node.mem_id for node in page.css(css)] for page in (self._page, *self._earlier)]

        if len(links) <= _SHORT:
            return step
        wanted = matches(step.css)
        for index in range(len(links) - 2, 0, -1):
            shorter = [*links[:index], (" ", links[index + 1][1]), *links[index + 2 :]]
            if links[index][1] in _BARE and matches(_spelled(shorter)) == wanted:
                links = shorter
        for index in range(len(links) - 2, 0, -1):
            is_anchor = links[index][1] not in _BARE and ":nth-" not in links[index][1]
            if is_anchor and matches(_spelled(links[index:])) == wanted:
                return step._replace(css=_spelled(links[index:]))
        return step._replace(css=_spelled(links))

    def _kinds(self, node: LexborNode) -> list[SelectorStep]:
        """What it may have in common with other items, the most telling first."""
        named = [step for step in kind_steps(node) if step.named and step.cost < 4 and step.css[0] != "#"]
        shared = [step for step in _cheapest(named) if len(self._find(step.css)) > 1]
        return [
            *sorted(shared, key=lambda step: -len(self._find(step.css)))[:1],
            SelectorStep(0, tag_of(node)),
        ]

    def _find(self, css: str) -> list[LexborNode]:
        if css not in self._matches:
            self._matches[css] = self._page.css(css)
        return self._matches[css]

    def _steps(self, node: LexborNode) -> list[SelectorStep]:
        if node.mem_id not in self._own:
            steps = [*kind_steps(node), *identity_steps(node, self._picked)]
            self._own[node.mem_id] = [self._checked(step) for step in steps]
        return self._own[node.mem_id]

    def _checked(self, step: SelectorStep) -> SelectorStep:
        if not (step.named and self._earlier):
            return step
        absent = sum(page.css_first(step.css) is None for page in self._earlier)
        return step._replace(cost=step.cost + _UNRELIABLE * absent / len(self._earlier))

    def _vagueness(self, step: SelectorStep) -> float:
        """A cost for being unique only by chance. No match is no fault, since an item may be new."""
        several = sum(len(page.css(step.css)) > 1 for page in self._earlier)
        return _UNRELIABLE * several / max(len(self._earlier), 1)

    def _selectors(self, node: LexborNode) -> list[SelectorStep]:
        """The cheapest selectors that match this element alone."""
        for element in reversed([node, *dom.ancestors(node)]):
            if element.mem_id not in self._unique:
                found = [*self._from_above(element), *self._from_siblings(element)]
                self._unique[element.mem_id] = _cheapest(found)[:_KEPT]
        return self._unique[node.mem_id]

    def _from_above(self, node: LexborNode) -> Iterator[SelectorStep]:
        above = list(dom.ancestors(node))
        if not above:
            yield SelectorStep(0, ":root")
            return
        levels = {up.mem_id: level for level, up in enumerate(above)}
        parents = self._unique[above[0].mem_id][:2]
        for step in self._steps(node):
            others = [match for match in self._find(step.css) if match.mem_id != node.mem_id]
            if not others:
                yield step._replace(cost=step.cost + self._vagueness(step))
            # To say that it is in <html> or <body> adds nothing.
            for up in above[:-2][: levels_without(others, levels)]:
                yield from (_joined(anchor, " ", step) for anchor in self._unique[up.mem_id][:2])
            if all(parent_id(other) != above[0].mem_id for other in others):
                yield from (_joined(anchor, " > ", step, _JOIN + 0.1) for anchor in parents)
        position = position_step(node)
        yield from (_joined(anchor, " > ", position) for anchor in parents)

    def _from_siblings(self, node: LexborNode) -> Iterator[SelectorStep]:
        """Such as the paragraph after a heading, or the value after its label."""
        tail, before = SelectorStep(_NEXT_SIBLING, tag_of(node)), previous_element(node)
        for _ in range(_MOST_SIBLINGS):
            if before is None:
                return
            # What follows an item of a list is just the next item.
            if before.tag_id != node.tag_id or node.tag not in ("li", "tr", "article"):
                for anchor in self._from_above(before):
                    if not anchor.by_position:
                        yield _joined(anchor, " + ", tail, _NEXT_SIBLING)
            between = SelectorStep(2 * _NEXT_SIBLING, tag_of(before), by_position=node.tag != "td")
            tail, before = _joined(between, " + ", tail), previous_element(before)
