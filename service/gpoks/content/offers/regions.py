"""Rules for parts of an HTML page: lists that shuffle and boxes that rotate."""

import re
from collections import Counter
from collections.abc import Iterator
from itertools import islice, pairwise

from selectolax.lexbor import LexborHTMLParser, LexborNode

from gpoks.content.formats import dom
from gpoks.content.formats.boilerplate import hidden_elements, is_ranking, names
from gpoks.content.offers import Suggestion, offer
from gpoks.content.offers.cautions import matters
from gpoks.content.offers.churn import Periphery
from gpoks.content.text import blocks

_NAME = re.compile(r"[A-Za-z_][A-Za-z0-9_-]*")
_EXTRA = re.compile(
    r"(?<![a-z])(ads?|advert|sponsors?|sponsored|promo|testimonials?|qotd|(quote|tip|fact)[-_]of[-_]the|random|rotating|"
    r"rotator|related|recommended|recommendations|trending)(?![a-z])"
)
_CONTENT = "main, [role=main], article"
_PERIPHERY = (
    "header, footer, nav, aside, [role=banner], [role=contentinfo], [role=navigation], "
    "[class*=header i], [class*=footer i], [class*=navbar i], [class*=sidebar i], #header, #footer, #sidebar"
)
_ANNOUNCEMENT = (
    "[role=alert], [role=status], [class*=status i], [class*=alert i], [id*=status i], [id*=alert i]"
)


class Page:
    """One version, with its text marked by block."""

    def __init__(self, markup: bytes) -> None:
        self.tree: LexborHTMLParser = dom.parse(markup)
        assert self.tree.root is not None
        self.root = self.tree.root
        for node in hidden_elements(self.root):
            node.decompose(recursive=False)
        dom.mark_blocks(self.root)

    def only(self, selector: str) -> LexborNode | None:
        nodes = self.tree.css(selector)
        return nodes[0] if len(nodes) == 1 else None

    def peripheral_lines(self) -> tuple[set[str], set[str]]:
        """The lines in the header, footer and sidebars, and the lines found anywhere else."""
        outer = [
            node
            for node in self.tree.css(_PERIPHERY)
            if node.css_first(f"{_CONTENT}, h1") is None
            and node.tag not in ("html", "body")
            and not any(up.tag in ("main", "article") for up in dom.ancestors(node))
        ]
        around = Counter(line for node in dom.outermost(outer) for line in blocks(node.text()))
        announced = {line for node in self.tree.css(_ANNOUNCEMENT) for line in blocks(node.text())}
        return set(around), set(Counter(blocks(self.root.text())) - around) | announced


def periphery(pages: list[Page]) -> Periphery:
    sides = [page.peripheral_lines() for page in pages]
    lines = {line for around, _ in sides for line in around}.difference(*(rest for _, rest in sides))
    controls = (node for page in pages for node in page.tree.css("a[href], button"))
    return Periphery(lines, lines.intersection(line for node in controls for line in blocks(node.text())))


def _own_selectors(node: LexborNode) -> list[str]:
    tag = node.tag or ""
    if not _NAME.fullmatch(tag):
        return []
    classes = [f"{tag}.{name}" for name in node.attrs.sget("class").split()[:4] if _NAME.fullmatch(name)]
    return [*([f"#{node.id}"] if _NAME.fullmatch(node.id or "") else []), *classes, tag]


def _locate(node: LexborNode, pages: list[Page]) -> tuple[str, list[LexborNode]] | None:
    """A selector that finds this element, and exactly one element in every version."""
    own = _own_selectors(node)
    within = [
        f"{outer} {inner}"
        for up in islice(dom.ancestors(node), 3)
        for outer in _own_selectors(up)[:2]
        for inner in own[:2]
    ]
    # A bare tag is the last resort, since it may match more as the page grows.
    for selector in [*own[:-1], *within]:
        found = [match for page in pages if (match := page.only(selector)) is not None]
        if len(found) == len(pages):
            return selector, found
    return None


def _children(node: LexborNode) -> list[str]:
    return [text for child in node.iter() if (text := " ".join(blocks(child.text())))]


def _lists(page: Page) -> dict[tuple[str, ...], tuple[list[str], LexborNode]]:
    """Elements with three children or more, by their children's texts in sorted order."""
    parents = dom.distinct(node.parent for node in page.tree.css(":nth-child(3)") if node.parent is not None)
    found = [(_children(node), node) for node in parents]
    return {tuple(sorted(texts)): (texts, node) for texts, node in found if len(texts) >= 3}


def shuffle_rules(pages: list[Page]) -> Iterator[Suggestion]:
    lists = [_lists(page) for page in pages]
    for key, (texts, node) in lists[-1].items():
        orders = [found[key][0] for found in lists if key in found]
        if sum(old != new for old, new in pairwise(orders)) < 2:
            continue
        if not any(map(is_ranking, [node, *islice(dom.ancestors(node), 2)])) and (
            place := _locate(node, pages)
        ):
            yield offer("These items keep changing places.", "unordered", place[0], texts)


def rotation_rules(pages: list[Page]) -> Iterator[Suggestion]:
    """Only a box whose own name says that it is an extra: otherwise, what changes often is the news."""
    extras = [node for node in pages[-1].tree.css("[class], [id]") if _EXTRA.search(names(node))]
    for node in dom.outermost([node for node in extras if node.css_first("main, h1") is None])[:50]:
        if place := _locate(node, pages):
            texts = [" ".join(blocks(match.text())) for match in place[1]]
            rest = len(" ".join(blocks(pages[-1].root.text()))) - len(texts[-1])
            turns = sum(old != new for old, new in pairwise(texts))
            if turns >= max(2, len(pages) - 2) and rest > len(texts[-1]) and not any(map(matters, texts)):
                yield offer("This box shows something else nearly every time.", "exclude", place[0], texts)
