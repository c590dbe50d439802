"""Amounts beside a product that must not be taken for its price, even where it shows none."""

from decimal import Decimal

import pytest

from gpoks.content.products import find_product
from tests.support.shop import BUY, URL, json_ld, kettle, offer, shop_page

ASIDES = [
    '<ul><li>Buy 5 for <span class="price">€44.00</span> each</li></ul>',
    '<label><input type="checkbox">Add a 2-year plan <span class="price">€8.99</span></label>',
    '<a href="/offers">New & Used (7) from <span class="price">€38.20</span></a>',
    '<p>Najniższa cena z 30 dni przed obniżką: <span class="price">44,00 €</span></p>',
    '<p>Niedrigster Preis der letzten 30 Tage vor der Ermäßigung: <b class="price">44,00 €</b></p>',
    '<p class="price">Members: €39.00</p>',
    '<article><h3><a href="/p/toaster">Toaster</a></h3><span class="price">€29.00</span></article>',
    "<p>Log in to see the price</p><p>ou 10x de <b>€ 4,99</b> sem juros</p>",
]


@pytest.mark.parametrize("aside", ASIDES)
def test_another_amount_does_not_stand_in_for_a_missing_price(aside):
    assert find_product(shop_page(aside + BUY), URL).price is None
    assert find_product(shop_page(aside + BUY, json_ld(kettle(offer("49.90")))), URL).price == Decimal("49.9")
    assert find_product(shop_page(f'<p class="price">€49.90</p>{aside}{BUY}'), URL).price == Decimal("49.9")


@pytest.mark.parametrize(
    "shown",
    [
        f'<p><b class="regular-price">69,90 €</b> <b class="current-price">49,90 €</b></p>{BUY}',
        f'<p class="product-price">49,90 €</p><span class="list-price">69,90 €</span>{BUY}',
        '<span class="price price--withoutTax">€49.90</span>',
    ],
)
def test_stale_data_gives_way_to_the_price_that_is_shown(shown):
    assert find_product(shop_page(shown, json_ld(kettle(offer("69.90")))), URL).price == Decimal("49.9")


@pytest.mark.parametrize(("buy", "in_stock"), [("", False), (BUY, True)])
def test_a_waiting_list_in_place_of_the_buy_button_means_sold_out(buy, in_stock):
    page = shop_page(f"<p>€49.90</p>{buy}<button>Notify me when available</button>")
    assert find_product(page, URL).in_stock is in_stock
