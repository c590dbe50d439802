"""What part of its page a changedetection.io watch compares."""

import re
from dataclasses import dataclass
from typing import Any

from gpoks.importing import patterns
from gpoks.importing.draft import Draft, Untranslatable, quoted
from gpoks.importing.selectors import Selector, exclude_xpath, from_jq, from_jsonpath, union

REGEX = re.compile(r"/(.*?)/([a-zA-Z]*)")
_XPATH = re.compile("xpath1?:")


@dataclass(frozen=True, slots=True)
class Layers:
    """The settings that apply to one watch."""

    watch: dict[str, Any]
    tags: list[dict[str, Any]]
    application: dict[str, Any]

    def rules(self, draft: Draft, key: str) -> list[str]:
        """A list that the watch, its tags and the global settings all add to."""
        values = [
            *(layer.get(key) for layer in (self.watch, *self.tags)),
            self.application.get(f"global_{key}"),
        ]
        merged = dict.fromkeys(rule.strip() for value in values for rule in draft.texts(key, value))
        return draft.texts(key, list(merged))


def apply_filters(draft: Draft, layers: Layers, is_source: bool) -> None:
    # Keeping only some of the selectors would hide changes, so it is all or none.
    if included := layers.rules(draft, "include_filters") or layers.rules(draft, "css_filter"):
        try:
            selector = union([_selector(rule) for rule in included])
            draft.values[selector.field] = selector.text
        except Untranslatable as error:
            listed = ", ".join(map(quoted, included[:5]))
            draft.note(f"include_filters {listed} left out, so the whole page is watched: {error}")
    has_elements = "jsonpath" not in draft.values  # JSON has none for global settings to act on
    if has_elements or layers.watch.get("subtractive_selectors"):
        for rule in layers.rules(draft, "subtractive_selectors"):
            if rule.startswith("/") or _XPATH.match(rule):
                exclude_xpath(draft, "subtractive_selectors", _XPATH.sub("", rule, count=1))
            else:
                draft.add("exclude", [rule])
    for rule in layers.rules(draft, "ignore_text"):
        patterns.ignore(draft, "ignore_text", *_pattern(rule))
    _keep_lines(draft, layers)
    if layers.watch.get("sort_text_alphabetically"):
        draft.values["ignore_order"] = True
    if is_source and has_elements:
        is_filtered = draft.values.keys() & {"css", "xpath", "exclude", "ignore", "keep", "ignore_order"}
        draft.values["markup" if is_filtered else "raw"] = True
    elif has_elements and layers.application.get("render_anchor_tag_content"):
        draft.values["links"] = True


def _selector(rule: str) -> Selector:
    prefix, _, rest = rule.partition(":")
    if rule.startswith("/") or _XPATH.match(rule):
        return Selector("xpath", rule if rule.startswith("/") else rest.strip()).checked()
    if prefix == "json":
        return from_jsonpath(rest.strip())
    return from_jq(rest.strip()) if prefix in ("jq", "jqraw") else Selector("css", rule).checked()


def _pattern(rule: str) -> tuple[str, str]:
    """The pattern and flags of a rule, which is plain text in any case or a /regex/."""
    regex = REGEX.fullmatch(rule)
    return (regex[1], regex[2] or "i") if regex else (patterns.literal(rule), "i")


def _keep_lines(draft: Draft, layers: Layers) -> None:
    if texts := layers.rules(draft, "extract_lines_containing"):
        draft.add("keep", [f"(?i){patterns.literal(text)}" for text in texts])
    if not (extracts := layers.rules(draft, "extract_text")):
        return
    try:
        if texts:
            raise Untranslatable("the lines of extract_lines_containing are watched whole")
        draft.add("keep", [patterns.translate(rule, False, flags) for rule, flags in map(_pattern, extracts)])
        draft.note("extract_text keeps the whole of each line that it matches; add ignore for the rest")
    except Untranslatable as error:
        draft.note(f"extract_text was left out, so more changes may be reported: {error}")
