"""The text that a reader of an HTML page sees."""

import re
from dataclasses import replace
from typing import NamedTuple

from selectolax.lexbor import LexborHTMLParser, LexborNode

from gpoks.content.document import Document, PageFacts
from gpoks.content.filters import Filters
from gpoks.content.formats import dom, facts
from gpoks.content.formats.hidden import hidden_elements
from gpoks.content.formats.html_edit import edit_page
from gpoks.content.formats.html_source import source_lines
from gpoks.content.formats.script_shell import is_script_shell
from gpoks.content.formats.unwatched import note_element
from gpoks.content.text import BREAK, Log, blocks, plain_lines
from gpoks.errors import Kind, NoMatch, PollError

_ERROR_TITLE = re.compile(
    r"(?:error )?5\d\d\W+(?:internal server error|bad gateway|service (?:temporarily )?unavailable"
    r"|gateway time-?out)|just a moment\.\.\.",
    re.I,
)
_LEAST_REVEALED = 200  # characters; "Please enable JavaScript" is shorter


class _Watched(NamedTuple):
    lines: list[str]
    headings: tuple[str, ...] = ()


def read_html(markup: bytes, filters: Filters, url: str, log: Log) -> Document:
    page = dom.parse(markup)
    # Reading edits the tree, so the facts come first.
    title, language, shell = facts.title_of(page), facts.language_of(page), is_script_shell(page)
    whole = filters.xpath is None and filters.css is None
    if whole and filters.markup:
        sent = plain_lines(markup.decode())
        watched = _Watched(source_lines(page, page.css("html"), filters, log) if filters.exclude else sent)
    elif whole:
        watched = _read_body(page, filters, url, log)
        if filters.auto_ignore and len(watched.lines) < 10:
            _refuse_error_page(title)
        if not watched.lines:
            watched = _read_blank_page(markup, filters, url, log)
    else:
        try:
            watched = _read_selection(page, markup, filters, url, log)
        except NoMatch as error:
            if not shell:
                raise
            raise NoMatch(error.kind, f"{error}, or set browser, since a script fills the page") from None
    return Document(watched.lines, "html", facts=PageFacts(title, language, watched.headings, shell))


def fragment_lines(markup: str) -> list[str]:
    """The lines of a piece of HTML, such as a feed entry's."""
    return _read_body(dom.parse(markup.encode()), Filters(auto_ignore=False), "", None).lines


def nothing_matches(field: str, selector: str) -> NoMatch:
    return NoMatch(Kind.EMPTY, f"{field} {selector!r} matches nothing; check it against the page")


def _refuse_error_page(title: str | None) -> None:
    if title and _ERROR_TITLE.fullmatch(title):
        raise PollError(
            Kind.CONTENT, f"the server sent an error page ({title}); turn off auto_ignore to watch such pages"
        )


def _read_blank_page(markup: bytes, filters: Filters, url: str, log: Log) -> _Watched:
    if filters.exclude and _read_body(dom.parse(markup), replace(filters, exclude=()), url, None).lines:
        return _Watched([])  # the page is there, and its watched part is empty
    # Some pages hide everything until a script runs, or keep their content in <noscript>.
    if log:
        log.clear()
    watched = _read_body(dom.parse(markup, scripting=False), filters, url, log, reveal=True)
    if sum(map(len, watched.lines)) < _LEAST_REVEALED:
        raise PollError(
            Kind.EMPTY,
            "the page has no visible text; if a script builds it, set browser or watch the URL that the "
            "script loads, or set raw to compare its bytes",
        )
    return watched


def _read_body(
    page: LexborHTMLParser, filters: Filters, url: str, log: Log, *, reveal: bool = False
) -> _Watched:
    body = page.body or page.css_first("frameset")
    if body is None:
        return _Watched([])
    hidden = [] if reveal else hidden_elements(body)
    _, headings = edit_page(page, body, [body], hidden, filters, url, log, reveal=reveal)
    lines = blocks(body.text())
    return _Watched(lines, facts.heading_lines(headings, lines))


def _read_selection(page: LexborHTMLParser, markup: bytes, filters: Filters, url: str, log: Log) -> _Watched:
    if filters.xpath is not None:
        return _read_xpath(page, markup, filters.xpath, filters, url, log)
    assert filters.css is not None
    if not (matches := page.css(filters.css)):
        raise nothing_matches("css", filters.css)
    return _read_matches(page, matches, filters, url, log)


def _read_matches(
    page: LexborHTMLParser, matches: list[LexborNode], filters: Filters, url: str, log: Log
) -> _Watched:
    if filters.markup:
        return _Watched(source_lines(page, matches, filters, log))
    assert page.root is not None
    roots = dom.outermost(matches)
    hidden = hidden_elements(page.root)
    hidden_ids = {node.mem_id for node in hidden}
    shown = _outside(roots, hidden_ids)
    # The user asked for it, so it is read, but in such a way that showing it is a change.
    prefix = [] if shown else ["[hidden]"]
    if shown and log is not None:
        shown_ids = {root.mem_id for root in shown}
        for root in roots:
            if root.mem_id not in shown_ids:
                note_element(log, "hidden element", root)
    roots = shown or roots
    dropped, headings = edit_page(page, page.root, roots, hidden, filters, url, log)
    texts = [
        root.attrs.sget("content") if root.tag == "meta" else root.text() or _value(root)
        for root in _outside(roots, dropped)
    ]
    lines = prefix + blocks(BREAK.join(texts))
    return _Watched(lines, facts.heading_lines(headings, lines))


def _outside(nodes: list[LexborNode], ids: set[int]) -> list[LexborNode]:
    """The nodes that are neither one of these elements nor within one."""
    if not ids:
        return nodes
    return [node for node in nodes if not any(up.mem_id in ids for up in (node, *dom.ancestors(node)))]


def _value(node: LexborNode) -> str:
    return node.attrs.sget("value") or node.attrs.sget("src")


def _read_xpath(
    page: LexborHTMLParser, markup: bytes, xpath: str, filters: Filters, url: str, log: Log
) -> _Watched:
    from gpoks.content.formats.xpath import EXCLUDED, MATCHED, select_in_html

    for selector in filters.exclude:
        for node in page.css(selector):
            node.attrs[EXCLUDED] = ""
    # A path copied from a browser goes through <tbody>; one written from the source may not.
    found = select_in_html((page.html or "").encode(), xpath) or select_in_html(markup, xpath)
    if found is None:
        raise nothing_matches("xpath", xpath)
    marked, strings = found
    lines = blocks(BREAK.join(strings))
    if marked is None:
        return _Watched(lines)
    page = dom.parse(marked)
    if not (matches := page.css(f"[{MATCHED}]")):
        raise nothing_matches("xpath", xpath)
    for node in matches:
        del node.attrs[MATCHED]
    watched = _read_matches(page, matches, filters, url, log)
    return _Watched(watched.lines + lines, watched.headings)
