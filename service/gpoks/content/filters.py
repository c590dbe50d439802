"""What part of a page is watched."""

from dataclasses import dataclass


@dataclass(frozen=True, slots=True)
class Filters:
    css: str | None = None
    xpath: str | None = None
    jsonpath: str | None = None
    exclude: tuple[str, ...] = ()  # CSS selectors of elements to drop
    ignore: tuple[str, ...] = ()  # regular expressions of text to drop
    unordered: tuple[str, ...] = ()  # CSS selectors of elements whose children may come in any order
    ignore_order: bool = False
    raw: bool = False  # compare bytes
    links: bool = False  # watch link targets too
    encoding: str | None = None
    auto_ignore: bool = True
    appears: tuple[str, ...] = ()  # alert only when one of these texts appears...
    disappears: tuple[str, ...] = ()  # ...or one of these disappears


def check_filters(filters: Filters) -> None:
    """Raise ValueError, starting with the field's name, if a filter is invalid."""
    if sum(selector is not None for selector in (filters.css, filters.xpath, filters.jsonpath)) > 1:
        raise ValueError("css: use only one of css, xpath and jsonpath")
