"""From a stored body to its outline, and from a part of that to a selector."""

import json
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from decimal import Decimal
from typing import Any

from selectolax.lexbor import LexborHTMLParser

from gpoks.content.extract import extract
from gpoks.content.filters import Filters
from gpoks.content.formats import archives, dom, sniff
from gpoks.content.formats.encoding import to_utf8
from gpoks.content.formats.json_text import parse_json
from gpoks.content.picking.html_outline import elements_of, outline_html
from gpoks.content.picking.html_selectors import SelectorSearch
from gpoks.content.picking.json_outline import outline_json, values_of
from gpoks.content.picking.json_paths import choose_path
from gpoks.content.picking.outline import MOST_LEVELS, MOST_NODES, Choice, PickableOutline
from gpoks.content.suggest import Version
from gpoks.errors import Kind, PollError

LONGEST_TEXT = 5000


@dataclass(frozen=True, slots=True)
class Pick:
    field: str
    selector: str
    parts: tuple[int, ...]
    matches: int
    alike: int  # how many parts "all like this" would match; 0 if this one is in no list
    by_position: bool
    earlier: int
    earlier_matched: int
    text: str = ""
    characters: int = 0
    value: Decimal | None = None
    currency: str | None = None
    problem: str | None = None


def outline(version: Version, filters: Filters, limit: int = 10**7) -> PickableOutline:
    """Raises PollError unless the body is HTML or JSON. `limit` is the most bytes that it may unpack to."""
    tree = _parse(version, filters, limit)
    return outline_html(tree, filters) if isinstance(tree, LexborHTMLParser) else outline_json(tree)


def pick(
    version: Version,
    part: int,
    filters: Filters,
    earlier: Sequence[Version] = (),
    *,
    alike: bool = False,
    limit: int = 10**7,
) -> Pick:
    """A selector for a part of the outline, or with `alike` for all like it, and the text that it gives."""
    tree = _parse(version, filters, limit)
    is_html, others = isinstance(tree, LexborHTMLParser), []
    for other in earlier:
        with suppress(PollError):  # An error page in another format says nothing about a selector.
            if isinstance(parsed := _parse(other, filters, limit), LexborHTMLParser) == is_html:
                others.append(parsed)
    one, several = _choose_css(tree, part, others) if is_html else _choose_jsonpath(tree, part, others)
    choice = several if alike and several else one
    found = Pick(
        "css" if is_html else "jsonpath",
        choice.selector,
        choice.parts[:MOST_NODES],
        len(choice.parts),
        len(several.parts) if several else 0,
        choice.by_position,
        len(others),
        choice.earlier_matched,
    )
    return _with_text(found, version, filters, limit)


def _with_text(found: Pick, version: Version, filters: Filters, limit: int) -> Pick:
    css, jsonpath = (found.selector, None) if found.field == "css" else (None, found.selector)
    filters = replace(filters, css=css, xpath=None, jsonpath=jsonpath, raw=False, product=False)
    try:
        read = extract(version.body, version.content_type, filters, version.url, limit=limit)
    except PollError as error:
        return replace(found, problem=error.message)
    value, currency = read.measure.value, read.measure.currency
    return replace(
        found, text=read.text[:LONGEST_TEXT], characters=len(read.text), value=value, currency=currency
    )


def _choose_css(
    page: LexborHTMLParser, part: int, earlier: list[LexborHTMLParser]
) -> tuple[Choice, Choice | None]:
    elements = elements_of(page)
    if not 0 <= part < len(elements) or sum(1 for _ in dom.ancestors(elements[part])) > 3 * MOST_LEVELS:
        raise _no_such(part)
    numbers = {node.mem_id: number for number, node in enumerate(elements)}
    search = SelectorSearch(page, elements[part], earlier)
    step, matched = search.one()
    one = Choice(step.css, (part,), step.by_position, matched)
    if (several := search.alike()) is None:
        return one, None
    step, matched = several
    parts = tuple(numbers[node.mem_id] for node in page.css(step.css))
    return one, Choice(step.css, parts, step.by_position, matched)


def _choose_jsonpath(document: Any, part: int, earlier: list[Any]) -> tuple[Choice, Choice | None]:
    values = values_of(document)
    if not 0 <= part < len(values):
        raise _no_such(part)
    path = values[part][0]
    one, several = (choose_path(document, path, earlier, alike=alike) for alike in (False, True))
    assert one is not None
    return one, several if several and len(several.parts) > 1 else None


def _no_such(part: int) -> PollError:
    return PollError(Kind.FILTER, f"the page has no part {part} to pick; take the number from its outline")


def _parse(version: Version, filters: Filters, limit: int) -> Any:
    """The tree that the filters see: an HTML page, or a JSON value."""
    body, content_type = version.body, version.content_type
    if archives.is_gzip(body):
        body = archives.gunzip(body, limit, None)
    if not (sniff.is_pdf(body) or sniff.is_binary(body, content_type, filters.encoding)):
        data = to_utf8(body, content_type, filters.encoding)[0]
        kind = sniff.text_kind(data, content_type)
        if kind == "json":
            try:
                return parse_json(data.decode())
            except json.JSONDecodeError as error:
                if "html" not in sniff.media_type(content_type):
                    raise PollError(Kind.CONTENT, f"the JSON is cut off or malformed ({error})") from None
                kind = "html"
        if kind == "html" or (kind == "text" and sniff.starts_with_html(data)):
            return dom.parse(data)
    raise PollError(
        Kind.CONTENT, "parts can be picked only in HTML and JSON; for other content, use keep or ignore"
    )
