"""Other tools' browser steps and Playwright selectors as gpoks's, which are CSS."""

import re
from typing import Any

from gpoks.importing.draft import Draft, Untranslatable, quoted, refusal
from gpoks.importing.selectors import to_css

TEMPLATE = re.compile(r"\{[{%]")  # Jinja, which changedetection.io runs on most texts

_ACTIONS = {
    "Click element": "click",
    "Enter text in field": "fill",
    "<select> by option text": "select",
    "Select by label": "select",
}
_BLANK = None, "", "Choose one"


def from_playwright(selector: str) -> str:
    """Raises Untranslatable."""
    css = re.sub(r">>\s*nth=0$", "", selector[:2001].strip()).strip().removeprefix("css=")
    if css.startswith(("/", "xpath=")):
        try:
            css = to_css(css.removeprefix("xpath="))
        except Untranslatable:
            raise Untranslatable("write this XPath as a CSS selector") from None
    if refusal("css", css):
        raise Untranslatable("write it as a plain CSS selector")
    return css


def _filled(rows: object) -> list[dict[str, Any]]:
    """The edit form saves its empty rows."""
    return [
        row if isinstance(row, dict) else {"operation": "damaged"}
        for row in (rows if isinstance(rows, list) else ())
        if not isinstance(row, dict) or row.get("operation") not in _BLANK
    ]


def has_steps(rows: object) -> bool:
    return any(row["operation"] != "Goto site" for row in _filled(rows))


def apply_steps(draft: Draft, rows: object) -> None:
    """changedetection.io's steps. Each leads to the next, so they are carried over all or none."""
    steps = []
    for number, row in enumerate(_filled(rows), 1):
        try:
            steps += _steps(draft, row, is_first=number == 1)
        except Untranslatable as error:
            name = quoted(row["operation"])
            draft.note(f"browser_steps were left out, so another page may be watched: {name}: {error}")
            return
    if steps:
        draft.values["steps"] = steps


def _steps(draft: Draft, row: dict[str, Any], is_first: bool) -> list[dict[str, str]]:
    operation, selector, value = (
        str(row.get(key) or "") for key in ("operation", "selector", "optional_value")
    )
    if operation == "Goto site" and is_first:
        return []
    if operation == "Execute JS":
        raise Untranslatable("scripts are never run")
    if TEMPLATE.search(selector + value):
        raise Untranslatable("templates are never run")
    if operation in ("Wait for seconds", "Wait for text", "Wait for text in element", "Scroll down"):
        draft.note(f"the browser step {quoted(operation)} was left out; set wait_for if the page comes late")
        return []
    if operation == "Remove elements":
        draft.add("exclude", [from_playwright(selector)])
        return []
    if (action := _ACTIONS.get(operation)) is None:
        raise Untranslatable("gpoks can click, fill, select and wait for an element")
    return [{action: from_playwright(selector)} | ({} if action == "click" else {"value": value})]
