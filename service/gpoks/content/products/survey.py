"""Everything that a page declares and shows about its main product, before any of it is weighed."""

from dataclasses import dataclass

from gpoks.content.products.json_ld import read_json_ld
from gpoks.content.products.layout import PageLayout
from gpoks.content.products.microdata import MICRODATA, RDFA, read_items
from gpoks.content.products.offers import OfferReader, PriceOffer, declared_currency
from gpoks.content.products.page import ProductPage
from gpoks.content.products.price_tags import find_price_tags
from gpoks.content.products.ranking import Ranked, rank
from gpoks.content.products.stock import StockSigns, find_stock_signs
from gpoks.content.products.title import find_title, names_in_head


@dataclass(frozen=True, slots=True)
class Findings:
    layout: PageLayout
    name: str | None
    offers: list[PriceOffer]
    ranked: list[Ranked]
    stock: StockSigns


def survey(markup: bytes, url: str, known_price: float | None) -> Findings:
    page = ProductPage(markup, url)
    title = find_title(page)
    names = [*([title.words] if title else []), *names_in_head(page)]
    reader = OfferReader(page, names, known_price)
    json_ld, open_graph = reader.from_schema(read_json_ld(page.tree), "JSON-LD"), reader.from_open_graph()
    tags = find_price_tags(page, title.element if title else None, declared_currency(json_ld + open_graph))
    layout = PageLayout(page, title, tags)
    microdata = reader.from_schema(read_items(layout, MICRODATA), "microdata")
    offers = json_ld + microdata + reader.from_schema(read_items(layout, RDFA), "RDFa") + open_graph
    stock = find_stock_signs(layout)
    ranked = rank(layout, tags, sorted(text.index for text in stock.buttons + stock.disabled_buttons))
    name = next(filter(None, [*(offer.name for offer in offers), *names]), None)
    return Findings(layout, name, offers, ranked, stock)
