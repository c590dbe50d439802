"""Recognising a page that is only a frame, such as a menu and a footer, around a place that a script fills.

The evidence is structure, so it holds in any language: next to no text of the page's own, and a container
that is empty or holds a placeholder.
"""

import re

from selectolax.lexbor import LexborHTMLParser, LexborNode

from gpoks.content.formats import dom

_MOST_OWN_TEXT = 300  # characters outside the frame
_MOST_OWN_NODES = 600
_LONGEST_LABEL = 30  # a link with more text than this is a headline, not an item of a menu
_LONGEST_PLACEHOLDER = 80

_FRAME_TAGS = dom.UNSHOWN | dom.tag_ids("nav header footer aside dialog button select svg")
_FRAME_NAMES = frozenset(
    prefix + name
    for prefix in ("", "site-", "page-", "main-", "top-", "global-")
    for name in (
        "nav",
        "navbar",
        "navigation",
        "menu",
        "header",
        "footer",
        "sidebar",
        "contentinfo",
        "dialog",
    )
)
_LINK = dom.tag_ids("a")

_SCRIPT = "script:is(:not([type]), [type=''], [type*=script i], [type=module i])"
# Where the common frameworks attach themselves.
_APP_ROOT = (
    "#app, #root, #__next, #__nuxt, #___gatsby, #svelte, #q-app, #react-root, #app-root, #application, "
    "app-root, ion-app, router-view, router-outlet, [ng-view], [ui-view], [data-reactroot]"
)
_MAIN = "main, [role=main], #main, #content"
_BUSY = (
    "[aria-busy=true], [role=progressbar]:not([aria-valuenow]), progress:not([value]), "
    "[class*=spinner i], [class*=skeleton i]"
)
_CONTENT = "h1, h2, h3, table, li, form, input, iframe, object, embed, video"
_ELLIPSES = ("…", "...", "⋯", "・・・")


def is_script_shell(page: LexborHTMLParser) -> bool:
    body = page.body
    # Most pages are settled by their first paragraphs, without a walk through their menus.
    if body is None or ((main := body.css_first("main")) and _own_text(main) is None):
        return False
    if (own := _own_text(body)) is None:
        return False
    scripted = page.css_first(_SCRIPT) is not None
    for app in body.css(_APP_ROOT)[:10]:
        text = _placeholder(app)
        if text is not None and (scripted or text.endswith(_ELLIPSES)):
            return True
    if not scripted:
        return False
    # Any other container may rightly be empty or short, so more is asked of it.
    for content in body.css(_MAIN)[:10]:
        text = _placeholder(content)
        if text is not None and (text.endswith(_ELLIPSES) if text else content.css_first("img") is None):
            return True
    waiting = [text for text in own if len(text) <= _LONGEST_LABEL and text.endswith(_ELLIPSES)]
    # Besides a sign of waiting, there is a title at most.
    return len(own) - len(waiting) <= 1 and bool(waiting or body.css_first(_BUSY))


def _own_text(body: LexborNode) -> list[str] | None:
    """The pieces of text outside the frame; None as soon as there is too much for a shell."""
    pieces: list[str] = []
    length = 0
    pending = [body.first_child]
    for _ in range(_MOST_OWN_NODES):
        while (node := pending.pop()) is None:
            if not pending:
                return pieces
        pending.append(node.next)
        if node.is_text_node or node.tag_id in _LINK:
            text = node.text().strip()
            if len(text) > _LONGEST_LABEL:
                text = " ".join(text.split())
            if len(text) > (0 if node.is_text_node else _LONGEST_LABEL):
                pieces.append(text)
                length += len(text)
                if length > _MOST_OWN_TEXT:
                    break
        elif node.is_element_node and not _is_frame(node):
            pending.append(node.first_child)
    return None


def _is_frame(node: LexborNode) -> bool:
    if node.tag_id in _FRAME_TAGS:
        return True
    if not (attributes := node.attributes) or node.tag == "li":
        return False
    names = f"{attributes.get('id')} {attributes.get('class')} {attributes.get('role')}"
    return not _FRAME_NAMES.isdisjoint(names.lower().split())


def _placeholder(container: LexborNode) -> str | None:
    """The container's text, if it has none or one short phrase without figures; otherwise None."""
    if container.css_first(_CONTENT) is not None or (pieces := _own_text(container)) is None:
        return None
    text = " ".join(pieces)
    if len(pieces) > 1 or len(text) > _LONGEST_PLACEHOLDER or re.search(r"\d", text):
        return None
    return text if text or container.css_first("a:not(nav *, header *, footer *)") is None else None
