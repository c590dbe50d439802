"""schema.org items in one spelling, with references between them followed."""

import html
from collections import deque
from collections.abc import Iterable, Iterator
from typing import Any

Item = dict[str, Any]

_MOST_VALUES = 20_000  # lists and items
_LONGEST_LIST = 500
_DEEPEST = 12
# These lead from a page or an action to its subject. Other properties lead to lists and related products.
_TO_SUBJECT = ("@graph", "mainentity", "about", "object", "itemreviewed", "maincontentofpage")
_KEPT = {
    *_TO_SUBJECT,
    *("@id", "@type", "@value", "name", "url", "sku", "hasvariant", "offers", "availability"),
    *("price", "lowprice", "pricecurrency", "pricespecification"),
    *("pricetype", "pricecomponenttype", "validformembertier", "billingduration"),
}


class Graph:
    """Keys are in lower case, without a prefix, and only those that bear on an offer are kept."""

    def __init__(self, documents: Iterable[object]) -> None:
        self._by_id: dict[str, Item] = {}
        self._values_left = _MOST_VALUES
        self._documents = [self._tidy(document, 0) for document in documents]

    def subjects(self) -> Iterator[Item]:
        """The items that the page is about, the outermost first."""
        waiting, seen = deque(self.items(self._documents)), set()
        while waiting:
            item = waiting.popleft()
            if id(item) not in seen:
                seen.add(id(item))
                waiting += self.items([item.get(key) for key in _TO_SUBJECT])
                yield item

    def items(self, value: object) -> Iterator[Item]:
        """Those in a property's value, which may be one, a list, or a reference."""
        if isinstance(value, list):
            for inner in value:
                yield from self.items(inner)
        elif isinstance(value, dict):
            yield self._by_id.get(text_of(value, "@id"), value) if _is_reference(value) else value

    def _tidy(self, value: object, depth: int) -> object:
        if not isinstance(value, list | dict):
            return value
        self._values_left -= 1
        if depth > _DEEPEST or self._values_left < 0:
            return None
        if isinstance(value, list):
            # Flat and short, since references can have one list read many times.
            tidied = (self._tidy(inner, depth + 1) for inner in value[:_LONGEST_LIST])
            flat = [one for inner in tidied for one in (inner if isinstance(inner, list) else [inner])]
            return [one for one in flat if isinstance(one, dict)][:_LONGEST_LIST] or flat[:1]
        renamed = ((short_name(key), inner) for key, inner in value.items())
        item = {key: self._tidy(inner, depth + 1) for key, inner in renamed if key in _KEPT}
        if not _is_reference(item) and (identifier := text_of(item, "@id")):
            self._by_id.setdefault(identifier, item)
        return item


def _is_reference(item: Item) -> bool:
    return item.keys() <= {"@id", "@type"}


def short_name(name: str) -> str:
    """Such as "price", for "schema:Price" and for "https://schema.org/price"."""
    return name.replace("/", ":").rpartition(":")[2].lower()


def value_of(item: Item, key: str) -> object:
    """The first, if there are several."""
    value = item.get(key)
    while isinstance(value, list | dict):
        value = next(iter(value), None) if isinstance(value, list) else value.get("@value", value.get("@id"))
    return value


def text_of(item: Item, key: str) -> str:
    value = value_of(item, key)
    if not isinstance(value, str | int):
        return ""
    words = " ".join(str(value)[:300].split())
    if key in ("name", "price", "lowprice"):
        words = " ".join(html.unescape(words).split())
    # JSON can spell a NUL or half a surrogate pair, which no database stores.
    return words if words.isprintable() else "".join(filter(str.isprintable, words))
