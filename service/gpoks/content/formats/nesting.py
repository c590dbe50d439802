"""Refuse absurdly deep HTML before parsing all of it, which takes time quadratic in the depth."""

import re

from selectolax.lexbor import LexborHTMLParser

from gpoks.errors import Kind, PollError

MAX_HTML_DEPTH = 5000

_TAG = re.compile(
    rb"<(?:(script|style|textarea)[\s>].*?(?:</\1|\Z)|(/?[a-z][^\s/<>]*+)|!--.*?(?:-->|\Z))", re.I | re.S
)
_VOID = frozenset({b"area", b"br", b"col", b"hr", b"img", b"input", b"link", b"meta", b"source", b"wbr"})
_END_OPTIONAL = frozenset({b"p", b"li", b"dd", b"dt", b"option", b"tr", b"td", b"th", b"tbody"})


def check_depth(markup: bytes) -> None:
    """Count open tags, erring high, and let the parser judge the page so far when the count is suspect."""
    if len(markup) <= 3 * MAX_HTML_DEPTH or (tags := markup.count(b"<")) <= MAX_HTML_DEPTH:
        return
    if tags - markup.count(b"</") <= MAX_HTML_DEPTH:
        return
    stack, suspect = [b""], MAX_HTML_DEPTH
    for tag in _TAG.finditer(markup):
        if tag[2] is None or (name := tag[2].lower()) in _VOID:
            continue
        if name.startswith(b"/"):
            name = name[1:]
            while stack[-1] != name and stack[-1] in _END_OPTIONAL:
                stack.pop()
            if stack[-1] == name:
                stack.pop()
        elif name != stack[-1] or name not in _END_OPTIONAL:
            stack.append(name)
            if len(stack) > suspect + 1:
                if _too_deep(markup[: tag.start()]):
                    raise PollError(
                        Kind.LIMIT,
                        f"the HTML is nested more than {MAX_HTML_DEPTH} elements deep; "
                        "set raw to compare its bytes",
                    )
                suspect *= 2


def _too_deep(start: bytes) -> bool:
    node = LexborHTMLParser(start + b"<gpoks-probe>").css_first("gpoks-probe")
    if node is None:  # the content of a template cannot be searched, so the count stands
        return b"<template" in start.lower()
    depth = 0
    while (node := node.parent) is not None:
        depth += 1
    return depth > MAX_HTML_DEPTH
