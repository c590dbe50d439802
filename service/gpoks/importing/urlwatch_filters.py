"""A urlwatch job's chain of filters as a resource's filters."""

import json
import re
from typing import Any

from gpoks.importing import limits, patterns
from gpoks.importing.draft import Draft, flag, quoted
from gpoks.importing.selectors import Selector, Untranslatable, exclude_xpath, from_jq, within

# The option that `{name: value}` sets.
_DEFAULT_OPTION = {
    "css": "selector",
    "xpath": "path",
    "element-by-id": "id",
    "element-by-class": "class",
    "element-by-style": "style",
    "element-by-tag": "tag",
    "jq": "query",
    "grepi": "re",
    "re.sub": "pattern",
    "sort": "separator",
    "pdf2text": "password",
}
_SELECTORS = {"css", "xpath", "jq", "element-by-id", "element-by-class", "element-by-style", "element-by-tag"}
_SELECTOR_OPTIONS = {"method", "exclude", "skip", "maxitems", "sort", "namespaces"}
# gpoks extracts and tidies text by itself, and the others cannot alter whether there is a change.
_IMPLIED = {"html2text", "beautify", "format-json", "pretty-xml", "pdf2text", "strip", "striplines"}
_IMPLIED |= {"reverse", "sha1sum", "hexdump"}


def apply_filters(draft: Draft, spec: object) -> None:
    chain = _chain(draft, spec)
    selector: Selector | None = None
    for index, (kind, options) in enumerate(chain):
        try:
            if kind in _SELECTORS:
                selector = _select(draft, selector, kind, options)
            elif kind in ("grepi", "re.sub"):
                markup = any(k == "html2text" or k in _SELECTORS for k, _ in chain[index + 1 :])
                _ignore(draft, kind, options, markup)
            elif kind == "sort" and options.get("separator", "\n") == "\n":
                draft.values["ignore_order"] = True
            elif kind == "shellpipe":
                raise Untranslatable("commands are never run")
            elif kind not in _IMPLIED or options.get("password"):
                raise Untranslatable("gpoks has no equivalent, so more changes may be reported")
        except Untranslatable as error:
            draft.note(f"the filter {quoted(kind)} was left out: {error}")
    if selector:
        draft.values[selector.field] = selector.text
    elif chain and all(kind in ("sha1sum", "hexdump") for kind, _ in chain):
        draft.values["raw"] = True


def _chain(draft: Draft, spec: object) -> list[tuple[str, dict[str, Any]]]:
    if isinstance(spec, str):  # the older form: "css:main,html2text"
        spec = [
            {name.strip(): value or None} for name, _, value in (p.partition(":") for p in spec.split(","))
        ]
    items = spec if isinstance(spec, list) else [spec] if spec else []
    if len(items) > limits.RULES:
        draft.note(f"filter has over {limits.RULES} items; the rest were left out")
    chain = []
    for item in filter(None, items[: limits.RULES]):
        for kind, value in item.items() if isinstance(item, dict) else [(item, None)]:
            if not isinstance(value, dict):
                value = {} if value is None else {_DEFAULT_OPTION.get(str(kind), ""): value}
            chain.append((str(kind), value))
    return chain


def _argument(kind: str, options: dict[str, Any]) -> str:
    value = options.get(_DEFAULT_OPTION[kind])
    if not isinstance(value, str) or not value:
        raise Untranslatable(f"it needs a {_DEFAULT_OPTION[kind]}; quote one that starts with # or [")
    return value


def _selector(kind: str, value: str) -> Selector:
    if kind == "jq":
        return from_jq(value)
    if kind in ("css", "xpath", "element-by-tag"):
        return Selector("xpath" if kind == "xpath" else "css", value).checked()
    if kind == "element-by-id" and re.fullmatch(r"[A-Za-z_][\w-]*", value):
        return Selector("css", f"#{value}").checked()
    # urlwatch compares the whole attribute, so class "a" does not match class="a b".
    return Selector("css", f"[{_DEFAULT_OPTION[kind]}={json.dumps(value, ensure_ascii=False)}]").checked()


def _select(draft: Draft, outer: Selector | None, kind: str, options: dict[str, Any]) -> Selector:
    if options.get("namespaces"):
        raise Untranslatable("namespace prefixes cannot be declared; use an xpath with local-name()")
    selector = _selector(kind, _argument(kind, options).strip())
    if outer:
        selector = within(outer, selector)
    skip, most = (str(options.get(name) or 0) for name in ("skip", "maxitems"))
    if not re.fullmatch("[0-9]{1,9} [0-9]{1,9}", f"{skip} {most}"):
        raise Untranslatable("skip and maxitems must be whole numbers")
    if int(skip) or int(most):
        upper = f" and position() <= {int(skip) + int(most)}" if int(most) else ""
        selector = Selector("xpath", f"({selector.xpath()})[position() > {int(skip)}{upper}]").checked()
    for exclusion in draft.texts("exclude", options.get("exclude")):
        if kind == "xpath":
            exclude_xpath(draft, "exclude", exclusion)
        else:
            draft.add("exclude", [exclusion])
    if flag(options.get("sort")):
        draft.values["ignore_order"] = True
    for name in options:
        if name not in _SELECTOR_OPTIONS and name != _DEFAULT_OPTION[kind]:
            draft.note(
                f"the option {quoted(name)} of the filter {quoted(kind)} is not known and was left out"
            )
    return selector


def _ignore(draft: Draft, kind: str, options: dict[str, Any], markup: bool) -> None:
    pattern = _argument(kind, options)
    if options.get("repl"):
        raise Untranslatable("text can be removed but not replaced; add a pattern to ignore instead")
    patterns.ignore(draft, kind, pattern, whole_line=kind == "grepi")
    if markup or re.search(r"(?<![?P])</?[A-Za-z!]", pattern):
        draft.note(f"{kind} {quoted(pattern)} saw the page's source and now sees its text; check the preview")
