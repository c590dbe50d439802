"""Read microdata and RDFa into the shape of JSON-LD, so that one reader of offers serves all three."""

from collections.abc import Iterator
from typing import Any

from gpoks.content.products.layout import PageLayout
from gpoks.content.products.page import PageElement, ProductPage
from gpoks.content.products.roles import Role
from gpoks.content.products.schema_items import short_name

# The attributes that open an item and that name a property.
MICRODATA = ("itemtype", "itemprop")
RDFA = ("typeof", "property")
_MOST_ELEMENTS = 3000
_RENAMED = {"hascurrencyvalue": "price", "hascurrency": "pricecurrency", "currency": "pricecurrency"}


def read_items(layout: PageLayout, syntax: tuple[str, str]) -> Iterator[dict[str, Any]]:
    """The items in the main product's part of the page. Properties outside any item make up one more."""
    page, (opens, names) = layout.page, syntax
    loose: dict[str, Any] = {"@type": ["Offer"]}
    items: dict[PageElement, dict[str, Any]] = {}
    outermost = []
    for node in page.tree.css(f":is([{opens}], [{names}])")[:_MOST_ELEMENTS]:
        element = page.elements.get(node.mem_id)
        is_ours = Role.RELATED not in layout.region(element) if element else node.tag in ("meta", "link")
        if not is_ours:
            continue
        ancestors = list(element.lineage())[1:] if element else []
        holder = next((items[ancestor] for ancestor in ancestors if ancestor in items), loose)
        properties = [
            short_name(name)
            for name in node.attrs.sget(names).split()[:3]
            if not name.startswith(("og:", "product:"))
        ]
        value: object
        if element is not None and opens in node.attrs:
            value = items[element] = {"@type": node.attrs.sget(opens).split()}
            if holder is loose or not properties:
                outermost.append(value)
                continue
        else:
            stated = (node.attrs.sget(name) for name in ("content", "href", "resource", "value"))
            value = next(filter(None, stated), None) or _shown(page, element)
        for name in properties:
            holder.setdefault(_RENAMED.get(name, name), []).append(value)
    yield from outermost
    yield loose


def _shown(page: ProductPage, element: PageElement | None) -> str:
    return page.words_of(element) if element else ""
