"""Refusing filters that could never work, with a message that names the field."""

import re
from collections.abc import Callable

from gpoks.content.filters import Filters

MAX_RULES = 200  # in each list
MAX_RULE_LENGTH = 2000


def check_filters(filters: Filters) -> None:
    """Raise ValueError, starting with the field's name, if a filter is invalid."""
    _check_combination(filters)
    for field, check in _CHECKS.items():
        value = getattr(filters, field)
        rules = () if value is None else (value,) if isinstance(value, str) else value
        if len(rules) > MAX_RULES:
            raise ValueError(f"{field}: {len(rules)} entries are too many; use at most {MAX_RULES}")
        for rule in rules:
            try:
                _check_text(rule)
                check(rule)
            except ValueError as error:
                raise ValueError(f"{field}: {error}") from None


def _check_combination(filters: Filters) -> None:
    selectors = [name for name in ("css", "xpath", "jsonpath") if getattr(filters, name) is not None]
    if len(selectors) > 1:
        raise ValueError(f"{selectors[0]}: it cannot be combined with {selectors[1]}; use only one of them")
    for_markup = [name for name in ("exclude", "unordered", "links", "markup") if getattr(filters, name)]
    for_text = [name for name in ("ignore", "keep", "ignore_order") if getattr(filters, name)]
    if filters.raw and (others := selectors + for_markup + for_text):
        raise ValueError(f"raw: it compares every byte, so {others[0]} would do nothing; remove one of them")
    finds_the_price = filters.product and not (filters.css or filters.xpath)
    if finds_the_price and (others := ["raw"] * filters.raw + selectors + for_markup + for_text):
        raise ValueError(
            f"product: it finds the price by itself, so {others[0]} would do nothing; remove one of them"
        )
    if filters.jsonpath is not None and for_markup:
        raise ValueError(
            f"{for_markup[0]}: it applies to HTML and XML, not with jsonpath; remove one of them"
        )


def _check_text(rule: str) -> None:
    if not rule.strip():
        raise ValueError("an entry is blank; fill it in or leave it out")
    if len(rule) > MAX_RULE_LENGTH:
        raise ValueError(f"{len(rule)} characters are too many; use at most {MAX_RULE_LENGTH}")
    if re.search("[\0\ud800-\udfff]", rule):
        raise ValueError("it holds a NUL or half of a surrogate pair; remove that character")


# Each parser is imported on first use, so that a process pays only for the filters it meets.


def _check_css(rule: str) -> None:
    from gpoks.content.formats.dom import check_css

    check_css(rule)


def _check_xpath(rule: str) -> None:
    from gpoks.content.formats.xpath import check_xpath

    check_xpath(rule)


def _check_jsonpath(rule: str) -> None:
    from gpoks.content.formats.json_path import compile_jsonpath

    compile_jsonpath(rule)


def _check_pattern(rule: str) -> None:
    from gpoks.content.patterns import compile_pattern

    compile_pattern(rule)


def _check_encoding(rule: str) -> None:
    from gpoks.content.formats.encoding import codec_for

    if codec_for(rule) is None:
        raise ValueError(f"{rule!r} is not a known encoding; use a name such as utf-8 or windows-1252")


_CHECKS: dict[str, Callable[[str], None]] = {
    "css": _check_css,
    "xpath": _check_xpath,
    "jsonpath": _check_jsonpath,
    "exclude": _check_css,
    "unordered": _check_css,
    "ignore": _check_pattern,
    "keep": _check_pattern,
    "encoding": _check_encoding,
    "appears": _check_text,
    "disappears": _check_text,
}
