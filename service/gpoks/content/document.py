"""What a reader makes of a body."""

from dataclasses import dataclass
from typing import NamedTuple


@dataclass(frozen=True)  # With slots it would be slow to pickle.
class PageFacts:
    """What is known of a page besides its watched text. None of it is compared."""

    title: str | None = None
    language: str | None = None  # as the page declares it, such as "de-CH"
    headings: tuple[str, ...] = ()  # the watched lines that are headings, before any pattern is applied
    needs_browser: bool = False  # the page is a shell that a script fills
    warnings: tuple[str, ...] = ()  # doubts about how the page was read, each with what to do about it
    entry_times: tuple[float, ...] = ()  # of a feed: when its latest entries were written


class Document(NamedTuple):
    lines: list[str]
    kind: str  # html, json, feed, xml, pdf, text, binary or raw
    encoding: str | None = None
    facts: PageFacts = PageFacts()
