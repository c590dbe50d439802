"""What an HTML page says about itself: its title, language and headings."""

import re
from collections.abc import Iterator

from selectolax.lexbor import LexborHTMLParser, LexborNode

from gpoks.content.text import BREAK, blocks, compose, squeeze

LONGEST_TITLE = 200  # characters; for a heading too
MOST_HEADINGS = 1000
_MOST_HEADING_TEXT = 100_000  # characters; headings can nest, and each one's whole text is read
_LANGUAGE = re.compile(r"\s*([a-z]{2,3}(?:[-_][a-z0-9]{1,8}){0,3})(?![\w-])", re.I | re.A)


def title_of(page: LexborHTMLParser) -> str | None:
    # Stray text before <html> pushes the title into the body, where an SVG icon may have one too.
    title = next(_in_head(page, "title"), None) or page.css_first("title:not(svg *)")
    text = compose(squeeze(title.text())) if title else ""
    return text[:LONGEST_TITLE].rstrip() or None


def language_of(page: LexborHTMLParser) -> str | None:
    assert page.root is not None
    attributes = page.root.attributes
    declared = attributes.get("lang") or attributes.get("xml:lang") or ""
    for meta in () if declared else _in_head(page, "meta"):
        if (meta.attributes.get("http-equiv") or "").lower() == "content-language":
            declared = meta.attrs.sget("content")
    tag = _LANGUAGE.match(declared)
    return tag[1].replace("_", "-") if tag else None


def _in_head(page: LexborHTMLParser, tag: str) -> Iterator[LexborNode]:
    return (node for node in (page.head.iter() if page.head else ()) if node.tag == tag)


def heading_lines(headings: list[LexborNode], lines: list[str]) -> tuple[str, ...]:
    """Those of `lines` that are the text of one of these marked elements, each once and in order."""
    texts, length = [], 0
    for heading in headings[:MOST_HEADINGS]:
        texts.append(text := heading.text())
        length += len(text)
        if length > _MOST_HEADING_TEXT:
            break
    wanted = set(blocks(BREAK.join(texts)))
    found = [line for line in lines if len(line) <= LONGEST_TITLE and line in wanted] if wanted else []
    return tuple(dict.fromkeys(found))[:MOST_HEADINGS]
