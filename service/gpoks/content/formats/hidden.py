"""Which elements a reader cannot see, nor open with a click.

Both mistakes lose changes. If a collapsed panel counts as hidden, an edit within it is missed; if a hidden
"Sold out" badge counts as shown, its appearing is missed. So a hidden element is read only on evidence that
something opens it.
"""

import re
from functools import cached_property

from selectolax.lexbor import LexborNode

from gpoks.content.formats.controls import Attributes, previous_element
from gpoks.content.formats.dom import ancestors, distinct

_MAYBE_HIDDEN = "[hidden], [style]:is([style*=none i], [style*=hidden i]), dialog"
_DISPLAY = re.compile(r"(?:^|;)\s*(display|visibility)\s*:\s*([\w-]+)\s*(!)?")

# The attributes by which a control names what it opens: the standard's, ARIA's and the common frameworks'.
_NAMING = (
    *("aria-controls", "popovertarget", "commandfor", "onclick", "data-target", "data-bs-target"),
    *("data-toggle", "data-open", "data-src", "data-collapse-toggle", "data-modal-target"),
    *("data-micromodal-trigger", "data-accordion-target", "uk-toggle"),
)
_CONTROLS = "a[href^='#'], " + ", ".join(f"[{name}]" for name in _NAMING)
_NAME = re.compile(r"\.?[\w-]+")
_PANEL = re.compile(
    r"accordion|collaps|expand|spoiler|disclosure|(?<![a-z])(?:faq|tabs?[-_]*(?:pane|content|body)"
    r"|(?:read|show)[-_]?more|toggle[-_]*(?:content|body|panel)|carousel[-_]*item|(?:my)?slides?(?![\w-]))"
)
_OPENER = re.compile(
    r"toggle|(?:accordion|collaps|expand|spoiler|faq)\S{0,30}(?:head|title|button|trigger|question)"
)
_OPENING_SCRIPT = re.compile(r"next|toggle|= ?!")  # nextElementSibling, toggle(), open = !open
_HEADINGS = ("h2", "h3", "h4", "h5", "h6")
_OPENER_WITHIN = "[aria-expanded], [data-toggle], [data-bs-toggle]"


def hidden_elements(root: LexborNode) -> list[LexborNode]:
    page = _Page(root)
    return [node for node in distinct(root.css(_MAYBE_HIDDEN)) if page.hides(node)]


class _Page:
    """Searches the whole page only if an element calls for it, and then once."""

    def __init__(self, root: LexborNode) -> None:
        self._root = root

    def hides(self, node: LexborNode) -> bool:
        attributes = node.attributes
        if not _is_styled_hidden(node, attributes):
            return False
        # A script shows these: a page held back while it loads, or content that React streams.
        if node.tag in ("html", "body", "main") or (attributes.get("id") or "").startswith("S:"):
            return False
        if node.first_child is None:
            return True
        return not (
            node.mem_id in self._around_main
            or _is_panel(attributes)
            or _follows_opener(node)
            or self._is_named_by_control(node, attributes)
        )

    @cached_property
    def _around_main(self) -> set[int]:
        main = self._root.css_first("main:not([hidden]), [role=main]")
        return {up.mem_id for up in (main, *ancestors(main))} if main else set()

    @cached_property
    def _controls(self) -> dict[str, list[LexborNode]]:
        """The controls, by each id or .class that they mention."""
        found: dict[str, list[LexborNode]] = {}
        for control in distinct(self._root.css(_CONTROLS)):
            attributes = control.attributes
            link = attributes.get("href") or ""
            names = [link[1:]] if link.startswith("#") else []
            for attribute in attributes.keys() & _NAMING:
                value = attributes[attribute] or ""
                if attribute == "onclick":
                    value = " ".join(re.findall(r"""['"]([#.]?[\w-]+)['"]""", value))
                elif attribute == "data-src" and not value.startswith("#"):
                    continue  # a lightbox names its content so, and a lazy image its URL
                names += value.split() + _NAME.findall(value)
            for name in names:
                found.setdefault(name, []).append(control)
        return found

    def _is_named_by_control(self, node: LexborNode, attributes: Attributes) -> bool:
        names = [attributes.get("id"), *(f".{name}" for name in (attributes.get("class") or "").split())]
        controls = (control for name in names if name for control in self._controls.get(name, ())[:3])
        # A close button names the element that it is in.
        return any(
            all(up.mem_id != node.mem_id for up in (control, *ancestors(control))) for control in controls
        )


def _is_styled_hidden(node: LexborNode, attributes: Attributes) -> bool:
    declarations = _DISPLAY.findall((attributes.get("style") or "").lower())
    # The last declaration wins, and an !important one comes after all others.
    style = {name: value for name, value, _ in sorted(declarations, key=lambda found: found[2])}
    if style.get("visibility") == "hidden" and node.css_first("[style*=visible i]") is None:
        return True
    if "display" in style:
        return bool(style["display"] == "none")
    if "hidden" in attributes:
        return (attributes["hidden"] or "").lower() != "until-found"
    return node.tag == "dialog" and "open" not in attributes


def _is_panel(attributes: Attributes) -> bool:
    role = attributes.get("role")
    return (
        role == "tabpanel"
        or (role == "region" and "aria-labelledby" in attributes)
        or not attributes.keys().isdisjoint(("aria-expanded", "popover", "x-collapse"))
        or _PANEL.search(f"{attributes.get('id')} {attributes.get('class')}".lower()) is not None
    )


def _follows_opener(node: LexborNode) -> bool:
    if (before := previous_element(node)) is None:
        return False
    attributes = before.attributes
    if before.tag == "dt" or "aria-expanded" in attributes:
        return "aria-controls" not in attributes or attributes["aria-controls"] == node.id
    script = " ".join(attributes.get(name) or "" for name in ("onclick", "@click", "x-on:click")).lower()
    classes = (attributes.get("class") or "").lower()
    if _OPENING_SCRIPT.search(script) or _OPENER.search(classes):
        return True
    if before.tag in ("button", "a", *_HEADINGS) and _PANEL.search(classes):
        return True
    return before.tag in _HEADINGS and before.css_first(_OPENER_WITHIN) is not None
