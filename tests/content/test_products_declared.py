"""Structured data, alone and against what the page shows."""

import json
from decimal import Decimal

import pytest

from gpoks.content.products import find_product
from tests.support.shop import BUY, URL, json_ld, kettle, offer, shop_page

PLAIN = json.dumps(kettle(offer("49.90")), indent=1)
OTHER = {"@type": "Product", "name": "Toaster", "offers": offer(15)}
LIST_PRICE = {"price": 69.9, "priceCurrency": "EUR", "priceType": "https://schema.org/ListPrice"}


@pytest.mark.parametrize(
    "document",
    [
        kettle(offer(49.9)),
        kettle(offer("49,90 €")),
        [{"@type": "Organization", "name": "Shop"}, kettle([offer("49.90")])],
        {"@graph": [kettle({"@id": "#offer"}), offer("49.90", **{"@id": "#offer"})]},
        {"@type": "ItemPage", "mainEntity": kettle(offer("49.90"))},
        [OTHER, kettle(offer("49.90"), isRelatedTo=OTHER)],
        [{"@type": "ItemList", "itemListElement": [OTHER]}, kettle(offer("49.90"))],
        kettle(offer(None, lowPrice=49.9, highPrice=80, **{"@type": "AggregateOffer"})),
        kettle({"@type": "AggregateOffer", "offers": [offer(60), offer(49.9)]}),
        kettle([offer(30, "OutOfStock"), offer(60), offer(49.9)]),
        kettle(offer(None, priceSpecification=[LIST_PRICE, {"price": "49.90"}])),
        kettle(None, hasVariant=[kettle(offer(60)), kettle(offer(49.9))]),
        {"@type": ["schema:Book"], "name": "Steel Kettle", "schema:Offers": offer("49.90")},
        f"//<![CDATA[\n{PLAIN}\n//]]>",
        f"/*<![CDATA[*/{PLAIN}/*]]>*/",
        f"<!-- {PLAIN}; -->",
        f"{PLAIN}{PLAIN}",
        PLAIN.replace('"\n', '",\n'),
        PLAIN.replace(",\n", "\n"),
        PLAIN.replace('"', "'"),
        PLAIN.replace('"', "&quot;"),
        PLAIN.replace(
            '"offers"', '// the price\n"text": "A 9" spout, "tall", and\n\\a lid", "sku": , offers'
        ),
        PLAIN.removesuffix("}"),
    ],
)
def test_json_ld_is_read_in_every_shape_even_if_sloppy(document):
    product = find_product(shop_page("", json_ld(document)), URL)
    assert (product.name, product.price, product.currency) == ("Steel Kettle", Decimal("49.90"), "EUR")
    assert (product.in_stock, product.doubt) == (True, None)
    assert "JSON-LD" in product.evidence[0]


@pytest.mark.parametrize(
    ("source", "markup"),
    [
        (
            "microdata",
            '<div itemscope itemtype="https://schema.org/Product">'
            '<div itemprop="isRelatedTo" itemscope itemtype="https://schema.org/Product">'
            '<meta itemprop="price" content="15"></div>'
            '<div itemprop="offers" itemscope itemtype="https://schema.org/Offer">'
            '<meta itemprop="price" content="49.90"><meta itemprop="priceCurrency" content="EUR">'
            '<link itemprop="availability" href="https://schema.org/OutOfStock"></div></div>',
        ),
        (
            "microdata",
            '<meta itemprop="price" content="49.90"><meta itemprop="priceCurrency" content="eur">'
            '<meta itemprop="availability" content="out_of_stock">',
        ),
        (
            "RDFa",
            '<div typeof="schema:Product"><div property="schema:offers" typeof="schema:Offer">'
            '<meta property="schema:price" content="49.90"><meta property="priceCurrency" content="EUR">'
            '<link property="availability" href="schema:SoldOut"></div></div>',
        ),
        (
            "OpenGraph",
            '<meta property="product:price:amount" content="69.90">'
            '<meta property="product:sale_price:amount" content="49,90">'
            '<meta property="og:price:currency" content="EUR">'
            '<meta property="og:availability" content="oos">',
        ),
    ],
)
def test_the_other_syntaxes_are_read(source, markup):
    product = find_product(shop_page(markup), URL)
    assert (product.price, product.currency, product.in_stock) == (Decimal("49.90"), "EUR", False)
    assert source in product.evidence[0]


@pytest.mark.parametrize(
    ("query", "price", "in_stock"), [("", 50, True), ("?variant=2&ref=mail", 60, False), ("?sku=C", 70, True)]
)
def test_the_url_chooses_the_variant(query, price, in_stock):
    offers = [offer(50, url="?variant=1"), offer(60, "OutOfStock", url="?variant=2"), offer(70, sku="C")]
    first_variant = f'<p class="price">50,00 €</p><p>In stock</p>{BUY}'
    product = find_product(shop_page(first_variant, json_ld(kettle(offers))), URL + query)
    assert (product.price, product.in_stock) == (price, in_stock)


@pytest.mark.parametrize(
    ("declared", "shown", "price"),
    [
        ([69.9], "<s>69,90 €</s> <b>49,90 €</b>", "49.90"),
        ([69.9], '<p class="price">49,90 €</p>', "49.90"),
        ([4990], '<p class="price">49,90 €</p>', "49.90"),
        ([0], "<p>49,90 €</p>", "49.90"),
        ([30, 49.9], "<p>49,90 €</p>", "49.90"),
        ([49.9], '<p class="price">39,90 €</p><p class="price">49,90 €</p>', "49.90"),
        ([49.9], '<p class="price" data-cents="90">49 €</p>', "49.9"),
        ([49.9], '<p>Shipping: <b class="price">4,90 €</b></p>', "49.9"),
        ([49.9], '<p class="price">49,00 €</p>', "49"),
        ([49.9], "<p>UVP 49,90 €</p>", "49.9"),
        ([69.9], "<s>69,90 €</s>", None),
    ],
)
def test_the_page_overrules_stale_data_and_only_that(declared, shown, price):
    product = find_product(shop_page(shown + BUY, json_ld(kettle([offer(value) for value in declared]))), URL)
    assert product.price == (price and Decimal(price))
    assert (product.doubt is None) == (price is not None)


def test_a_price_shown_in_another_currency_keeps_that_currency_and_the_evidence_names_both():
    product = find_product(shop_page(f'<p class="price">£42.00</p>{BUY}', json_ld(PLAIN)), URL)
    assert (product.price, product.currency) == (42, "GBP")
    assert "Not used: 49.90, declared in JSON-LD" in product.evidence[1]


@pytest.mark.parametrize(
    ("declared", "shown", "in_stock"),
    [
        ("InStock", "<button disabled>Sold out</button>", False),
        ("InStock", f"<i>Sold out</i>{BUY}", True),
        ("InStock", "<button disabled>Add to cart</button>", True),
        ("OutOfStock", BUY, False),
        ("OutOfStock", f"<p>In stock</p>{BUY}", True),
        ("PreOrder", "", True),
        ("Discontinued", "", False),
    ],
)
def test_the_page_overrules_declared_stock_when_notice_and_button_agree(declared, shown, in_stock):
    assert find_product(shop_page(shown, json_ld(kettle(offer(50, declared)))), URL).in_stock is in_stock


@pytest.mark.parametrize(
    ("language", "known_price", "price"), [("de", None, "1299"), ("en", None, "1.299"), ("en", 1350, "1299")]
)
def test_an_ambiguous_declared_price_is_settled_by_the_known_one(language, known_price, price):
    markup = shop_page("", json_ld(kettle(offer("1.299"))), language)
    assert find_product(markup, URL, known_price).price == Decimal(price)


def test_data_about_other_products_is_not_the_price():
    document = [OTHER, {**OTHER, "name": "Blender"}]
    assert find_product(shop_page("", json_ld(document)), URL).price is None
