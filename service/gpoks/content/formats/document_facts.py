"""What a feed, a PDF or another document says about itself, within the same bounds as a page's facts."""

import re
from collections.abc import Iterable

from gpoks.content.document import PageFacts
from gpoks.content.formats.facts import LONGEST_TITLE, MOST_HEADINGS
from gpoks.content.text import BREAK, compose, squeeze, without_surrogates

_LANGUAGE = re.compile(r"[a-z]{2,3}(?:-[a-z0-9]{1,8}){0,3}", re.I | re.A)


def document_facts(title: str | None, language: str | None, headings: Iterable[str] = ()) -> PageFacts:
    title = compose(squeeze(without_surrogates(title or "").replace(BREAK, "")))
    language = (language or "").strip().replace("_", "-")
    short = dict.fromkeys(line for line in headings if len(line) <= LONGEST_TITLE)
    return PageFacts(
        title=title[:LONGEST_TITLE].rstrip() or None,
        language=language if _LANGUAGE.fullmatch(language) else None,
        headings=tuple(short)[:MOST_HEADINGS],
    )
