"""Refuse absurdly deep HTML before parsing it, which takes time quadratic in the depth."""

import re
from collections import Counter

from gpoks.errors import Kind, PollError

MAX_HTML_DEPTH = 5000

_TAG = re.compile(
    rb"<(?:!--.*?(?:-->|\Z)|(script|style|textarea|title)[\s>].*?(?:</\1|\Z)|(/?)([a-z][^\s/<>]*+)([^<>]*+))",
    re.I | re.S,
)
# These have no content, or the next of their kind closes them, so they do not pile up.
_FLAT = frozenset(
    b"area base br col embed hr img input link meta param source track wbr "
    b"a body button caption colgroup dd dt form head html li nobr option p rp rt "
    b"tbody td tfoot th thead tr".split()
)
_ENDS_CONTENT = frozenset([b"td", b"th", b"tr"])


def check_depth(markup: bytes) -> None:
    if markup.count(b"<") <= MAX_HTML_DEPTH:
        return
    stack: list[bytes] = []
    is_open: Counter[bytes] = Counter()
    for tag in _TAG.finditer(markup):
        _, closing, name, rest = tag.groups()
        if name is None:
            continue
        name = name.lower()
        if name in _FLAT:
            if name in _ENDS_CONTENT and is_open[b"table"]:
                while stack[-1] != b"table":
                    is_open[stack.pop()] -= 1
        elif closing:
            while is_open[name]:
                closed = stack.pop()
                is_open[closed] -= 1
                if closed == name:
                    break
        elif not (rest.endswith(b"/") and (is_open[b"svg"] or is_open[b"math"] or name == b"svg")):
            stack.append(name)
            is_open[name] += 1
            if len(stack) > MAX_HTML_DEPTH:
                raise PollError(
                    Kind.LIMIT,
                    f"the HTML is nested more than {MAX_HTML_DEPTH} elements deep; set raw to compare its bytes",
                )
