"""A page's main product: its price, currency and availability, found with no selector.

`page` reads the tree once. `json_ld`, `microdata` and `offers` say what the shop declares to machines;
`price_tags`, `ranking` and `stock` say what it shows to people; `finder` weighs one against the other.
They load on first use, since the coordinator needs only `Product`.
"""

from gpoks.content.products.product import Product

__all__ = ["Product", "find_product", "looks_like_product"]


def find_product(markup: bytes, url: str, known_price: float | None = None) -> Product:
    """`markup` is UTF-8. Raises PollError only if it is nested past the limit of all HTML.

    `known_price`, the last one found, settles a declared price such as "1.299". It never chooses between
    two prices on the page, where it would favour the old one and so hide a change.
    """
    from gpoks.content.products.finder import find

    return find(markup, url, known_price)


def looks_like_product(markup: bytes) -> bool:
    """Whether the page offers one product, unlike an article or a category's listing."""
    from gpoks.content.products.detection import is_product_page

    return is_product_page(markup)
