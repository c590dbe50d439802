"""What a reader makes of a body."""

from dataclasses import dataclass
from typing import NamedTuple


@dataclass(frozen=True, slots=True)
class PageFacts:
    """What is known of a page besides its watched text. None of it is compared."""


class Document(NamedTuple):
    lines: list[str]
    kind: str  # html, json, feed, xml, pdf, text, binary or raw
    encoding: str | None = None
    facts: PageFacts = PageFacts()
