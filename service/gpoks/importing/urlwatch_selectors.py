"""The filters of urlwatch and webchanges that select part of a page."""

import json
import re
from typing import Any

from gpoks.importing import xpaths
from gpoks.importing.draft import Draft, Untranslatable, flag, quoted
from gpoks.importing.selectors import Selector, exclude_xpath, from_jq, within

# Each filter, and the option that holds its selector.
SELECTORS = {
    "css": "selector",
    "xpath": "path",
    "element-by-id": "id",
    "element-by-class": "class",
    "element-by-style": "style",
    "element-by-tag": "tag",
    "jq": "query",
}
_OPTIONS = {"method", "exclude", "skip", "maxitems", "sort", "namespaces"}


def select(draft: Draft, outer: Selector | None, kind: str, options: dict[str, Any]) -> Selector:
    """What this filter selects from the output of those before it. Raises Untranslatable."""
    value = options.get(SELECTORS[kind])
    if not isinstance(value, str) or not value.strip():
        raise Untranslatable(f"it needs a {SELECTORS[kind]}; quote one that starts with # or [")
    inner = _selector(kind, value, options)
    selector = within(outer, inner) if outer else inner.checked()
    exclusions = [_selector(kind, rule, options) for rule in draft.texts("exclude", options.get("exclude"))]
    earlier = [Selector("css", rule) for rule in draft.values.get("exclude", ())]
    selector = _slice(selector, [*earlier, *exclusions], options)
    if outer and inner.field != "jsonpath":
        path = inner.xpath("//")
        if xpaths.may_leave_scope(path) or (earlier and xpaths.counts_positions(path)):
            draft.note(f"{kind} {quoted(value)} also sees what earlier filters took away; check the preview")
    for exclusion in exclusions:
        if exclusion.field == "xpath":
            exclude_xpath(draft, "exclude", exclusion.text)
        else:
            draft.add("exclude", [exclusion.text])
    if flag(options.get("sort")):
        draft.values["ignore_order"] = True
        draft.note(f"sort of {kind} sorts lines, not elements, so two elements that swap lines are no change")
    for name in sorted(options.keys() - _OPTIONS - {SELECTORS[kind]}, key=str):
        draft.note(f"the option {quoted(name)} of the filter {quoted(kind)} is not known and was left out")
    return selector


def _selector(kind: str, value: str, options: dict[str, Any]) -> Selector:
    if len(value) > 2000:
        raise Untranslatable("its selector has over 2000 characters")
    if kind == "jq":
        return from_jq(value.strip())
    if kind == "element-by-id" and re.fullmatch(r"[A-Za-z_][\w-]*", value):
        return Selector("css", f"#{value}")
    if kind not in ("css", "xpath", "element-by-tag"):
        # The whole attribute is compared, so class "a" does not match class="a b".
        return Selector("css", f"[{SELECTORS[kind]}={json.dumps(value, ensure_ascii=False)}]")
    selector = Selector("xpath" if kind == "xpath" else "css", value.strip(), as_lxml=True)
    is_xml, namespaces = options.get("method") == "xml", options.get("namespaces")
    if namespaces and not (is_xml and isinstance(namespaces, dict)):
        raise Untranslatable("namespaces must map prefixes to URIs, and needs method: xml")
    try:
        path = selector.xpath("//")
    except Untranslatable:
        return selector
    if is_xml:
        rewritten = xpaths.with_namespaces(path, {name: str(uri) for name, uri in (namespaces or {}).items()})
    else:
        rewritten = xpaths.as_read_by_html_parser(path)
    return selector if rewritten == path else Selector("xpath", rewritten)


def _slice(selector: Selector, exclusions: list[Selector], options: dict[str, Any]) -> Selector:
    skip, most = (str(options.get(name) or 0) for name in ("skip", "maxitems"))
    if not re.fullmatch("[0-9]{1,9} [0-9]{1,9}", f"{skip} {most}"):
        raise Untranslatable("skip and maxitems must be whole numbers")
    if not int(skip) and not int(most):
        return selector
    path = f"({selector.xpath('//')})"
    for exclusion in exclusions:  # What is excluded is not counted.
        own, excluded = "ancestor-or-self::*", exclusion.xpath("//")
        path += f"[count({own} | {excluded}) = count({own}) + count({excluded})]"
    upper = f" and position() <= {int(skip) + int(most)}" if int(most) else ""
    return Selector("xpath", f"{path}[position() > {int(skip)}{upper}]").checked()
