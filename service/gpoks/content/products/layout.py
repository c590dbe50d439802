"""Tell the main product's part of a page from the site around it and from other products."""

from bisect import bisect_left
from collections import Counter, defaultdict
from itertools import accumulate

from gpoks.content.products import phrases
from gpoks.content.products.page import HEADINGS, PageElement, ProductPage, Text
from gpoks.content.products.price_tags import PriceTag
from gpoks.content.products.roles import Role
from gpoks.content.products.title import Title

_LARGEST_CARD = 50  # pieces of text
_LONE_CARD = 6
_INHERITED = frozenset({Role.HIDDEN, Role.OVERLAY, Role.RELATED, Role.SITE})
_NONE: frozenset[Role] = frozenset()


def _cards_among(siblings: set[PageElement]) -> set[PageElement]:
    """Two are enough if they clearly link to items. Any link or heading will do for three of one size."""
    linked = {
        element
        for element in siblings
        if element.links_to_item or (element.has_link and element.tag in ("li", "article"))
    }
    sizes = Counter(element.size for element in siblings if element.size > 1)
    if max(sizes.values(), default=0) >= 3:
        return siblings
    return linked if len(linked) > 1 else set()


def _rows_with_prices(tags: list[PriceTag]) -> set[PageElement]:
    rows = {
        row
        for tag in tags
        for row in tag.text.element.lineage(6)
        if row.tag in ("tr", "li") and row.size <= 20
    }
    siblings = Counter(row.parent for row in rows)
    return {row for row in rows if siblings[row.parent] > 1}


class PageLayout:
    def __init__(self, page: ProductPage, title: Title | None, tags: list[PriceTag]) -> None:
        self.page = page
        self.title = title
        # Whatever these are called, they hold the product: "page has-menu", or hidden until a script runs.
        self._around_title = set(title.element.lineage(1000)) if title else set()
        self.cards = self._find_cards(tags)
        self._rows = _rows_with_prices(tags)
        self._related = self.cards | self._sections_headed_as_related()
        self._regions: dict[PageElement | None, frozenset[Role]] = {None: _NONE}
        for element in page.elements.values():
            self._regions[element] = self._region_of(element)
        self._steps = list(accumulate((not self.region(text.element) for text in page.texts), initial=0))

    def region(self, element: PageElement) -> frozenset[Role]:
        """Which of HIDDEN, OVERLAY, RELATED and SITE it lies in. Empty in the main product's part."""
        return self._regions[element]

    def in_card(self, element: PageElement) -> bool:
        return not self.cards.isdisjoint(element.lineage(12))

    def in_row_of_offers(self, element: PageElement) -> bool:
        """Whether it tells of one of several sellers or variants, each with its price."""
        return not self._rows.isdisjoint(element.lineage(6))

    def distance(self, start: int, end: int) -> int:
        """Pieces of the main part's text between two places, so that rotating offers move nothing."""
        return abs(self._steps[end] - self._steps[start])

    def in_title(self, text: Text) -> bool:
        return self.title is not None and self.title.element.holds(text)

    def distance_from_title(self, text: Text) -> int:
        """From the top of the page, if it has no title."""
        start, end = (self.title.element.start, self.title.element.end) if self.title else (0, 0)
        return self.distance(end if text.index >= end else start, text.index)

    def distance_to_nearest(self, text: Text, places: list[int]) -> int | None:
        """`places` are indexes of texts, in order."""
        after = bisect_left(places, text.index)
        nearest = places[max(0, after - 1) : after + 1]
        return min((self.distance(text.index, place) for place in nearest), default=None)

    def _region_of(self, element: PageElement) -> frozenset[Role]:
        if element in self._around_title:
            return _NONE
        region = self._regions[element.parent]
        if element in self._related:
            region |= {Role.RELATED}
        elif element.tag == "header" and (self.title is None or element.end <= self.title.element.start):
            region |= {Role.SITE}
        elif element.tag == "aside" and element.size and self.page.texts[element.start].element.in_link:
            region |= {Role.RELATED}
        return region if _INHERITED.isdisjoint(element.roles) else region | (element.roles & _INHERITED)

    def _find_cards(self, tags: list[PriceTag]) -> set[PageElement]:
        """Elements that stand side by side and each hold a price and name another item."""
        groups: dict[tuple[PageElement | None, str, str], set[PageElement]] = defaultdict(set)
        for tag in tags:
            for element in tag.text.element.lineage(12):
                if element.size > _LARGEST_CARD or element in self._around_title:
                    break
                if element.has_link or element.has_heading:
                    first_class = element.node.attrs.sget("class").strip().partition(" ")[0]
                    groups[element.parent, element.tag, first_class].add(element)
        cards = {card for group in groups.values() for card in _cards_among(group)}
        return cards | {
            element for group in groups.values() for element in group if self._names_another_item(element)
        }

    def _names_another_item(self, element: PageElement) -> bool:
        """A card with no others beside it is known by its heading, which links to another page."""
        if self.title is None or element.start < self.title.element.end or element.size > _LONE_CARD:
            return False
        first = self.page.texts[element.start].element
        return first.in_link and any(one.tag in HEADINGS for one in first.lineage(3))

    def _sections_headed_as_related(self) -> set[PageElement]:
        """What such a heading opens, or else what follows it, up to the next heading of its kind."""
        sections: set[PageElement] = set()
        open_after: dict[
            PageElement | None, str
        ] = {}  # for a parent, the tag of the heading among its children
        title_end = self.title.element.end if self.title else 0
        for element in self.page.elements.values():
            if open_after.get(element.parent) == element.tag:
                del open_after[element.parent]
            elif element.parent in open_after:
                sections.add(element)
            if (
                element.tag in HEADINGS
                and element.start >= title_end  # above the title, "Accessories" is the category
                and phrases.RELATED_HEADING.search(self.page.words_of(element).lower())
            ):
                opened = [around for around in element.lineage(5) if around.start == element.start]
                sections.update(opened)
                if opened[-1] is element:
                    open_after[element.parent] = element.tag
        return sections
