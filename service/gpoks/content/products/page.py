"""A page read once into its pieces of text, in order, and the elements that hold them."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from urllib.parse import urlsplit

from selectolax.lexbor import LexborHTMLParser, LexborNode, SelectolaxError

from gpoks.content.formats import dom
from gpoks.content.locales import split_tag
from gpoks.content.numerals import plain_digits
from gpoks.content.products.roles import Role, roles_of

MAX_NODES = 100_000  # elements and pieces of text; the rest of a longer page is not read
HEADINGS = ("h2", "h3", "h4", "h5")
_LONGEST_TEXT = 300
_MOST_STYLE_RULES = 40

_UNREAD = frozenset(
    {"script", "style", "noscript", "template", "svg", "iframe", "select", "textarea", "-comment"}
)
_NOT_ANOTHER_PAGE = re.compile(r"\s*(?:$|[#?]|javascript:|tel:|mailto:)|.*\.(?:jpe?g|png|webp|gif)\b", re.I)
_SIMPLE_SELECTOR = re.compile(r"(?:[\w.#-]+[ >]+){0,3}\w*[.#][\w.#-]+")
_PLAIN_NAME = re.compile(r"[A-Za-z_][\w-]{0,40}", re.A)
# Country endings that are sold to anyone.
_NOT_COUNTRIES = frozenset({"ai", "cc", "co", "eu", "fm", "io", "me", "to", "tv", "ws"})


@dataclass(eq=False, slots=True)
class PageElement:
    node: LexborNode
    parent: "PageElement | None"
    tag: str
    roles: frozenset[Role]
    start: int  # it holds Page.texts[start:end]
    end: int = MAX_NODES
    is_hidden: bool = False  # by itself or by an ancestor
    in_link: bool = False  # to another page
    has_link: bool = False  # holds such a link, or lies in one
    has_heading: bool = False
    links_to_item: bool = False  # holds a picture or heading that links to another page

    @property
    def size(self) -> int:
        return self.end - self.start

    def holds(self, text: "Text") -> bool:
        return self.start <= text.index < self.end

    def lineage(self, most: int = 60) -> Iterator["PageElement"]:
        """Itself, and then its ancestors."""
        element: PageElement | None = self
        for _ in range(most):
            if element is None:
                return
            yield element
            element = element.parent

    def css_path(self) -> str:
        """Its last few steps, enough for a person to find it."""
        steps = []
        for element in self.lineage(3):
            attributes = element.node.attrs
            if _PLAIN_NAME.fullmatch(identifier := attributes.sget("id")):
                steps.append(f"{element.tag}#{identifier}")
                break
            classes = [name for name in attributes.sget("class").split() if _PLAIN_NAME.fullmatch(name)]
            steps.append(".".join([element.tag[:40], *classes[:2]]))
        return " > ".join(reversed(steps))


@dataclass(eq=False, slots=True)
class Text:
    words: str
    element: PageElement
    index: int


class ProductPage:
    def __init__(self, markup: bytes, url: str) -> None:
        self.tree = dom.parse(markup)
        self.url = url
        self.meta = _meta_tags(self.tree)
        self.language = _language(self.tree, self.meta, url)
        self.texts: list[Text] = []
        self.elements: dict[int, PageElement] = {}  # by the node's mem_id, in the page's order
        self._struck = _struck_by_style_sheets(self.tree)
        self._own_path = _split(url)[1]
        if self.tree.body is not None:
            self._read(self.tree.body)

    def words_of(self, element: PageElement) -> str:
        pieces = self.texts[element.start : min(element.end, element.start + 12)]
        return " ".join(text.words for text in pieces)[:_LONGEST_TEXT]

    def _read(self, body: LexborNode) -> None:
        parent = self.elements[body.mem_id] = PageElement(body, None, "body", frozenset(), 0)
        node = body.first_child
        for _ in range(MAX_NODES):
            while node is None:
                parent.end = len(self.texts)
                if parent.parent is None:
                    return
                parent.parent.has_link |= parent.has_link
                parent.parent.has_heading |= parent.has_heading or parent.tag in HEADINGS
                parent.parent.links_to_item |= parent.links_to_item
                node, parent = parent.node.next, parent.parent
            if node.is_text_node:
                self._add_text(node.text_content or "", parent)
            elif (tag := node.tag or "-comment") not in _UNREAD:
                parent = self._add_element(node, tag, parent)
                node = node.first_child
                continue
            node = node.next

    def _add_element(self, node: LexborNode, tag: str, parent: PageElement) -> PageElement:
        attributes = node.attributes
        roles = roles_of(tag, attributes)
        if node.mem_id in self._struck:
            roles |= {Role.STRUCK}
        element = self.elements[node.mem_id] = PageElement(node, parent, tag, roles, len(self.texts))
        element.is_hidden = parent.is_hidden or Role.HIDDEN in roles
        element.in_link = parent.in_link or (tag == "a" and self._leads_away(attributes.get("href") or ""))
        if element.in_link:
            element.has_link = True
            element.links_to_item = "img" in (tag, parent.tag) or not {tag, parent.tag}.isdisjoint(HEADINGS)
        if tag == "input" and attributes.get("type") in ("submit", "button", "image"):
            self._add_text(attributes.get("value") or attributes.get("alt") or "", element)
        return element

    def _leads_away(self, target: str) -> bool:
        if _NOT_ANOTHER_PAGE.match(target[:500]):
            return False
        return len(self._own_path) < 2 or not target.partition("#")[0].endswith(self._own_path)

    def _add_text(self, raw: str, element: PageElement) -> None:
        if raw.isspace() or not (words := " ".join(plain_digits(raw.strip()[:2000]).split())):
            return
        self.texts.append(Text(words[:_LONGEST_TEXT], element, len(self.texts)))


def shared_ancestor(one: Text, other: Text) -> PageElement:
    """The smallest element that holds both."""
    element = one.element
    for element in one.element.lineage():
        if element.holds(other):
            break
    return element


def _split(url: str) -> tuple[str, str]:
    """The host and path."""
    try:
        parts = urlsplit(url)
        return parts.hostname or "", parts.path
    except ValueError:
        return "", ""


def _meta_tags(tree: LexborHTMLParser) -> dict[str, str]:
    found: dict[str, str] = {}
    for node in tree.css("meta[content]")[:500]:
        name = node.attrs.sget("property") or node.attrs.sget("name") or node.attrs.sget("http-equiv")
        found.setdefault(name.lower(), node.attrs.sget("content")[:_LONGEST_TEXT].strip())
    return found


def _language(tree: LexborHTMLParser, meta: dict[str, str], url: str) -> str | None:
    """With a region where one can be told. The host's country goes first: templates say en-US anywhere."""
    tags = [
        tree.root.attrs.sget("lang") if tree.root else "",
        meta.get("og:locale"),
        meta.get("content-language"),
    ]
    names, regions = zip(*map(split_tag, tags), strict=True)
    ending = _split(url)[0].rpartition(".")[2]
    is_country = len(ending) == 2 and ending.isalpha() and ending not in _NOT_COUNTRIES
    region = ending.upper().replace("UK", "GB") if is_country else next(filter(None, regions), "")
    name = next(filter(None, names), "und" if region else "")
    return f"{name}-{region}" if region else name or None


def _struck_by_style_sheets(tree: LexborHTMLParser) -> set[int]:
    """Generated class names say nothing, but the rules for them are often in the page."""
    selectors: list[str] = []
    for sheet in tree.css("style"):
        for before in sheet.text().split("line-through", _MOST_STYLE_RULES)[:-1]:
            rule = re.split("[{}]", before[-1000:])
            selectors += map(str.strip, rule[-2].split(",")) if len(rule) > 1 else ()
    simple = [
        selector for selector in selectors if len(selector) < 100 and _SIMPLE_SELECTOR.fullmatch(selector)
    ]
    struck: set[int] = set()
    for selector in simple[:_MOST_STYLE_RULES]:
        try:
            struck.update(node.mem_id for node in tree.css(selector))
        except SelectolaxError:
            continue
    return struck
