"""Find where the page shows the product's name. The price and the buy button stand near it."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice, pairwise

from gpoks.content.products.page import PageElement, ProductPage
from gpoks.content.products.roles import Role

_HEADING_SCORES = {"h1": 0.6, "h2": 0.2, "h3": 0.1}
_LEAST_SCORE = 0.5
_MOST_CANDIDATES = 300


@dataclass(frozen=True, slots=True)
class Title:
    words: str
    element: PageElement


def likeness(one: str, other: str) -> float:
    """From 0 to 1. Pairs of letters are compared, since not every script puts spaces between words."""
    ours, theirs = _letter_pairs(one), _letter_pairs(other)
    return 2 * len(ours & theirs) / (len(ours) + len(theirs)) if ours and theirs else 0


def _letter_pairs(text: str) -> set[tuple[str, str]]:
    letters = list(filter(str.isalnum, text[:200].lower()))
    return set(pairwise(letters))


def names_in_head(page: ProductPage) -> list[str]:
    title = page.tree.css_first("title")
    names = [page.meta.get("og:title", ""), " ".join(title.text()[:1000].split()) if title else ""]
    return [name for name in names if name]


def find_title(page: ProductPage) -> Title | None:
    """The heading or other element that is most like the name in the page's head."""
    names = names_in_head(page)
    best, best_score = None, _LEAST_SCORE
    for element in islice(_candidates(page, names), _MOST_CANDIDATES):
        # A heading may go on with a badge or a button, after the name.
        fit, words = max(
            (fit_to(words, names), words)
            for words in (page.words_of(element), page.texts[element.start].words)
        )
        around = {role for ancestor in element.lineage(4) for role in ancestor.roles}
        score = (
            1.5 * fit
            + _HEADING_SCORES.get(element.tag, 0)
            + 0.1 * (Role.NAME in element.roles)
            - 0.5 * element.is_hidden
            - 0.4 * page.texts[element.start].element.in_link
            - 0.4 * bool(around & {Role.SITE, Role.OVERLAY, Role.RELATED})
        )
        if score > best_score:
            best, best_score = Title(words, element), score
    return best


def fit_to(words: str, names: list[str]) -> float:
    return max((likeness(words, name) for name in names), default=0)


def _candidates(page: ProductPage, names: list[str]) -> Iterator[PageElement]:
    elements = [element for element in page.elements.values() if 0 < element.size <= 12]
    yield from (
        element for element in page.elements.values() if element.tag == "h1" and 0 < element.size <= 30
    )
    head = "\n".join(names).lower()
    yield from (text.element for text in page.texts if len(text.words) > 4 and text.words.lower() in head)
    yield from (element for element in elements if element.tag == "h2" or Role.NAME in element.roles)
