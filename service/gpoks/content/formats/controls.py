"""What a form's controls show besides the text between their tags: values, choices and states."""

import re
from itertools import islice

from selectolax.lexbor import LexborNode

from gpoks.content.text import BREAK

Attributes = dict[str, str | None]

_MOST_LABEL_NODES = 100
_BUTTONS = ("submit", "button", "reset")
_TICKED = ("checkbox", "radio")
_WITHOUT_TEXT = ("hidden", "password", "file", "image")
_DATE_TYPES = ("date", "time", "datetime-local", "month", "week")
_DATE = re.compile(r"\d{1,4}[-/.]\d\d?[-/.]\d{1,4}|\d\d?:\d\d|\d\d? \w{3,9},? \d{4}|\w{3,9} \d\d?, \d{4}")
_DATE_PART = re.compile(r"(?<![a-z])date|(?:day|month|year|hour|minute)s?(?![a-z])", re.I)


def show_control(node: LexborNode, *, selected_alone: bool) -> None:
    """Add to a control's text what a reader sees in it. `selected_alone`: a selector picked this element."""
    tag, attributes = node.tag, node.attributes
    if tag == "input":
        node.insert_child(_input_text(attributes))
    elif tag == "optgroup":
        if (label := attributes.get("label")) and (first := node.first_child):
            first.insert_before(BREAK + label + _state(attributes))
    elif tag in ("progress", "meter"):
        if (value := attributes.get("value")) and not selected_alone:
            node.insert_child(f" [{value}/{attributes.get('max') or 1}] ")
    else:
        label = attributes.get("label")
        if tag == "option" and label and label != node.text().strip():
            node.insert_child(f" {label}")
        chosen = "selected" in attributes and not selected_alone and not _is_default(node)
        # A carousel's arrows are switched on and off, and have no text.
        if (marks := " [selected]" * chosen + _state(attributes)) and (text := _last_text(node)):
            text.replace_with((text.text_content or "").rstrip() + marks)


def reason_to_skip(attributes: Attributes) -> str | None:
    """Why the value of a text field is not compared, as the name of a rule; None if it is."""
    kind = (attributes.get("type") or "").lower()
    if kind in _BUTTONS + _TICKED + _WITHOUT_TEXT or "readonly" in attributes or "disabled" in attributes:
        return None
    # A style sheet hides a field that only robots reach, and its value is often random.
    if attributes.get("tabindex") == "-1" or attributes.get("aria-hidden") == "true":
        return "hidden element"
    # Search and booking forms start at today's date.
    if kind in _DATE_TYPES or _DATE.match(attributes.get("value") or ""):
        return "date in a form"
    return None


def _input_text(attributes: Attributes) -> str:
    kind, value = (attributes.get("type") or "").lower(), attributes.get("value")
    if kind in _TICKED:
        marks = " [checked]" * ("checked" in attributes) + _state(attributes)
        return marks and f"{marks} "
    if not value or kind in _WITHOUT_TEXT or reason_to_skip(attributes):
        return ""
    return BREAK + value + _state(attributes) + BREAK if kind in _BUTTONS else f" {value} "


def _is_default(option: LexborNode) -> bool:
    """A drop-down list starts at its first option, marked or not, and a list of days at today."""
    select = option.parent
    if select is None or select.tag != "select" or "multiple" in select.attrs:
        return False
    return previous_element(option) is None or _DATE_PART.search(select.attrs.sget("name")) is not None


def previous_element(node: LexborNode) -> LexborNode | None:
    before = node.prev
    while before is not None and not before.is_element_node:
        before = before.prev
    return before


def _last_text(control: LexborNode) -> LexborNode | None:
    last = None
    for node in islice(control.traverse(include_text=True), _MOST_LABEL_NODES):
        if node.is_text_node and (node.text_content or "").strip(BREAK + " \t\n"):
            parent = node.parent
            if parent is not None and parent.tag not in ("title", "desc", "style", "script"):
                last = node
    return last


def _state(attributes: Attributes) -> str:
    return " [disabled]" if "disabled" in attributes or attributes.get("aria-disabled") == "true" else ""
