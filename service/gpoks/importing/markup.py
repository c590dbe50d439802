"""OPML and sitemaps."""

import re
from collections.abc import Iterable

from gpoks.importing.draft import Draft, quoted
from gpoks.importing.entries import Reading, Results, UnreadableFile
from gpoks.importing.parsing import Element, elements

# A value ends at the quote that another attribute or the end of the tag follows.
_ATTRIBUTE = re.compile(
    r"""(\s[\w:.-]++\s*+=\s*+")(.*?)("(?=\s++[\w:.-]++\s*+=\s*+["']|\s*+[/?]?>)|(?=<outline)|\Z)""", re.S
)
_DAY = 86_400
# Seconds between changes. "never" is a promise that sites break, so it is slow rather than zero.
_CHANGEFREQ = {
    "always": 300,
    "hourly": 3600,
    "daily": _DAY,
    "weekly": 7 * _DAY,
    "monthly": 30 * _DAY,
    "yearly": 365 * _DAY,
    "never": 3650 * _DAY,
}


def read_xml(text: str) -> Reading:
    found = re.search(r"<(?:[\w.-]+:)?([\w.-]+)", re.sub(r"(?s)<!--.*?(-->|\Z)", "", text[:65_536]))
    match root := found[1].lower() if found else "":
        case "opml":
            return Reading("opml", _outlines(_outline_elements(text)))
        case "urlset" | "sitemapindex":
            return Reading("sitemap", _pages(_locations(text), index=root == "sitemapindex"))
        case "rss" | "feed" | "rdf":
            raise UnreadableFile("The file is a feed, not a list of feeds; add the feed's URL instead.")
    raise UnreadableFile(
        f"The file is HTML or XML that starts with {quoted(root)}, not OPML, a sitemap or bookmarks; "
        "save its URLs as CSV or as a list."
    )


def _outline_elements(text: str) -> list[Element]:
    try:
        return [element for element in elements(text) if element.name == "outline"]
    except UnreadableFile:
        if (repaired := _ATTRIBUTE.sub(_escape_value, text)) == text:
            raise
    return [element for element in elements(repaired) if element.name == "outline"]


def _escape_value(attribute: re.Match[str]) -> str:
    """Some feed readers write a title into its attribute as it is."""
    value = re.sub("[\0-\x08\x0b\x0c\x0e-\x1f]", "", attribute[2])
    return attribute[1] + value.replace('"', "&quot;").replace("<", "&lt;") + attribute[3]


def _locations(text: str) -> list[tuple[str, str]]:
    pages = []
    fields: dict[str, str] = {}
    for element in elements(text):
        if element.depth == 3:  # deeper `loc` elements belong to images and videos
            fields.setdefault(element.name, element.text.strip())
        elif element.depth == 2:
            pages.append((fields.get("loc", ""), fields.get("changefreq", "").lower()))
            fields = {}
    return pages


def _pages(pages: Iterable[tuple[str, str]], index: bool) -> Results:
    for row, (url, changefreq) in enumerate(pages, 1):
        draft = Draft(row, url)
        if index:
            yield draft.problem("a sitemap index lists sitemaps, not pages; download this one and import it")
            continue
        if changefreq in _CHANGEFREQ:
            draft.prior_rate = 1 / _CHANGEFREQ[changefreq]
        elif changefreq:
            draft.note(f"changefreq {quoted(changefreq)} was left out; use one of {', '.join(_CHANGEFREQ)}")
        yield from draft.finish()


def _url(outline: Element) -> str:
    return next(filter(None, map(outline.attributes.get, ("xmlurl", "url", "htmlurl"))), "")


def _title(outline: Element) -> str:
    return (outline.attributes.get("text") or outline.attributes.get("title", "")).strip()


def _outlines(outlines: Iterable[Element]) -> Results:
    leaves = (outline for outline in outlines if _url(outline) or not outline.has_children)
    for row, outline in enumerate(leaves, 1):
        draft = Draft(row, _url(outline))
        if not draft.url:
            yield draft.problem(f"the outline {quoted(_title(outline))} has no URL; give it an xmlUrl")
            continue
        if outline.attributes.get("type", "").lower() == "include":
            yield draft.problem("this outline includes another OPML file; download that and import it")
            continue
        folders: list[str] = []
        parent = outline.parent
        while parent and parent.name == "outline":
            folders.insert(0, _title(parent))
            parent = parent.parent
        draft.values["name"] = _title(outline) or None
        draft.add("tags", [*folders, *re.split("[,/]", outline.attributes.get("category", ""))])
        yield from draft.finish()
