"""An HTML tree as a browser builds it, and its text by block."""

import re
from collections.abc import Iterable, Iterator
from urllib.parse import urljoin

from selectolax.lexbor import LexborDocumentOptions, LexborHTMLParser, LexborNode, SelectolaxError

from gpoks.content.formats.cloudflare import restore_addresses, restore_link
from gpoks.content.formats.controls import show_control
from gpoks.content.formats.embedded import EMBEDDING, embedded_addresses
from gpoks.content.formats.nesting import check_depth
from gpoks.content.text import BREAK, blocks

_BLANK = LexborHTMLParser("")
_MOST_SHADOW_LEVELS = 16
_MOST_FRAME_LEVELS = 3
_BREAK = BREAK.encode()
_TRACKING = re.compile(r"(?<=[?&])(?:utm_\w+|fbclid|gclid|msclkid|_ga|_gl)=[^&#]*&?")


def tag_ids(names: str) -> frozenset[int]:
    return frozenset(_BLANK.create_node(name).tag_id for name in names.split())


_BLOCKS = tag_ids(
    "address article aside blockquote br button caption center dd details dialog dir div dl dt fieldset "
    "figcaption figure footer form h1 h2 h3 h4 h5 h6 header hgroup hr legend li main menu nav ol optgroup "
    "option p search section select summary table tr ul"
)
_HEADINGS = tag_ids("h1 h2 h3 h4 h5 h6 caption legend summary dt")
_CELLS = tag_ids("td th")
_PREFORMATTED = tag_ids("pre textarea xmp listing plaintext")
_CONTROLS = tag_ids("input button option optgroup progress meter")
_LINK = tag_ids("a")
_DRAWINGS = tag_ids("svg math")
_FRAME = tag_ids("iframe")
UNSHOWN = tag_ids("script style title desc noscript iframe noembed noframes audio video datalist rp")
_SPECIAL = _BLOCKS | _CELLS | _PREFORMATTED | _CONTROLS | _LINK | _DRAWINGS | UNSHOWN
_MATH_SIGNS = {"mfrac": "/", "msup": "^", "msub": "_"}


def parse(markup: bytes, *, scripting: bool = True) -> LexborHTMLParser:
    check_depth(markup)
    page = LexborHTMLParser(markup, options=LexborDocumentOptions.WO_EVENTS, scripting=scripting)
    # A browser shows a declarative shadow root, unlike other templates. Each round opens one level.
    for _ in range(_MOST_SHADOW_LEVELS if b"shadowrootmode" in markup else 0):
        for template in page.css("template[shadowrootmode]"):
            holder = page.create_node("span")
            holder.inner_html = (template.html or "").partition(">")[2].removesuffix("</template>")
            template.replace_with(holder, move=True)
    if b"data-cfemail" in markup:
        restore_addresses(page)
    return page


def check_css(selector: str) -> None:
    try:
        _BLANK.css(selector)
    except SelectolaxError:
        hint = "put XPath in xpath" if selector.startswith("/") else "use a form such as 'main .price'"
        raise ValueError(f"{selector!r} is not a valid CSS selector; {hint}") from None


def ancestors(node: LexborNode) -> Iterator[LexborNode]:
    parent = node.parent
    while parent is not None and parent.is_element_node:
        yield parent
        parent = parent.parent


def distinct(nodes: Iterable[LexborNode]) -> list[LexborNode]:
    """A node that matches several selectors of a list is found once for each."""
    return list({node.mem_id: node for node in nodes}.values())


def outermost(nodes: list[LexborNode]) -> list[LexborNode]:
    found = {node.mem_id for node in nodes}
    return [node for node in distinct(nodes) if not any(up.mem_id in found for up in ancestors(node))]


def mark_blocks(root: LexborNode, *, keep: frozenset[int] = frozenset(), level: int = 0) -> list[LexborNode]:
    """Edit the tree so that its text is what a reader sees, with a BREAK at each edge of a block.

    The text itself is then gathered in C, which is far cheaper than visiting text nodes from Python.
    Returns the headings that it met on the way. `level` counts the frames around this page.
    """
    preformatted, headings = [], []
    rows: set[int] = set()
    drawn: set[int] = set()  # within a drawing that has been seen to
    for node in [node for node in root.traverse() if node.tag_id in _SPECIAL]:
        tag = node.tag_id
        if tag in _BLOCKS:
            node.insert_before(_BREAK)
            # Inserting is the costly step, and the edge of the next block or of the parent serves as well.
            after = node.next
            if after is not None and after.is_empty_text_node:
                after = after.next
            if (after := after or node.parent) is None or after.tag_id not in _BLOCKS:
                node.insert_after(_BREAK)
            if tag in _HEADINGS:
                headings.append(node)
            elif tag in _CONTROLS:
                show_control(node, selected_alone=node.mem_id == root.mem_id)
        elif tag in _LINK:
            # Style sheets set the links of a menu apart, with or without space in the source.
            before = node.prev
            if before is not None and before.tag_id == tag and _href(before) != _href(node):
                node.insert_before(b" ")
        elif tag in _CELLS:
            row = node.parent
            if row is not None and row.mem_id in rows:
                node.insert_before(b" | ")
            elif row is not None:
                rows.add(row.mem_id)
        elif tag in _PREFORMATTED:
            preformatted.append(node)
        elif tag in _CONTROLS:
            show_control(node, selected_alone=node.mem_id == root.mem_id)
        elif tag in _DRAWINGS:
            if node.mem_id not in drawn and node.text().strip():
                drawn.update(inner.mem_id for inner in node.traverse())
                _separate_labels(node)
        elif tag in _FRAME and (source := node.attributes.get("srcdoc")):
            set_text(node, BREAK + _frame_text(source, level) + BREAK)
        elif tag not in keep and node.mem_id != root.mem_id:
            node.decompose(recursive=False)
    for node in reversed(preformatted):
        set_text(node, BREAK + node.text().replace("\n", BREAK) + BREAK)
    return headings


def _separate_labels(drawing: LexborNode) -> None:
    """The parts of a chart or a formula are placed apart, so "1" and "23" must not read as "12" and "3"."""
    for part in drawing.css("text, tspan:is([x], [y]), mtd, :is(mfrac, msup, msub) > * + *"):
        parent = part.parent
        part.insert_before(_MATH_SIGNS.get((parent and parent.tag) or "", " "))


def _frame_text(source: str, level: int) -> str:
    body = parse(source.encode()).body if level < _MOST_FRAME_LEVELS else None
    if body is None:
        return source
    mark_blocks(body, level=level + 1)
    return body.text()


def _href(link: LexborNode) -> str:
    return link.attributes.get("href") or ""


def set_text(node: LexborNode, text: str) -> None:
    while (child := node.first_child) is not None:
        child.decompose(recursive=False)
    node.insert_child(text)


def sort_children(node: LexborNode) -> bool:
    """Put a marked element's children in a fixed order, and say whether any moved."""
    children = [lines for child in node.iter(include_text=True) if (lines := blocks(child.text()))]
    ordered = sorted(children)
    set_text(node, BREAK + "".join(line + BREAK for lines in ordered for line in lines))
    return ordered != children


def show_links(root: LexborNode, base: str, *, drop_tracking: bool) -> None:
    """Write out where each link leads, and where each embedded thing comes from."""

    def shown(target: str) -> str:
        target = resolve(base, target)
        return f" <{without_tracking(target) if drop_tracking else target}>"

    for link in distinct(root.css("a[href], area[href]")):
        target = _href(link).strip()
        if target and not target.lower().startswith(("#", "javascript:")):
            link.insert_child(shown(restore_link(target)))
    for node in distinct(root.css(EMBEDDING)):
        if text := "".join(map(shown, embedded_addresses(node))):
            # What is within a frame or a player is not shown, so the address goes before it.
            holder = node.parent if node.tag in ("source", "track") and node.parent else node
            if root.mem_id in (node.mem_id, holder.mem_id):
                root.insert_child(text)
            else:
                holder.insert_before(text + " ")


def without_tracking(url: str) -> str:
    shorter = _TRACKING.sub("", url)
    return url if shorter == url else re.sub(r"[?&](?=#|$)", "", shorter)


def resolve(base: str, target: str) -> str:
    try:
        return urljoin(base, target)
    except ValueError:
        return target


def readable(node: LexborNode, enough: int) -> str:
    """An element's text on one line, leaving the tree as it is. Reading stops past `enough` characters."""
    pieces, length = [], -1
    for inner in node.traverse(include_text=True, skip_empty=True):
        if inner.is_text_node and (parent := inner.parent) is not None and parent.tag_id not in UNSHOWN:
            if piece := " ".join((inner.text_content or "").split()):
                pieces.append(piece)
                length += len(piece) + 1
            if length > enough:
                break
    return " ".join(pieces)
