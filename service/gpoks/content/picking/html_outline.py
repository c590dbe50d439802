"""The outline of an HTML page. A part's number is its element's place in the tree that `css` sees."""

import re

from selectolax.lexbor import LexborHTMLParser, LexborNode

from gpoks.content.filters import Filters
from gpoks.content.formats import dom
from gpoks.content.formats.boilerplate import noisy_elements
from gpoks.content.formats.hidden import hidden_elements
from gpoks.content.picking.html_steps import has_name
from gpoks.content.picking.html_tree import only_child
from gpoks.content.picking.outline import MOST_LEVELS, Look, Node, PickableOutline

_TAGS: dict[Look, str] = {
    "block": "address body center dd details dialog div dl fieldset figure form hgroup main search section",
    "article": "article",
    "paragraph": "p figcaption",
    "title": "h1",
    "heading": "h2",
    "subheading": "h3 h4 h5 h6 dt legend summary",
    "list": "ul menu dir",
    "numbered": "ol",
    "item": "li",
    "table": "table",
    "rows": "thead tbody tfoot",
    "row": "tr",
    "cell": "td",
    "header": "th",
    "caption": "caption",
    "link": "a",
    "strong": "b strong mark",
    "emphasis": "i em cite",
    "struck": "s del strike",
    "code": "code kbd samp tt",
    "preformatted": "pre xmp listing plaintext",
    "quote": "blockquote",
    "image": "img svg canvas video audio iframe object embed",
    "control": "button input select textarea progress meter",
    "menu": "nav",
    "aside": "aside header footer",
    "break": "br",
    "rule": "hr",
}
_LOOKS = {tag: look for look, tags in _TAGS.items() for tag in tags.split()}
_ROLES: dict[str, Look] = {
    "navigation": "menu",
    "menu": "menu",
    "menubar": "menu",
    "heading": "subheading",
    "button": "control",
    "tab": "control",
    "tablist": "menu",
}
_UNSHOWN = {"script", "style", "template", "noscript", "noembed", "noframes", "title", "datalist", "rp"}
_SHOWN_EMPTY = ("cell", "header", "break", "rule")  # They keep their neighbours in place.
_MEDIA = {"iframe": "frame", "img": "image", "svg": "drawing", "canvas": "drawing"}
_LONGEST_LABEL = 80
_MOST_SPANNED = 100


def elements_of(page: LexborHTMLParser) -> list[LexborNode]:
    return page.css("*")


def outline_html(page: LexborHTMLParser, filters: Filters) -> PickableOutline:
    assert page.root is not None
    unseen = hidden_elements(page.root)
    if filters.auto_ignore:
        unseen += [node for rule, node in noisy_elements(page.root) if rule != "carousel order"]
    outline = _Outliner(page, filters, unseen).outline
    # Some pages hide everything until a script runs.
    return outline if outline.characters or not unseen else _Outliner(page, filters, []).outline


class _Outliner:
    def __init__(self, page: LexborHTMLParser, filters: Filters, unseen: list[LexborNode]) -> None:
        self.outline = PickableOutline("css")
        self._numbers = {node.mem_id: number for number, node in enumerate(elements_of(page))}
        self._unseen = {node.mem_id for node in unseen}
        self._left_out = {node.mem_id for rule in filters.exclude for node in page.css(rule)}
        if page.body is not None:
            self._element(page.body, None, 0, preformatted=False)
        shown = {node.part for node in self.outline.nodes}
        signs = (":is(main, [role=main]) h1", "main, [role=main]", "h1", "article", "#content, #main")
        starts = (self._numbers[node.mem_id] for sign in signs for node in page.css(sign))
        self.outline.start = next((part for part in starts if part in shown), None)

    def _element(self, element: LexborNode, parent: int | None, level: int, *, preformatted: bool) -> bool:
        """Adds an element with all that is in it, and says whether there is anything to see."""
        if element.tag in _UNSHOWN or element.mem_id in self._unseen:
            return False
        look = _look_of(element)
        label = dom.readable(element, 10_000) if level >= MOST_LEVELS else _label_of(element, look)
        if label == "" and look not in _SHOWN_EMPTY:
            return False
        spans = [_span(element, name) if look in ("cell", "header") else 1 for name in ("colspan", "rowspan")]
        part = None if look in ("break", "rule") else self._numbers[element.mem_id]
        left_out = element.mem_id in self._left_out
        index = self.outline.add(Node(parent, look, label or "", part, spans[0], spans[1], left_out))
        if index is None:
            return False
        if label or self._children(element, index, level + 1, preformatted or look == "preformatted"):
            return True
        if look not in _SHOWN_EMPTY:
            del self.outline.nodes[index:]
        return False

    def _children(self, element: LexborNode, index: int, level: int, preformatted: bool) -> bool:
        # A nameless wrapper around all of the content would be a second way to pick the same thing.
        while (inner := only_child(element)) is not None and self._is_bare(inner):
            element = inner
        seen = False
        for child in element.iter(include_text=True):
            if self.outline.cut:
                break
            if child.is_element_node:
                seen |= self._element(child, index, level, preformatted=preformatted)
            elif child.is_text_node and (text := child.text_content):
                seen |= not text.isspace()
                if not text.isspace() or preformatted or _is_inline(child.prev) or _is_inline(child.next):
                    self.outline.add(Node(index, "text", text if preformatted else re.sub(r"\s+", " ", text)))
        return seen

    def _is_bare(self, element: LexborNode) -> bool:
        marked = element.mem_id in self._unseen or element.mem_id in self._left_out
        return element.tag in ("div", "span") and not marked and not has_name(element)


def _look_of(element: LexborNode) -> Look:
    tag = element.tag or ""
    look = _LOOKS.get(tag, "inline")
    if look in ("block", "list", "inline", "aside"):
        look = _ROLES.get(element.attributes.get("role") or "", look)
    if look == "control" and len(dom.readable(element, _LONGEST_LABEL)) > _LONGEST_LABEL and tag != "select":
        return "block"  # a whole card that can be clicked
    if look == "list" and _is_menu(element):
        return "menu"
    if look == "inline" and any(_LOOKS.get(child.tag or "") == "block" for child in element.iter()):
        return "block"
    return look


def _is_menu(element: LexborNode) -> bool:
    """A list of short links and nothing else."""
    items = [only_child(item) for item in element.iter() if item.is_element_node]
    return len(items) > 2 and all(
        link and link.tag == "a" and len(dom.readable(link, 30)) <= 30 for link in items
    )


def _is_inline(node: LexborNode | None) -> bool:
    inline = ("inline", "link", "strong", "emphasis", "struck", "code", "image", "control")
    return node is not None and node.is_element_node and _LOOKS.get(node.tag or "", "inline") in inline


def _label_of(element: LexborNode, look: Look) -> str | None:
    """The words that stand for a picture or a field; "" to leave it out, and None for other elements."""
    tag, attribute = element.tag or "", element.attrs.sget
    if look == "image":
        if tag in ("svg", "object") and (text := dom.readable(element, 1000)):
            return text
        name = attribute("alt") or attribute("aria-label") or attribute("title")
        decorative = tag == "svg" or "alt" in element.attrs or attribute("width") in ("0", "1")
        label = name or ("" if decorative else _MEDIA.get(tag, tag))
    elif tag == "input":
        kind = attribute("type").lower()
        value = "" if kind == "password" else attribute("value")
        ticked = "☑" if "checked" in element.attrs else "☐"
        shown = value or attribute("placeholder") or "…"
        label = "" if kind == "hidden" else ticked if kind in ("checkbox", "radio") else shown
    elif tag == "select":
        label = dom.readable(element, _LONGEST_LABEL)
    elif tag in ("progress", "meter"):
        label = attribute("value")
    else:
        return None
    label = " ".join(label.split())
    return label if len(label) <= _LONGEST_LABEL else label[:_LONGEST_LABEL] + "…"


def _span(cell: LexborNode, name: str) -> int:
    digits = re.match(r"\s*([0-9]{1,4})", cell.attrs.sget(name))
    return min(max(int(digits[1]), 1), _MOST_SPANNED) if digits else 1
