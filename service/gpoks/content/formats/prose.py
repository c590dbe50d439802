"""Text within XML that may be HTML, plain text with angle brackets in it, or a mixture of the two."""

import re
from html import unescape
from html.entities import html5
from typing import Any

from lxml import etree

from gpoks.content.formats import dom
from gpoks.content.text import blocks

_MARKUP = re.compile(r"<[a-zA-Z/!]|&#?\w+;")
_REFERENCE = re.compile(r"&(?:#\d{1,7}|#[xX][0-9a-fA-F]{1,6}|(\w+));", re.A)
# A comment, a whole tag with its name and attributes, or else the bare bracket.
_BRACKET = re.compile(
    r"""<(?:(!--.*?(?:-->|\Z)|!doctype\s[^<>]*>|\?xml[^<>]*>|!\[(?:end)?if[^<>]*>)"""
    r"""|(/?[a-z][\w:-]*+)([\s/](?:[^<>=]++|=\s*+(?:"[^"]*+"|'[^']*+'|(?!["']))){0,200}+|)>)?""",
    re.I | re.S,
)
# These elements need no end tag, or lose it when a summary is cut short.
_UNCLOSED = re.compile(r"p|[bhw]b?r|li|[oud]l|d[dt]|div|t[dhr]|tbody|h[1-6]|[biu]|em|strong|span|center")
_UNCLOSED_WITH_ATTRIBUTES = re.compile(
    r"a|img|area|col|embed|input|link|meta|option|param|source|track|font|table|figure|blockquote|section"
)
# Without its end tag, each of these would take the rest of the text with it.
_SWALLOWING = re.compile(
    "script|style|title|desc|template|iframe|noscript|noembed|noframes|frameset|audio|video|datalist|rp"
)


def prose_lines(element: Any) -> list[str]:
    """The text of an element that may hold HTML, escaped or not."""
    text = element.text or ""
    if len(element):
        inner = "".join(etree.tostring(child, encoding="unicode", method="html") for child in element)
        return _html_lines(text.replace("&", "&amp;").replace("<", "&lt;") + inner)
    if element.get("type") == "text" or not _MARKUP.search(text):
        return blocks(text)
    return _html_lines(_escape_stray_brackets(text))


def is_html_name(tag: str) -> bool:
    """Whether this is one of HTML's common elements."""
    name = tag.rpartition("}")[2].lower()
    return bool(_UNCLOSED.fullmatch(name) or _UNCLOSED_WITH_ATTRIBUTES.fullmatch(name))


def decode_references(text: str) -> str:
    """Reads `&#8217;` and `&amp;` where XML leaves them as written, as in a CDATA section."""

    def decode(match: re.Match[str]) -> str:
        return html5.get(match[0][1:], match[0]) if match[1] else unescape(match[0])

    return _REFERENCE.sub(decode, text) if "&" in text else text


def _html_lines(markup: str) -> list[str]:
    # Feed readers drop styles, so what a page would hide is shown.
    body = dom.parse(markup.encode()).body
    if body is None:
        return blocks(markup)
    dom.mark_blocks(body)
    return blocks(body.text())


def _escape_stray_brackets(text: str) -> str:
    """An HTML parser takes `level <limit` and `tool <file>` for tags, and drops them."""
    found = set(_BRACKET.findall(text))
    names = {name.lower() for _, name, _ in found}
    stray = {bracket for bracket in found if not _is_markup(bracket, names)}
    if not stray:
        return text
    return _BRACKET.sub(lambda tag: tag[0].replace("<", "&lt;") if tag.groups("") in stray else tag[0], text)


def _is_markup(bracket: tuple[str, str, str], names: set[str]) -> bool:
    """`names` has the name of every tag in the text, with a slash before those of end tags."""
    comment, name, attributes = bracket
    if comment:
        return comment.endswith("-->" if comment.startswith("!--") else ">")
    name = name.lower()
    if f"/{name}" in names:
        return True
    is_bare = not attributes.strip("/ \t\r\n")
    if name.startswith("/"):
        return is_bare and (name[1:] in names or is_html_name(name[1:]))
    if "=" not in attributes:
        return is_bare and _UNCLOSED.fullmatch(name) is not None
    return is_html_name(name) or (attributes.endswith("/") and not _SWALLOWING.fullmatch(name))
