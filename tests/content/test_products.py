"""Telling a product's page from others, and standing up to any page."""

import random
import subprocess
import sys

import pytest

from gpoks.content.products import find_product, looks_like_product
from gpoks.content.products.page import MAX_NODES
from gpoks.errors import PollError
from tests.support.shop import BUY, URL, cards, json_ld, kettle, offer, shop_page

LISTING = f"<title>Kettles</title><h1>Kettles</h1><p>Up to $50</p>{cards(random.Random(1), 12)}"
RANGE = {"@type": "Product", "name": "Kettles", "offers": {"@type": "AggregateOffer", "lowPrice": 9}}


@pytest.mark.parametrize(
    "markup",
    [
        shop_page(f"<p>$49.90</p>{BUY}"),
        shop_page('<p class="price">$49.90</p><p>Sold out</p>'),
        json_ld(kettle(offer(50))).encode(),
    ],
)
def test_a_page_that_offers_one_product_looks_like_one(markup):
    assert looks_like_product(markup)


@pytest.mark.parametrize(
    "markup",
    [
        "",
        LISTING,
        *(
            "<h1>Kettles</h1>"
            + "".join(card.format(f'<b class="price">${price}</b>{BUY}') for price in (9, 25, 40))
            for card in ('<div><a href="/p">Kettle</a>{}</div>', "<div><h3>Kettle</h3>{}</div>")
        ),
        LISTING + json_ld(RANGE),
        LISTING + json_ld({"@type": "ItemList", "itemListElement": [kettle(offer(50))]}),
        '<h1>Oil climbs</h1><p class="price">$81.20</p><p>A barrel costs more than last year.</p>',
        "<h1>Terms</h1><p>When you add to cart an item for $5, we hold it.</p>",
        '<h1>Status</h1><p class="price-api">Unavailable</p>',
    ],
)
def test_listings_and_articles_do_not(markup):
    assert not looks_like_product(markup.encode())


def test_importing_the_package_loads_no_parser():
    code = "import sys, gpoks.content.products; print(sorted({'selectolax', 'babel'} & set(sys.modules)))"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout == "[]\n"


def test_a_page_nested_past_the_limit_is_refused():
    markup = b'<div class="price">' * 20_000
    with pytest.raises(PollError, match="nested"):
        find_product(markup, URL)
    assert not looks_like_product(markup)


def test_the_start_of_a_page_past_the_limit_is_still_read():
    markup = shop_page(f"<p>$49</p>{BUY}") + b"<br>" * MAX_NODES
    assert find_product(markup, URL).price == 49


@pytest.mark.parametrize(
    "price", ["-5", '"-5"', "NaN", "1e999", "1e99999999999999999999", "true", "[]", '"1-2"']
)
def test_a_declared_price_that_is_no_price_is_not_used(price):
    product = find_product(json_ld(f'{{"@type": "Product", "offers": {{"price": {price}}}}}').encode(), URL)
    assert product.price is None


def test_a_name_holds_only_what_can_be_stored_and_references_may_go_in_a_circle():
    document = kettle(offer(5), name="Fish &amp; \0chips\ud800", about={"@id": "a"}, **{"@id": "a"})
    assert find_product(json_ld(document).encode(), "http://[").name == "Fish & chips"


def test_any_mangled_page_gives_a_price_or_a_doubt_or_is_sold_out():
    chance = random.Random(1)
    microdata = '<p itemtype="Offer"><b itemprop="price @type">$<i>49</i><sup>90</sup></b><s>$60</s></p>'
    original = shop_page(microdata + BUY, json_ld({"@graph": [kettle([offer("49.90")])]})).decode()
    for _ in range(300):
        markup = original
        for _ in range(chance.randint(1, 8)):
            start, other = chance.randrange(len(markup)), chance.randrange(len(markup))
            markup = markup[:start] + markup[other : other + 9] + markup[start + chance.randint(0, 9) :]
        product = find_product(markup.encode(), URL)
        assert (product.doubt is None) == (product.price is not None or product.in_stock is False), markup
