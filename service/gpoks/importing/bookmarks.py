"""A browser's bookmarks: the HTML file that all of them export, and the JSON of Chrome and Firefox."""

import html
import re
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

from gpoks.importing import limits
from gpoks.importing.draft import Draft
from gpoks.importing.entries import Reading, Results

_MARK = re.compile(r"<!DOCTYPE\s+NETSCAPE-Bookmark-file|<DT>\s*<(?:A\s+HREF|H3)", re.IGNORECASE)
_TAG = re.compile(r'<(/dl|dl|h3|a)\b((?:[^<>"]|"[^"]*+")*+)>([^<]*+)', re.IGNORECASE)
_ATTRIBUTE = re.compile(r"""\s([\w-]++)=(?:"([^"]*+)"|'([^']*+)'|(\S++))""")
# The toolbar and "Other bookmarks" are places in the browser, and say nothing about a page.
_BROWSERS_OWN = {"personal_toolbar_folder", "unfiled_bookmarks_folder"}


class _Bookmark(NamedTuple):
    url: object
    title: object
    tags: list[str]


def is_bookmarks_html(text: str) -> bool:
    return bool(_MARK.search(text, 0, 4096))


def read_bookmarks_html(text: str) -> Reading:
    limits.check(text.count("<"), limits.NODES, "HTML tags")
    return Reading("bookmarks", _results(list(_in_html(text))))


def read_bookmarks_json(roots: Iterable[object]) -> Reading:
    """`roots` are the browser's own folders."""
    found = (mark for root in roots if isinstance(root, dict) for mark in _in_folder(root, []))
    return Reading("bookmarks", _results(found))


def _in_html(text: str) -> Iterator[_Bookmark]:
    """The format leaves most elements unclosed, but a folder is always a heading and then a list."""
    folders: list[str] = []
    heading = ""
    for tag in _TAG.finditer(text):
        name, title = tag[1].lower(), html.unescape(tag[3]).strip()
        attributes = {key.lower(): "".join(value) for key, *value in _ATTRIBUTE.findall(tag[2])}
        if name == "h3":
            heading = "" if attributes.keys() & _BROWSERS_OWN else title
        elif name == "dl":
            folders.append(heading)
            heading = ""
            limits.check_depth(len(folders))
        elif name == "/dl":
            del folders[-1:]
        else:
            # Not html.unescape on the whole, which would make a sign of "&copy=1" in a query.
            url = re.sub(r"&#?\w+;", lambda entity: html.unescape(entity[0]), attributes.get("href", ""))
            yield _Bookmark(url, title, [*folders, *html.unescape(attributes.get("tags", "")).split(",")])


def _in_folder(folder: dict[str, Any], path: list[str]) -> Iterator[_Bookmark]:
    children = folder.get("children")
    for child in children if isinstance(children, list) else ():
        if not isinstance(child, dict):
            continue
        title = child.get("name") or child.get("title")
        if url := child.get("url") or child.get("uri"):
            yield _Bookmark(url, title, [*path, *str(child.get("tags") or "").split(",")])
        else:
            yield from _in_folder(child, [*path, str(title or "")])


def _results(bookmarks: Iterable[_Bookmark]) -> Results:
    for row, (url, title, tags) in enumerate(bookmarks, 1):
        draft = Draft(row, url)
        draft.values["name"] = title or None
        draft.add("tags", filter(None, tags))
        yield from draft.finish()
