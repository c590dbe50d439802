"""Listing, for a preview, the text of a page that is not compared."""

from selectolax.lexbor import LexborNode

from gpoks.content.formats import dom
from gpoks.content.formats.controls import reason_to_skip
from gpoks.content.formats.nesting import MAX_HTML_DEPTH
from gpoks.content.text import Log, note

_ENOUGH_TO_EXPLAIN = 10_000  # characters of one entry


def note_element(log: Log, rule: str, node: LexborNode) -> None:
    if log is not None:
        note(log, rule, dom.readable(node, _ENOUGH_TO_EXPLAIN))


def note_unwatched(log: Log, roots: list[LexborNode], *, noscript: bool) -> None:
    """Text that shows only at times: without scripts or images, under the pointer, or in an empty field."""
    if log is None:
        return
    found: dict[str, list[str]] = {}
    for root in roots:
        for node in dom.distinct(root.css("noscript, [alt], [title], [placeholder], input[value], title")):
            if node.mem_id != root.mem_id or node.tag not in ("noscript", "title", "input"):
                for rule, text in _texts(node, noscript).items():
                    found.setdefault(rule, []).append(text.strip())
    # A page has hundreds of these, so each kind is one entry.
    for rule, texts in found.items():
        note(log, rule, " | ".join(filter(None, dict.fromkeys(texts)))[:_ENOUGH_TO_EXPLAIN])


def _texts(node: LexborNode, noscript: bool) -> dict[str, str]:
    attributes = node.attributes
    texts = {
        "image description": attributes.get("alt"),
        "tooltip": node.text() if node.tag == "title" and _in_svg(node) else attributes.get("title"),
        "placeholder": attributes.get("placeholder"),
    }
    if node.tag == "input" and (rule := reason_to_skip(attributes)):
        texts[rule] = attributes.get("value")
    if node.tag == "noscript" and noscript:
        texts["shown only without scripts"] = _noscript_text(node)
    return {rule: text for rule, text in texts.items() if text}


def _in_svg(node: LexborNode) -> bool:
    return any(up.tag == "svg" for up in dom.ancestors(node))


def _noscript_text(node: LexborNode) -> str:
    # With scripts on, the parser leaves the content as raw text. So little cannot be nested too deeply.
    body = dom.parse(node.text()[: 3 * MAX_HTML_DEPTH].encode()).body
    return dom.readable(body, _ENOUGH_TO_EXPLAIN) if body else ""
