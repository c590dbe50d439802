"""Other tools' selectors as the one CSS, XPath or JSONPath selector that a resource has."""

import json
import re
from dataclasses import dataclass

from gpoks.importing import xpaths
from gpoks.importing.draft import Draft, Untranslatable, quoted, refusal

_NAME = r"[A-Za-z_][\w-]*"
_STRING = r"""(?:"[^"\\]*"|'[^'\\]*')"""
_STEP = re.compile(rf"(//?)({_NAME}|\*)((?:\[[^\[\]]+\])*)")
_PREDICATES = (
    (re.compile(rf"@({_NAME}) *= *({_STRING})"), r"[\1=\2]"),
    (re.compile(rf"contains\( *@({_NAME}) *, *({_STRING}) *\)"), r"[\1*=\2]"),
    (re.compile(rf"starts-with\( *@({_NAME}) *, *({_STRING}) *\)"), r"[\1^=\2]"),
    (re.compile(rf"@({_NAME})"), r"[\1]"),
)
_SEGMENT = re.compile(rf"\.({_NAME})|\.({_STRING})|\.?\[({_STRING}|-?\d+|\*|)\]")


@dataclass(frozen=True, slots=True)
class Selector:
    field: str  # css, xpath or jsonpath
    text: str
    as_lxml: bool = False  # CSS as lxml reads it, which matters once it becomes XPath

    def checked(self) -> "Selector":
        """In a form that a resource takes."""
        if not (reason := refusal(self.field, self.text)):
            return self
        if self.field == "css" and "contains(" in self.text:
            return Selector("xpath", self.xpath("//")).checked()
        raise Untranslatable(reason)

    def names_xml(self) -> bool:
        """Whether it names an element that HTML does not have."""
        try:
            return bool(xpaths.xml_names(self.xpath()))
        except Untranslatable:
            return False

    def xpath(self, prefix: str = "descendant-or-self::") -> str:
        if self.field == "xpath":
            return self.text
        if self.field == "jsonpath":
            raise Untranslatable("JSONPath cannot be combined with this")
        from gpoks.importing.css_paths import css_to_xpath

        return css_to_xpath(self.text, prefix, self.as_lxml)


def union(selectors: list[Selector]) -> Selector:
    """What any of them selects."""
    fields = {selector.field for selector in selectors}
    if len(selectors) == 1:
        return selectors[0]
    if fields == {"css"}:
        return Selector("css", ", ".join(selector.text for selector in selectors)).checked()
    if fields != {"jsonpath"}:
        return Selector("xpath", " | ".join(selector.xpath() for selector in selectors)).checked()
    paths = [_segments(selector.text.removeprefix("$")) or [] for selector in selectors]
    if not all(path and path[:-1] == paths[0][:-1] for path in paths):
        raise Untranslatable("JSONPaths combine only if they differ in just their last step")
    return _jsonpath([*paths[0][:-1], ",".join(path[-1] for path in paths)]).checked()


def within(outer: Selector, inner: Selector) -> Selector:
    """What `inner` selects from the output of `outer`, which includes the selected elements themselves."""
    if outer.field == inner.field == "jsonpath":
        return Selector("jsonpath", outer.text + inner.text.removeprefix("$")).checked()
    if outer.text in ("html", "body", "/html", "//body", "/html/body"):
        return inner.checked()
    if inner.text in ("html", "body"):  # which is how the other tools' users name all that is left
        return outer
    return Selector("xpath", xpaths.rebase(inner.xpath("//"), outer.xpath("//"))).checked()


def _segments(path: str) -> list[str] | None:
    """The steps of a path of plain names and indexes, each as it is written in brackets."""
    steps = list(_SEGMENT.finditer(path))
    if "".join(step[0] for step in steps) != path:
        return None
    return [
        json.dumps(step[1], ensure_ascii=False) if step[1] else step[2] or step[3] or "*" for step in steps
    ]


def _jsonpath(segments: list[str]) -> Selector:
    steps = (f".{s[1:-1]}" if re.fullmatch(r'"[A-Za-z_]\w*"', s) else f"[{s}]" for s in segments)
    return Selector("jsonpath", "$" + "".join(steps))


def from_jsonpath(path: str) -> Selector:
    """jsonpath-ng also takes a path without its $, and quoted names after a dot."""
    path = path if path.startswith("$") else "$" + path if path.startswith(("[", ".")) else "$." + path
    if refusal("jsonpath", path) and (segments := _segments(path[1:])):
        return _jsonpath(segments).checked()
    return Selector("jsonpath", path).checked()


def from_jq(query: str) -> Selector:
    segments = _segments("".join(step for part in query.split("|") if (step := part.strip()) != "."))
    if segments is None or not query.startswith("."):
        raise Untranslatable("of jq, only plain paths such as .items[].price have a JSONPath form")
    return _jsonpath(segments).checked()


def exclude_xpath(draft: Draft, source: str, path: str) -> None:
    """Exclusions are CSS here, which can say what the usual simple XPath says."""
    try:
        draft.add("exclude", [to_css(part.strip()) for part in path[:2001].split("|")])
    except Untranslatable:
        draft.note(f"{source} {quoted(path)} was left out; write it as a CSS selector in exclude")


def to_css(path: str) -> str:
    """An XPath of names, attribute tests and positions as CSS. Raises Untranslatable for any other."""
    steps = list(_STEP.finditer(path))
    if not steps or "".join(step[0] for step in steps) != path:
        raise Untranslatable(path)
    css = ""
    for axis, name, predicates in (step.groups() for step in steps):
        css += (" " if axis == "//" else " > ") + name
        for index, test in enumerate(re.findall(r"\[(.+?)\]", predicates)):
            if test.isdecimal() and index == 0:
                css += f":nth-child({test})" if name == "*" else f":nth-of-type({test})"
                continue
            forms = [
                match.expand(form) for pattern, form in _PREDICATES if (match := pattern.fullmatch(test))
            ]
            if not forms:
                raise Untranslatable(path)
            css += forms[0]
    return css.lstrip(" >")
