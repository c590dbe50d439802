"""Rewriting XPath 1.0 so that it selects in gpoks what it selected in another tool."""

import re
from collections.abc import Callable, Iterator

from gpoks.importing.draft import Untranslatable

_NAME = r"[^\W\d][\w.-]*+"
# Strings, functions and axes are matched too, so that no part of them is taken for a name.
_TOKEN = re.compile(
    rf"""'[^']*'|"[^"]*"|{_NAME}(?=\s*(?:\(|::))|(?P<at>@?)(?:(?P<prefix>{_NAME}):)?(?P<name>{_NAME}|\*)"""
)
_OPERATORS = {"and", "or", "mod", "*"}
_POSITIONAL = re.compile(r"\[\s*\d|position\(|last\(")
_WRAPPER = re.compile(r"(?://?html)?(?://?body)?(?=/|$)")
_NEWER_HTML = (
    "main picture template dialog search slot bdi data svg path g use text tspan font center marquee"
)
# The formats' standards spell these in lower case.
_FEED_NAMES = {"rss", "channel", "item", "guid", "description", "category", "author", "enclosure"}
_FEED_NAMES |= {"feed", "entry", "id", "updated", "published", "content", "name", "urlset", "url", "loc"}


def split(path: str, separator: str) -> list[str]:
    """The parts between the separators that are outside all brackets and strings."""
    cuts = [index for index, sign in _outer_signs(path) if sign == separator]
    return [path[start + 1 : end] for start, end in zip([-1, *cuts], [*cuts, len(path)], strict=True)]


def _outer_signs(path: str) -> Iterator[tuple[int, str]]:
    """Each character outside all brackets and strings, and each bracket that closes an outermost one."""
    depth = 0
    for token in re.finditer(r"""'[^']*'|"[^"]*"|.""", path, re.DOTALL):
        depth += (token[0] in ("(", "[")) - (token[0] in (")", "]"))
        if depth == 0:
            yield token.start(), token[0]


def selects_strings(path: str) -> bool:
    """Whether it gives texts or attribute values, and no element."""
    ending = re.compile(r"(?:text\(\)|@[\w:.*-]+)(?:\[[^\]]*\]|[)\s])*$")
    return all(ending.search(part) for part in split(path, "|"))


def rebase(path: str, scope: str) -> str:
    """What `path` selects from a page whose body holds only the elements that `scope` selects."""
    return " | ".join(_rebase(part.strip(), f"({scope})") for part in split(path, "|"))


def _rebase(path: str, scope: str) -> str:
    if path.startswith("("):
        end = next((index for index, _ in _outer_signs(path)), len(path))
        return f"({rebase(path[1:end], scope[1:-1])}){path[end + 1 :]}"
    path = path.removeprefix(".")
    wrapper = _WRAPPER.match(path)
    if wrapper and wrapper[0] and not (path := path[wrapper.end() :]):
        return scope
    at_any_depth = path.startswith("//")
    if not at_any_depth and not (wrapper and wrapper[0].endswith("body")):
        raise Untranslatable("after another selector, a path must start with // or /html/body")
    step, *rest = split(path.lstrip("/"), "/")
    name, bracket, tests = step.partition("[")
    if not re.fullmatch(rf"{_NAME}(?::{_NAME})?|\*", name):
        found = f"{scope}//{step}"
    elif at_any_depth and not _POSITIONAL.search(step):
        found = f"{scope}/descendant-or-self::{step}"
    else:
        # The selected elements were siblings in the other tool, and positions counted among them.
        found = f"({scope}/self::{name}){bracket}{tests}"
        found = f"({found} | {scope}//{step})" if at_any_depth else found
    return "/".join([found, *rest])


def counts_positions(path: str) -> bool:
    return bool(_POSITIONAL.search(path)) or "-sibling::" in path


def may_leave_scope(path: str) -> bool:
    """Whether a rebased path may look at what lies around the scope, which the other tool had cut away."""
    first_steps = ("/".join(split(part.strip("( /"), "/")[:2]) for part in split(path, "|"))
    return bool(re.search(r"\.\.|(?:parent|ancestor[\w-]*|preceding|following)::", path)) or any(
        re.match(r"[^/]*-sibling::|[^/]*/\w+-sibling::", steps) for steps in first_steps
    )


def with_namespaces(path: str, namespaces: dict[str, str]) -> str:
    """gpoks knows only a document's own prefixes, and takes its default namespace for none."""

    def spell_out(token: re.Match[str]) -> str:
        if (uri := namespaces.get(token["prefix"])) is None or '"' in uri:
            return token[0]
        name = "" if token["name"] == "*" else f'local-name()="{token["name"]}" and '
        return f'{token["at"]}*[{name}(namespace-uri()="{uri}" or not(namespace-uri()))]'

    return _each_name(path, spell_out)


def xml_names(path: str) -> set[str]:
    """The names of elements in it that HTML does not have. Custom elements have a hyphen."""
    from lxml.html.defs import tags

    names = {token["name"] for token in _TOKEN.finditer(path) if token["name"] and not token["at"]}
    return {name for name in names - tags - _OPERATORS - {*_NEWER_HTML.split()} if "-" not in name}


def as_read_by_html_parser(path: str) -> str:
    """urlwatch parses even XML as HTML unless it is told not to, and users write their paths for that."""
    if not (names := xml_names(path)):
        return path
    # That parser wraps the document in html and body,
    path = re.sub(r"(?<![\w\])*])(?:/html)?//?body//?", "//", path)
    # takes <link> for an empty element, so that its address becomes text of the parent,
    path = re.sub(r"^(.*\b(?:item|channel)(?:\[[^\]]*\])*)/text\(\)$", r"\1/text() | \1/link/text()", path)
    path = re.sub(r"\b(link(?:\[[^\]]*\])*)/following-sibling::text\(\)(?:\[1\])?", r"\1/text()", path)
    # and turns all names to lower case.
    attributes = {token["name"] for token in _TOKEN.finditer(path) if token["at"]}
    is_standard = names <= _FEED_NAMES and attributes <= {"href", "rel", "type", "url", "term", "class", "id"}
    return path if is_standard else _each_name(path, _in_any_case)


def _in_any_case(token: re.Match[str]) -> str:
    name = token["name"]
    if token["prefix"] or name in _OPERATORS or name == "div" or not (name.isascii() and name.islower()):
        return token[0]
    return f'{token["at"]}*[translate(name(), "{name.upper()}", "{name}")="{name}"]'


def _each_name(path: str, rewrite: Callable[[re.Match[str]], str]) -> str:
    return _TOKEN.sub(lambda token: rewrite(token) if token["name"] else token[0], path)
